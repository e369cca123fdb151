#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>

#include "clients/cli/tools/generate/radio_mesh.h"
#include "core/base/status.h"
#include "pontoon/v1/routing.grpc.pb.h"
#include "pontoon/v1/topology.grpc.pb.h"
#include "server/wire/records.h"
#include "tests/bench/meshes.h"
#include "tests/bench/service/harness.h"
#include "tests/bench/service/service.h"

namespace pontoon::bench {
namespace {

constexpr uint32_t kRouteMeshBridges = 10'000;

v1::RouteQuery RandomQuery(Random& random) {
  v1::RouteQuery query;
  query.set_source(generate::NodeId(random.Below(kRouteMeshBridges)));
  query.set_target(generate::NodeId(random.Below(kRouteMeshBridges)));
  query.mutable_preference()->set_objective(
      random.Chance(0.5) ? v1::OBJECTIVE_MIN_DELAY : v1::OBJECTIVE_CHEAPEST);
  return query;
}

// Watch streams, and the latest answer of each.
class Watchers {
 public:
  Watchers(const std::string& address, size_t count, Random& random)
      : stub_(v1::RoutingService::NewStub(Connect(address))) {
    std::unique_lock lock(mutex_);
    for (size_t i = 0; i < count; ++i) {
      Watcher& watcher = all_.emplace_back();
      v1::WatchRouteRequest request;
      *request.mutable_query() = RandomQuery(random);
      watcher.on_read = [this, &watcher](bool ok) { OnRead(watcher, ok); };
      watcher.stream = stub_->AsyncWatchRoute(
          &watcher.context, request, poller_.queue(), &watcher.on_read);
    }
    changed_.wait(lock, [&] { return answers_ == count; });
  }

  ~Watchers() {
    for (Watcher& watcher : all_) watcher.context.TryCancel();
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return ended_ == all_.size(); });
  }

  // A link on some watcher's route, and how many routes cross it either way.
  std::pair<LinkId, size_t> PickLink(Random& random) {
    const std::lock_guard lock(mutex_);
    const std::vector<LinkId>* hops = nullptr;
    while (hops == nullptr || hops->empty())
      hops = &all_[random.Below(all_.size())].hops;
    const LinkId link = random.Pick(*hops);
    const LinkId back = link.Reversed();
    answers_ = 0;
    return {link, std::ranges::count_if(all_, [&](const Watcher& each) {
              return std::ranges::count(each.hops, link) +
                         std::ranges::count(each.hops, back) >
                     0;
            })};
  }

  // Since PickLink.
  void AwaitAnswers(size_t count) {
    std::unique_lock lock(mutex_);
    awaited_ = count;
    changed_.wait(lock, [&] { return answers_ >= count; });
  }

 private:
  struct Watcher {
    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientAsyncReader<v1::WatchRouteResponse>> stream;
    Poller::Completion on_read;
    v1::WatchRouteResponse response;
    std::vector<LinkId> hops;
  };

  // The first completion is that of the call's start.
  void OnRead(Watcher& watcher, bool ok) {
    const std::lock_guard lock(mutex_);
    if (ok && watcher.response.has_route()) {
      watcher.hops = server::FromProto(watcher.response.route().hops());
      ++answers_;
    }
    if (ok) watcher.stream->Read(&watcher.response, &watcher.on_read);
    ended_ += !ok;
    if (!ok || answers_ >= awaited_) changed_.notify_one();
  }

  Poller poller_;
  std::unique_ptr<v1::RoutingService::Stub> stub_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Watcher> all_;
  size_t answers_ = 0;
  size_t awaited_ = 0;
  size_t ended_ = 0;
};

double WatchedSearches(const test::Daemon& daemon) {
  const std::string name = "\npontoon_watched_route_searches_total ";
  const std::string metrics =
      test::RunProgram({"curl", "-sS", "--noproxy", "*",
                        daemon.metrics_address() + "/metrics"})
          .out;
  return std::stod(metrics.substr(metrics.find(name) + name.size()));
}

}  // namespace

void MeasureRouteCalls(Results& results) {
  Announce("ComputeRoute");
  EmptyCalls empty_calls;
  const test::Daemon daemon;
  Import(daemon.address(), RadioRecords(kRouteMeshBridges));
  const auto stub = v1::RoutingService::NewStub(Connect(daemon.address()));
  Random random(1);
  std::vector<double> times;
  for (int i = 0; i < 10'000; ++i) {
    if (i % 500 == 0) empty_calls.Take(500);
    v1::ComputeRouteRequest request;
    *request.mutable_query() = RandomQuery(random);
    const double start = WallSeconds();
    grpc::ClientContext context;
    v1::ComputeRouteResponse response;
    PONTOON_CHECK(stub->ComputeRoute(&context, request, &response).ok());
    times.push_back(WallSeconds() - start);
  }
  const double median = Quantile(times, 0.5);
  const double empty = empty_calls.MedianSeconds();
  results.figures.insert(
      results.figures.end(),
      {{"Empty call, median", empty, "s"},
       {"ComputeRoute on 10,000 bridges, median", median, "s"},
       {"ComputeRoute / empty call", median / empty, "×"}});
}

void MeasureWatchers(Results& results) {
  Announce("watchers");
  constexpr int kBreaks = 200;
  EmptyCalls empty_calls;
  const test::Daemon daemon;
  Import(daemon.address(), RadioRecords(kRouteMeshBridges));
  const auto stub = v1::TopologyService::NewStub(Connect(daemon.address()));
  Random random(1);
  Watchers watchers(daemon.address(), 1000, random);
  const double searches_before = WatchedSearches(daemon);
  std::vector<double> times;
  double affected = 0;
  for (int i = 0; i < kBreaks; ++i) {
    if (i % 20 == 0) empty_calls.Take(500);
    const auto [link, crossing] = watchers.PickLink(random);
    v1::UpdateTopologyRequest request;
    *request.add_removed_links() = server::ToProto(link);
    const double start = WallSeconds();
    grpc::ClientContext context;
    v1::UpdateTopologyResponse response;
    PONTOON_CHECK(stub->UpdateTopology(&context, request, &response).ok());
    watchers.AwaitAnswers(crossing);
    times.push_back(WallSeconds() - start);
    affected += static_cast<double>(crossing);
  }
  const double median = Quantile(times, 0.5);
  const double empty = empty_calls.MedianSeconds();
  results.figures.insert(
      results.figures.end(),
      {{"1,000 watchers: a broken link reaches the last that it affects, "
        "median",
        median, "s"},
       {"1,000 watchers: the same, 99th percentile", Quantile(times, 0.99),
        "s"},
       {"1,000 watchers: median / empty call", median / empty, "×"},
       {"1,000 watchers: affected by a break, mean", affected / kBreaks,
        "watchers"},
       {"1,000 watchers: searched again after a break, mean",
        (WatchedSearches(daemon) - searches_before) / kBreaks, "watchers"},
       {"1,000 watchers: peak memory", PeakMegabytes(daemon), "MB"}});
}

}  // namespace pontoon::bench
