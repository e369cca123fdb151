#include "tests/bench/service/fleet.h"

#include <condition_variable>
#include <mutex>

#include "core/base/status.h"
#include "server/wire/records.h"
#include "tests/bench/figures.h"

namespace pontoon::bench {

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

v1::AttachRequest ReportOf(const Link& link, bool lost) {
  v1::AttachRequest request;
  if (lost) {
    *request.mutable_report()->add_lost_links() = server::ToProto(link.id);
  } else {
    *request.mutable_report()->add_links() = server::ToProto(link);
  }
  return request;
}

class Fleet::Agent {
 public:
  Agent(Fleet& fleet, const std::string& address,
        const v1::AttachRequest& hello)
      : fleet_(fleet), stub_(v1::AgentService::NewStub(Connect(address))) {
    stream_ =
        stub_->AsyncAttach(&context_, fleet.poller_.queue(), &on_written_);
    AwaitSaid();
    Say({hello});
    AwaitSaid();
    Read();
  }

  ~Agent() {
    leaving_ = true;
    context_.TryCancel();
    ended_.acquire();
  }

  // At least one. Call AwaitSaid next.
  void Say(std::vector<v1::AttachRequest> requests) {
    saying_ = std::move(requests);
    said_ = 0;
    OnWritten();
  }
  void AwaitSaid() { written_.acquire(); }

  // Of the last whole revision; 0 before the first.
  double heard_at() const { return heard_at_; }
  uint64_t revision() const { return revision_; }

  // The bridge must outlive the wait, which ends when answered_at is not 0.
  void AwaitRouteTo(const std::string& bridge, bool direct) {
    answered_at_ = 0;
    awaits_direct_ = direct;
    awaited_ = &bridge;
  }
  double answered_at() const { return answered_at_; }

 private:
  void OnWritten() {
    if (said_ == saying_.size()) {
      written_.release();
    } else {
      stream_->Write(saying_[said_++], &on_written_);
    }
  }

  // Thousands of agents share one core here. Freeing each message part by part
  // would take them longer than the service takes to make it.
  void Read() {
    arena_.Reset();
    response_ =
        google::protobuf::Arena::CreateMessage<v1::AttachResponse>(&arena_);
    stream_->Read(response_, &on_read_);
  }

  void OnRead(bool ok) {
    if (!ok) {
      PONTOON_CHECK(leaving_);
      ended_.release();
      return;
    }
    size_t routes = response_->removed_routes_size();
    for (const v1::RouteGroup& group : response_->route_groups())
      routes += group.bridges_size();
    fleet_.routes_ += routes;
    if (const std::string* bridge = awaited_) {
      for (const v1::RouteGroup& group : response_->route_groups()) {
        answered_ |= std::ranges::count(group.bridges(), *bridge) > 0 &&
                     (group.next_hop().bridge() == *bridge) == awaits_direct_;
      }
    }
    if (!response_->more()) {
      if (std::exchange(answered_, false)) {
        awaited_ = nullptr;
        answered_at_ = WallSeconds();
      }
      fleet_.last_heard_at_ = heard_at_ = WallSeconds();
      ++fleet_.revisions_;
      revision_ = response_->revision();
    }
    Read();
  }

