#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>

#include "core/base/status.h"
#include "pontoon/v1/agent.grpc.pb.h"
#include "server/wire/records.h"
#include "tests/bench/meshes.h"
#include "tests/bench/service/harness.h"
#include "tests/bench/service/service.h"

namespace pontoon::bench {
namespace {

// Unlike std::binary_semaphore, it may be destroyed as soon as it is acquired.
class Signal {
 public:
  void release() {
    const std::lock_guard lock(mutex_);
    set_ = true;
    changed_.notify_one();
  }
  void acquire() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return std::exchange(set_, false); });
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool set_ = false;
};

// Parses what it is sent, and notes when.
class Agent {
 public:
  Agent(const std::string& address, Poller& poller,
        const v1::AttachRequest& hello)
      : stub_(v1::AgentService::NewStub(Connect(address))) {
    stream_ = stub_->AsyncAttach(&context_, poller.queue(), &on_written_);
    written_.acquire();
    Say(hello);
    Read();
  }

  ~Agent() {
    context_.TryCancel();
    ended_.acquire();
  }

  void Say(const v1::AttachRequest& request) {
    stream_->Write(request, &on_written_);
    written_.acquire();
  }

  // Of the last whole revision; 0 before the first.
  double heard_at() const { return heard_at_; }
  uint64_t revision() const { return revision_; }
  // Since this was last asked.
  size_t TakeRouteCount() { return routes_.exchange(0); }

 private:
  // A thousand agents share one core here. Freeing each message part by part
  // would take them longer than the service takes to make it.
  void Read() {
    arena_.Reset();
    response_ =
        google::protobuf::Arena::CreateMessage<v1::AttachResponse>(&arena_);
    stream_->Read(response_, &on_read_);
  }

  void OnRead(bool ok) {
    if (!ok) {
      ended_.release();
      return;
    }
    routes_ += response_->removed_routes_size();
    for (const v1::RouteGroup& group : response_->route_groups())
      routes_ += group.bridges_size();
    if (!response_->more()) {
      heard_at_ = WallSeconds();
      revision_ = response_->revision();
    }
    Read();
  }

  std::unique_ptr<v1::AgentService::Stub> stub_;
  grpc::ClientContext context_;
  std::unique_ptr<
      grpc::ClientAsyncReaderWriter<v1::AttachRequest, v1::AttachResponse>>
      stream_;
  google::protobuf::Arena arena_;
  v1::AttachResponse* response_ = nullptr;
  Signal written_;
  Signal ended_;
  Poller::Completion on_written_ = [this](bool) { written_.release(); };
  Poller::Completion on_read_ = [this](bool ok) { OnRead(ok); };
  std::atomic<double> heard_at_ = 0;
  std::atomic<uint64_t> revision_ = 0;
  std::atomic<size_t> routes_ = 0;
};

v1::AttachRequest ReportOf(const Link& link, bool lost) {
  v1::AttachRequest request;
  if (lost) {
    *request.mutable_report()->add_lost_links() = server::ToProto(link.id);
  } else {
    *request.mutable_report()->add_links() = server::ToProto(link);
  }
  return request;
}

// What one report led to.
struct Spread {
  // Until the last agent that hears of it has.
  double seconds = 0;
  double agents = 0;
  double routes = 0;
};

// An agent for each bridge, each on its own connection.
class Fleet {
 public:
  Fleet(const std::string& address, const Records& records, bool bare)
      : bare_(bare), stub_(v1::AgentService::NewStub(Connect(address))) {
    std::map<std::string, v1::AttachRequest> hellos;
    for (const Link& link : records.links) {
      v1::Hello& hello = *hellos[link.id.source].mutable_hello();
      hello.set_bridge(link.id.source);
      // So that each gets one snapshot, of the whole.
      hello.set_holds_routes(true);
      // As pontoon-agent does.
      hello.set_reads_route_groups(true);
      *hello.mutable_report()->add_links() = server::ToProto(link);
    }
    for (const auto& [id, hello] : hellos)
      agents_.try_emplace(id, address, poller_, hello);
    AwaitQuiet(0);
  }

  Spread Time(const v1::AttachRequest& report, const std::string& bridge) {
    for (auto& [id, agent] : agents_) agent.TakeRouteCount();
    const double start = WallSeconds();
    agents_.at(bridge).Say(report);
    AwaitQuiet(start);
    Spread result;
    for (auto& [id, agent] : agents_) {
      result.seconds = std::max(result.seconds, agent.heard_at() - start);
      result.agents += agent.heard_at() > start;
      result.routes += static_cast<double>(agent.TakeRouteCount());
    }
    return result;
  }

 private:
  // Asking sooner would take processor time from what is being measured.
  void AwaitQuiet(double since) {
    constexpr double kSilenceSeconds = 0.03;
    PONTOON_CHECK(test::Eventually([&] {
      double first = WallSeconds();
      double last = 0;
      for (const auto& [id, agent] : agents_) {
        first = std::min(first, agent.heard_at());
        last = std::max(last, agent.heard_at());
      }
      if (bare_) return first > since;
      return WallSeconds() - std::max(last, since) > kSilenceSeconds &&
             AllSentHasArrived();
    }));
  }

