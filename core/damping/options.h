#pragma once

#include <cstdint>

#include "core/base/time.h"

namespace pontoon {

struct DampingOptions {
  // Jitter, as a share of the adopted bandwidth, delay or cost.
  double jitter = 0.1;
  // Delays this close are jitter too, however short they are.
  uint32_t delay_jitter_us = 200;
  double loss_jitter = 0.02;
  // As a share of the link's bandwidth.
  double load_jitter = 0.02;
  // How long a change must last if it is more than jitter, and if it is not.
  Micros adopt_after = std::chrono::seconds(1);
  Micros adopt_small_after = std::chrono::seconds(30);

  // Whether any link is ever held.
  bool holds = true;
  // Failures count together while each follows the last return by less than
  // `steady_after`. Past `free_failures` of them, the hold doubles each time.
  int free_failures = 2;
  Micros first_hold = std::chrono::seconds(5);
  Micros longest_hold = std::chrono::seconds(80);
  Micros steady_after = std::chrono::seconds(120);
  // How many links that are down are remembered: of one agent, and of all that
  // have expired, with the agents themselves. The oldest go first.
  size_t most_down_links = 1024;
  size_t most_expired_entries = 16'384;
  // A direction is lossy from this loss on, until it is down to half of it.
  double hold_loss = 0.1;
};

}  // namespace pontoon