  Fleet& fleet_;
  std::unique_ptr<v1::AgentService::Stub> stub_;
  grpc::ClientContext context_;
  std::unique_ptr<
      grpc::ClientAsyncReaderWriter<v1::AttachRequest, v1::AttachResponse>>
      stream_;
  google::protobuf::Arena arena_;
  v1::AttachResponse* response_ = nullptr;
  std::vector<v1::AttachRequest> saying_;
  size_t said_ = 0;
  Signal written_;
  Signal ended_;
  Poller::Completion on_written_ = [this](bool) { OnWritten(); };
  Poller::Completion on_read_ = [this](bool ok) { OnRead(ok); };
  std::atomic<bool> leaving_ = false;
  std::atomic<double> heard_at_ = 0;
  std::atomic<uint64_t> revision_ = 0;
  std::atomic<const std::string*> awaited_ = nullptr;
  std::atomic<bool> awaits_direct_ = false;
  bool answered_ = false;
  std::atomic<double> answered_at_ = 0;
};

Fleet::Fleet(const std::string& address, const Records& records, Peer peer,
             size_t nth)
    : peer_(peer), stub_(v1::AgentService::NewStub(Connect(address))) {
  std::map<std::string, v1::AttachRequest> hellos;
  for (const Link& link : records.links) {
    v1::Hello& hello = *hellos[link.id.source].mutable_hello();
    hello.set_bridge(link.id.source);
    // So that each gets one snapshot, of the whole.
    hello.set_holds_routes(nth == 1);
    // As pontoon-agent does.
    hello.set_reads_route_groups(true);
    *hello.mutable_report()->add_links() = server::ToProto(link);
  }
  size_t count = 0;
  for (const auto& [id, hello] : hellos) {
    if (count++ % nth == 0)
      agents_[id] = std::make_unique<Agent>(*this, address, hello);
  }
  AwaitQuiet(size());
}

Fleet::~Fleet() = default;

Spread Fleet::Report(const Link& link, bool lost) {
  return Time(*agents_.at(link.id.source), ReportOf(link, lost), 0);
}

double Fleet::SecondsUntilAnswer(const Link& link, bool lost) {
  Agent& agent = *agents_.at(link.id.source);
  agent.AwaitRouteTo(link.id.target, /*direct=*/!lost);
  const double start = WallSeconds();
  agent.Say({ReportOf(link, lost)});
  agent.AwaitSaid();
  PONTOON_CHECK(test::Eventually([&] { return agent.answered_at() > 0; }));
  return agent.answered_at() - start;
}

double Fleet::TimePush(size_t streams) {
  v1::AttachRequest request;
  request.mutable_acknowledgement()->set_revision(streams);
  return Time(*agents_.begin()->second, request, streams).seconds;
}

void Fleet::ReportEach(const std::vector<Link>& links) {
  std::map<std::string, std::vector<v1::AttachRequest>> reports;
  for (const Link& link : links)
    reports[link.id.source].push_back(ReportOf(link, /*lost=*/false));
  for (auto& [id, own] : reports) agents_.at(id)->Say(std::move(own));
  for (const auto& [id, own] : reports) agents_.at(id)->AwaitSaid();
}

Spread Fleet::Time(Agent& reporter, const v1::AttachRequest& report,
                   size_t pushes_awaited) {
  revisions_ = routes_ = 0;
  const double start = last_heard_at_ = WallSeconds();
  reporter.Say({report});
  reporter.AwaitSaid();
  AwaitQuiet(pushes_awaited);
  const size_t agents = std::ranges::count_if(agents_, [&](const auto& each) {
    return each.second->heard_at() > start;
  });
  return {last_heard_at_ - start, agents, routes_};
}

void Fleet::AwaitQuiet(size_t pushes_awaited) {
  // Asking sooner would take processor time from what is being measured.
  constexpr double kSilenceSeconds = 0.03;
  const auto is_quiet = [&] {
    return revisions_ >= pushes_awaited &&
           (peer_ == Peer::kBareServer ||
            (WallSeconds() - last_heard_at_ > kSilenceSeconds &&
             AllSentHasArrived()));
  };
  // The largest fleet takes minutes to get its snapshots.
  constexpr int kMostMinutes = 10;
  for (int minute = 0; !test::Eventually(is_quiet);)
    PONTOON_CHECK(++minute < kMostMinutes);
}

bool Fleet::AllSentHasArrived() {
  grpc::ClientContext context;
  const auto reader = stub_->ListAgents(&context, {});
  size_t current = 0;
  for (v1::ListAgentsResponse chunk; reader->Read(&chunk);) {
    for (const v1::AgentStatus& status : chunk.agents()) {
      current +=
          status.sent_revision() == agents_.at(status.bridge())->revision();
    }
  }
  return reader->Finish().ok() && current == size();
}

}  // namespace pontoon::bench
