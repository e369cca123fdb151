// Agents' neighbour tables on one simulated medium, with a fake clock.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "clients/agent/sensing/neighbours.h"

namespace pontoon::agent {

// Bridges are numbered from 0, and their clocks differ.
class Medium {
 public:
  struct Frame {
    int from = 0;
    int to = 0;
    bool multicast = false;
  };
  // With the Ethernet, IPv6 and UDP headers.
  struct Sent {
    int64_t hellos = 0;
    int64_t checks = 0;
    int64_t bytes = 0;
  };

  // Starts a bridge, and returns its number. The texts go in its file of
  // settings.
  int Add(const std::string& settings = "",
          const std::string& interface_settings = "");
  void Start(int bridge);
  // As SIGTERM does.
  void Stop(int bridge);
  // Whether `bridge` sees traffic come from `sender`.
  void SetBusy(int bridge, int sender, bool busy);

  void Pass(Micros time);
  // Returns how long it took, or `patience`.
  Micros PassUntil(const std::function<bool()>& done, Micros detection_time);

  NeighbourTable& table(int bridge) { return *bridges_[bridge].table; }
  Instant Clock(int bridge) const;
  // Lost, if it has never been heard.
  Neighbour Seen(int by, int other);
  bool IsUp(int by, int other);
  Sent TakeSent(int bridge) { return std::exchange(bridges_[bridge].sent, {}); }
  // Of unicast, a share to the power of 1 + `retries`, as with Wi-Fi.
  void Lose(double share, int retries);

  Micros delay = std::chrono::milliseconds(3);
  std::function<bool(const Frame&)> drops = [](const Frame&) { return false; };
  std::function<bool(int bridge)> queue_is_full = [](int) { return false; };
  // Changes what a bridge sends.
  std::function<void(int bridge, Datagram&)> edit = [](int, Datagram&) {};

 private:
  struct Bridge {
    Config config;
    std::optional<NeighbourTable> table;
    CheckNeeds needs;
    Sent sent;
  };

  bool Send(int from, Datagram datagram);
  void Step(Instant end);

  Instant now_;
  Random random_{1};
  std::deque<Bridge> bridges_;
  // By when each lands, with its receiver.
  std::multimap<Instant, std::pair<int, Datagram>> flying_;
};

}  // namespace pontoon::agent
