// What an agent sends to one neighbour, to learn how unicast fares between
// them. docs/links.md gives its layout.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace pontoon::agent {

struct Check {
  // A poll, or else the answer to one.
  bool poll = false;
  // Of a poll: the one before it was answered.
  bool answered = false;
  // The sender is getting traffic over this link.
  bool busy = false;
  // As in its hellos.
  uint32_t sender = 0;
  // Counts the polls and answers that it sends to this neighbour.
  uint32_t sequence = 0;
  // The poller's clock.
  uint32_t stamp_us = 0;
  // The share of the receiver's checks that were lost, in 65,536ths.
  uint16_t loss = 0;

  bool operator==(const Check&) const = default;
};

std::string EncodeCheck(const Check& check);
// Takes any bytes at all, and returns nothing unless they are a check.
std::optional<Check> ParseCheck(std::string_view packet);

}  // namespace pontoon::agent
