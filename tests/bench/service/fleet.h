// Agents that parse what they are sent, note when, and install nothing.
#pragma once

#include <atomic>
#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/topology/records.h"
#include "pontoon/v1/agent.grpc.pb.h"
#include "tests/bench/service/harness.h"

namespace pontoon::bench {

v1::AttachRequest ReportOf(const Link& link, bool lost);

// What one report led to.
struct Spread {
  // Until the last agent that hears of it has.
  double seconds = 0;
  size_t agents = 0;
  size_t routes = 0;
};

// Each agent has its own connection, and reports its links in its hello.
class Fleet {
 public:
  enum class Peer { kService, kBareServer };

  // With an agent on every `nth` bridge. Returns once all have a snapshot.
  Fleet(const std::string& address, const Records& records, Peer peer,
        size_t nth = 1);
  ~Fleet();

  size_t size() const { return agents_.size(); }
  bool Has(const std::string& bridge) const { return agents_.contains(bridge); }

  // Has the link's source report it, and waits until all have heard.
  Spread Report(const Link& link, bool lost);
  // The same, but only until the source itself has been told to leave the link,
  // or to take it. Other updates do not count.
  double SecondsUntilAnswer(const Link& link, bool lost);
  // Of a bare server: the time that it takes to push to that many streams.
  double TimePush(size_t streams);
  // Has all the agents report these links at once, one in each message.
  void ReportEach(const std::vector<Link>& links);

 private:
  class Agent;

  Spread Time(Agent& reporter, const v1::AttachRequest& report,
              size_t pushes_awaited);
  void AwaitQuiet(size_t pushes_awaited);
  bool AllSentHasArrived();

  const Peer peer_;
  Poller poller_;
  std::unique_ptr<v1::AgentService::Stub> stub_;
  // Of all agents together, since the last report.
  std::atomic<double> last_heard_at_ = 0;
  std::atomic<size_t> revisions_ = 0;
  std::atomic<size_t> routes_ = 0;
  std::map<std::string, std::unique_ptr<Agent>> agents_;
};

}  // namespace pontoon::bench
