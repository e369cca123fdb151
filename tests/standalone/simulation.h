// Whole agents, less the kernel and the service, on a simulated medium. The
// seed decides everything.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "clients/agent/linkstate/decision.h"
#include "clients/agent/protocol/protocol.h"

namespace pontoon::agent {

// All of its bytes are `number`.
Key TestKey(uint8_t number);

// Bridges are numbered from 0, and their clocks differ.
class Simulation {
 public:
  struct Setup {
    // Empty means "n" and its number.
    std::string id;
    std::string settings = "standalone = true";
    // One for each interface, on the networks "0", "1" and so on.
    std::vector<std::string> interfaces = {""};
    std::vector<Key> keys = {TestKey(1)};
  };
  // The shares of frames that are lost, each way.
  struct Loss {
    double multicast = 0;
    double unicast = 0;
  };
  // By the other end and the network.
  using Links = std::map<std::pair<int, int>, Loss>;

  // Every bridge has an interface "lan", on this network.
  static constexpr int kLan = 99;
  static constexpr int kLanDevice = kLan + 1;

  explicit Simulation(uint64_t seed) : random_(seed) {}

  // Starts a bridge that announces PrefixOf its number, and returns that.
  int Add(Setup setup);
  int Add() { return Add(Setup()); }
  // Each takes effect at the next Start.
  Setup& setup(int bridge) { return nodes_[bridge].setup; }
  // Also restarts one that runs.
  void Start(int bridge);
  // As SIGTERM does, and as SIGKILL does.
  void Stop(int bridge);
  void Kill(int bridge) { nodes_[bridge].agent.reset(); }
  void SetPrefixes(int bridge, std::vector<Prefix> prefixes);
  void Advise(int bridge, std::map<Prefix, std::string> gateways);
  void SetDrained(int bridge, bool drained);

  void Join(int a, int b, Loss loss, int network = 0);
  void Join(int a, int b) { Join(a, b, {}); }
  void Cut(int a, int b, int network = 0);
  // Puts the bridges at random in a square, and makes the shortest pairs the
  // only links of that network.
  void Scatter(size_t links, Loss loss, int network = 0);
  // Delivers a frame as if `from` had sent it.
  void Inject(int from, int to, Datagram datagram);

  // A multicast packet from a host of the LAN, or from kOwnPrograms.
  void Capture(int bridge, int device, const std::string& packet);

  void Pass(Micros time);
  // Looks every 50 ms, and returns whether it came true.
  bool PassUntil(const std::function<bool()>& done, Micros patience);

  int size() const { return static_cast<int>(nodes_.size()); }
  bool runs(int bridge) const { return nodes_[bridge].agent != nullptr; }
  const std::string& id(int bridge) const {
    return nodes_[bridge].config.bridge;
  }
  const Links& links(int bridge) const { return nodes_[bridge].links; }
  const std::vector<Prefix>& prefixes(int bridge) const {
    return nodes_[bridge].prefixes;
  }
  Instant Clock(int bridge) const {
    return now_ + bridge * std::chrono::hours(7);
  }
  // These are of a bridge that runs.
  Protocol& protocol(int bridge) { return nodes_[bridge].agent->protocol; }
  const Database& database(int bridge) {
    return protocol(bridge).flooder()->database();
  }
  const Decision& decision(int bridge) const {
    return nodes_[bridge].agent->decision;
  }
  // Empty before the first decision.
  const LinkStateRoutes& routes(int bridge) const;
  // The bridges that it has a link up to, by id.
  std::vector<std::string> Neighbours(int bridge);
  // The sum over all the bridges that run.
  uint64_t Total(uint64_t FloodCounts::* count);
  // By all, with the Ethernet, IPv6 and UDP headers.
  uint64_t bytes_sent() const { return bytes_sent_; }
  Random& random() { return random_; }

  static Prefix PrefixOf(int bridge);

  // Each frame takes 1 ms, and up to this much more. Checks that overtake one
  // another count as lost.
  Micros jitter = {};
  // How long an agent takes to act on news.
  Micros reaction_time = std::chrono::milliseconds(10);
  // Sees every frame that is sent.
  std::function<void(int from, const Datagram&)> tap;
  // Sees every multicast packet that a bridge hands to hosts.
  std::function<void(int bridge, int device, std::string_view packet)>
      on_delivery;

 private:
  struct Agent {
    Agent(const Config& config, const std::vector<Key>& keys,
          const Entropy& entropy, Instant now, Transmit transmit,
          Deliver deliver)
        : protocol(config, keys, true, entropy, now, std::move(transmit),
                   std::move(deliver)),
          decision(config, true) {}

    Protocol protocol;
    Decision decision;
    // By the simulation's clock.
    Instant decide_at = kLongAgo;
    Instant wake_at = kNever;
  };
  struct Node {
    Setup setup;
    Config config;
    std::vector<Prefix> prefixes;
    Links links;
    std::unique_ptr<Agent> agent;
  };
  struct Event {
    int bridge = 0;
    // Null for a timer.
    std::shared_ptr<const Datagram> datagram;
  };

  void Send(int from, const Datagram& datagram);
  void Turn(int bridge);
  void Decide(int bridge);

  Random random_;
  Instant now_;
  std::deque<Node> nodes_;
  std::multimap<Instant, Event> events_;
  uint64_t bytes_sent_ = 0;
};

}  // namespace pontoon::agent