  bool AllSentHasArrived() {
    grpc::ClientContext context;
    const auto reader = stub_->ListAgents(&context, {});
    size_t current = 0;
    for (v1::ListAgentsResponse chunk; reader->Read(&chunk);) {
      for (const v1::AgentStatus& status : chunk.agents()) {
        current +=
            status.sent_revision() > 0 &&
            status.sent_revision() == agents_.at(status.bridge()).revision();
      }
    }
    return reader->Finish().ok() && current == agents_.size();
  }

  const bool bare_;
  Poller poller_;
  std::unique_ptr<v1::AgentService::Stub> stub_;
  std::map<std::string, Agent> agents_;
};

// One stream's reports, each of which changes the load of a link. The time runs
// until the effect of the last has come back.
double ReportsPerSecond(const std::string& address,
                        const std::vector<Link>& links) {
  constexpr int kReports = 200'000;
  const auto stub = v1::AgentService::NewStub(Connect(address));
  grpc::ClientContext context;
  const auto stream = stub->Attach(&context);
  const auto read_revision = [&] {
    v1::AttachResponse response;
    do {
      PONTOON_CHECK(stream->Read(&response));
    } while (response.more());
  };
  v1::AttachRequest request;
  request.mutable_hello()->set_bridge(links.front().id.source);
  stream->Write(request);
  read_revision();

  const double start = WallSeconds();
  Random random(1);
  for (int i = 0; i < kReports; ++i) {
    Link link = links[i % links.size()];
    link.values.used_bps = random.Below(*link.values.bandwidth_bps);
    stream->Write(ReportOf(link, /*lost=*/false));
  }
  request.Clear();
  for (const Link& link : links)
    *request.mutable_report()->add_lost_links() = server::ToProto(link.id);
  stream->Write(request);
  read_revision();
  const double rate = kReports / (WallSeconds() - start);
  context.TryCancel();
  return rate;
}

}  // namespace

void MeasureAgents(Results& results) {
  Announce("agents");
  const Records records = RadioRecords(1'000);
  std::vector<double> times;
  std::vector<double> told;
  std::vector<double> routes;
  double megabytes = 0;
  {
    const test::Daemon daemon({"--in-memory", "--hold-time", "60m"});
    Fleet fleet(daemon.address(), records, /*bare=*/false);
    Random random(1);
    while (times.size() < 200) {
      const Link link = random.Pick(records.links);
      const Spread spread =
          fleet.Time(ReportOf(link, /*lost=*/true), link.id.source);
      times.push_back(spread.seconds);
      told.push_back(spread.agents);
      routes.push_back(spread.routes);
      fleet.Time(ReportOf(link, /*lost=*/false), link.id.source);
    }
    megabytes = PeakMegabytes(daemon);
  }
  const BareServer bare;
  Fleet fleet(bare.address(), records, /*bare=*/true);
  std::vector<double> pushes(30);
  for (double& each : pushes) {
    each = fleet
               .Time(ReportOf(records.links[0], /*lost=*/true),
                     records.links[0].id.source)
               .seconds;
  }
  const double push = Quantile(pushes, 0.5);
  results.figures.insert(
      results.figures.end(),
      {{"Bare push to 1,000 streams, median", push, "s"},
       {"1,000 agents: a broken link reaches the last that it affects, median",
        Quantile(times, 0.5), "s"},
       {"1,000 agents: the same, 99th percentile", Quantile(times, 0.99), "s"},
       {"1,000 agents: median / bare push", Quantile(times, 0.5) / push, "×"},
       {"1,000 agents: 99th percentile / bare push",
        Quantile(times, 0.99) / push, "×"},
       {"1,000 agents: affected by a break, median", Quantile(told, 0.5),
        "agents"},
       {"1,000 agents: routes changed by a break, median",
        Quantile(routes, 0.5), "routes"},
       {"1,000 agents: routes changed by a break, 99th percentile",
        Quantile(routes, 0.99), "routes"},
       {"1,000 agents: peak memory", megabytes, "MB"}});
}

void MeasureReports(Results& results) {
  Announce("reports");
  const Records records = RadioRecords(1'000);
  std::vector<Link> own;
  std::ranges::copy_if(records.links, std::back_inserter(own),
                       [&](const Link& link) {
                         return link.id.source == records.links[0].id.source;
                       });
  const double bare = ReportsPerSecond(BareServer().address(), own);
  const test::Daemon daemon;
  Import(daemon.address(), records);
  const double ours = ReportsPerSecond(daemon.address(), own);
  results.figures.insert(results.figures.end(),
                         {{"Bare stream", bare, "messages/s"},
                          {"Agent reports taken in", ours, "messages/s"},
                          {"Agent reports / bare stream", ours / bare, "×"}});
}

}  // namespace pontoon::bench
