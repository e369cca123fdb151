// The state of the link to one neighbour, from its hellos and its checks.
//
// Hellos find it, and checks decide whether it is up: a missed hello only
// starts them. How often they go depends on what is at stake and on how much
// there is to measure. A neighbour that knows no checks is up while its hellos
// echo ours.
#pragma once

#include <cstdint>
#include <optional>

#include "clients/agent/config/config.h"
#include "clients/agent/sensing/checker.h"
#include "clients/agent/sensing/estimators.h"
#include "clients/agent/sensing/hello.h"
#include "clients/agent/sensing/neighbour.h"

namespace pontoon::agent {

class Adjacency {
 public:
  using State = Neighbour::State;

  // `own_sender` is the id in our hellos. The references must outlive it.
  Adjacency(const Config& config, const InterfaceConfig& interface,
            uint32_t own_sender)
      : config_(&config), interface_(&interface), own_sender_(own_sender) {}

  // Each returns false for a packet that is repeated or overtaken.
  bool Receive(Hello hello, Instant now);
  bool Receive(const Check& check, Instant now);
  void SetCheckNeed(CheckNeed need) { need_ = need; }
  // Gives it up at once, and stops asking after it.
  void Drop(Instant now);

  void Advance(Instant now, const Checker::Send& send);
  Instant NextDue() const;

  State state() const { return state_; }
  // Without what it heard.
  const Hello& hello() const { return hello_; }
  Instant hello_arrived() const { return hello_arrived_; }
  Instant last_heard() const { return last_heard_; }
  bool knows_checks() const { return hello_.interval_ms.has_value(); }
  // Whether it has answered all that it was asked.
  bool answers() const {
    return checker_.up() && checker_.polling_since() == kNever;
  }
  // Whether an answer is later than the round trip by more than `margin`.
  bool IsSlowToAnswer(Micros margin, Instant now) const {
    return checker_.polling_since() < now - margin - 2 * delay_.least();
  }
  double multicast_loss() const { return hellos_out_loss_; }
  Hello::Heard Echo(Instant now) const;
  // All but its id and bandwidth.
  Neighbour Describe() const;

 private:
  Micros hold() const { return std::chrono::milliseconds(hello_.hold_ms); }
  Micros hello_interval() const;
  bool IsChecked() const;
  bool IsQuick() const;
  Micros PollInterval() const;
  CheckPace Pace() const;
  void TakeEcho(const Hello::Heard& echo, Instant now);

  const Config* config_;
  const InterfaceConfig* interface_;
  uint32_t own_sender_;

  State state_ = State::kLost;
  // Set from when it has been silent for its hold, until it is heard again.
  bool expired_ = true;
  Instant last_heard_ = kLongAgo;
  Hello hello_;
  Instant hello_arrived_ = kLongAgo;
  LossEstimator hellos_in_;
  double hellos_out_loss_ = 0;
  DelayEstimator delay_;
  Checker checker_;
  CheckNeed need_;
};

}  // namespace pontoon::agent
