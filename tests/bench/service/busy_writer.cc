// How long a lost link takes while an operator's write is under way.
#include <atomic>
#include <csignal>
#include <future>
#include <thread>

#include "absl/strings/str_cat.h"
#include "core/base/status.h"
#include "pontoon/v1/flow.grpc.pb.h"
#include "pontoon/v1/routing.grpc.pb.h"
#include "tests/bench/meshes.h"
#include "tests/bench/service/fleet.h"
#include "tests/bench/service/service.h"
#include "tests/support/etcd_cluster.h"
#include "tests/support/meshes.h"

namespace pontoon::bench {
namespace {

// Of the route from a to b.
class RouteWatch {
 public:
  explicit RouteWatch(const std::string& address)
      : stub_(v1::RoutingService::NewStub(Connect(address))) {
    v1::WatchRouteRequest request;
    request.mutable_query()->set_source("a");
    request.mutable_query()->set_target("b");
    reader_ = std::jthread([this, request] {
      const auto stream = stub_->WatchRoute(&context_, request);
      for (v1::WatchRouteResponse news; stream->Read(&news);)
        heard_at_ = WallSeconds();
    });
    SecondsUntilNews(0);
  }
  ~RouteWatch() { context_.TryCancel(); }

  double SecondsUntilNews(double since) const {
    PONTOON_CHECK(test::Eventually([&] { return heard_at_ > since; }));
    return heard_at_ - since;
  }

 private:
  const std::unique_ptr<v1::RoutingService::Stub> stub_;
  grpc::ClientContext context_;
  std::atomic<double> heard_at_ = 0;
  std::jthread reader_;
};

// Three bridges with agents and a watcher, apart from what is written. Further
// agents form a line of their own.
class Triangle {
 public:
  explicit Triangle(const std::string& address, int agents = 3)
      : records_(RecordsFor(agents)),
        fleet_(address, records_, Fleet::Peer::kService),
        watch_(address) {}

  // Loses and regains a link, a few milliseconds apart, until `write` ends.
  void FailDuring(const std::function<void()>& write) {
    const std::future<void> writing = std::async(std::launch::async, write);
    while (writing.wait_for(std::chrono::milliseconds(5)) !=
           std::future_status::ready) {
      times_.push_back(Report(/*lost=*/true));
      Report(/*lost=*/false);
    }
    // The service is still taking the write in, and freeing what it replaced.
    for (const double end = WallSeconds() + 1.5; WallSeconds() < end;) {
      Report(/*lost=*/true);
      Report(/*lost=*/false);
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
  }

  void AddFigures(const std::string& when, Results& results) const {
    const std::string lead =
        "A lost link reaches its agent and a watcher " + when + ", ";
    results.figures.insert(
        results.figures.end(),
        {{lead + "median", Quantile(times_, 0.5), "s"},
         {lead + "99th percentile", Quantile(times_, 0.99), "s"},
         {lead + "worst", Quantile(times_, 1), "s"},
         {lead + "worst with returns and the 1.5 s after", worst_, "s"},
         {lead + "losses timed", static_cast<double>(times_.size()), ""}});
  }

 private:
  static Records RecordsFor(int agents) {
    std::vector<test::Edge> edges = {{"a", "b"}, {"b", "c"}, {"c", "a"}};
    for (int i = 4; i < agents; ++i)
      edges.push_back({absl::StrCat("x", i - 1), absl::StrCat("x", i)});
    return {.links = test::BothWays(edges)};
  }

  double Report(bool lost) {
    const double start = WallSeconds();
    const double agent = fleet_.SecondsUntilAnswer(records_.links[0], lost);
    const double both = std::max(agent, watch_.SecondsUntilNews(start));
    worst_ = std::max(worst_, both);
    return both;
  }

  const Records records_;
  Fleet fleet_;
  RouteWatch watch_;
  std::vector<double> times_;
  double worst_ = 0;
};

void CreateFlow(const std::string& address) {
  v1::CreateFlowRequest request;
  request.mutable_flow()->set_id("flow");
  request.mutable_flow()->mutable_query()->set_source("n1");
  request.mutable_flow()->mutable_query()->set_target("n2");
  grpc::ClientContext context;
  v1::CreateFlowResponse response;
  PONTOON_CHECK(v1::FlowService::NewStub(Connect(address))
                    ->CreateFlow(&context, request, &response)
                    .ok());
}

// The first adds the bridges, and each later one changes all their links.
struct Imports {
  int bridges = 10'000;
  int count = 10;
  int agents = 3;
  bool with_flow = false;
};

void MeasureImports(const Imports& imports, const std::string& when,
                    Results& results) {
  Records records = RadioRecords(imports.bridges);
  const test::ScratchDir dir;
  const test::Daemon daemon(
      {"--data-dir", dir.path(), "--no-holds", "--hold-time", "60m"});
  Triangle triangle(daemon.address(), imports.agents);
  for (int i = 0; i < imports.count; ++i) {
    for (Link& link : records.links) ++*link.values.delay_us;
    triangle.FailDuring([&] { Import(daemon.address(), records); });
    if (imports.with_flow) CreateFlow(daemon.address());
    AwaitIdle(daemon);
  }
  triangle.AddFigures(when, results);
}

void MeasureHungStore(Results& results) {
  test::EtcdCluster etcd(1);
  const test::Daemon daemon(
      {"--etcd", etcd.urls(), "--lease-time", "30s", "--no-holds"});
  Import(daemon.address(), RadioRecords(100));
  Triangle triangle(daemon.address());
  etcd.Signal(0, SIGSTOP);
  std::future<void> write = std::async(
      std::launch::async, [&] { Import(daemon.address(), RadioRecords(101)); });
  triangle.FailDuring([&] {
    PONTOON_CHECK(write.wait_for(std::chrono::seconds(2)) ==
                  std::future_status::timeout);
  });
  etcd.Signal(0, SIGCONT);
  write.get();
  triangle.AddFigures("while etcd hangs", results);
}

}  // namespace

void MeasureBusyWriter(Results& results) {
  Announce("failures during writes");
  MeasureImports({}, "during an import of 10,000 bridges", results);
  MeasureImports({.with_flow = true}, "during such an import, beside a flow",
                 results);
  MeasureImports({.bridges = 1'900},
                 "during an import of 1,900 bridges, with trees", results);
  MeasureImports({.count = 3, .agents = 9},
                 "during an import of 10,000 bridges, with trees", results);
  MeasureHungStore(results);
}

}  // namespace pontoon::bench
