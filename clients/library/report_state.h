// What an agent says of its bridge and links, and how much of that the service
// has yet to hear.
#pragma once

#include <chrono>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "pontoon/v1/agent.pb.h"

namespace pontoon::client::internal {

class ReportState {
 public:
  // A loss must be repeated to keep down a link that an operator describes,
  // but a moving bridge loses links without end.
  static constexpr size_t kMostLostLinks = 1024;

  using Clock = std::chrono::steady_clock;

  void Add(const v1::Report& report, Clock::time_point now = Clock::now());

  // All of it as a complete report, or nothing before the first Add. In what
  // either Take returns, each link has aged by the time since it was added.
  std::optional<v1::Report> TakeWhole(Clock::time_point now = Clock::now());
  // What has been added since either Take, if anything.
  std::optional<v1::Report> TakeUnsent(Clock::time_point now = Clock::now());

 private:
  struct Key {
    std::string source;
    std::string target;
    std::string network;

    auto operator<=>(const Key&) const = default;
  };
  struct Entry {
    // Absent if the link is lost.
    std::optional<v1::Link> link;
    Clock::time_point added;
    // Its place in `losses_`, or 0.
    uint64_t loss = 0;
  };

  template <typename Message>
  Entry& Rewrite(const Message& link);
  void ForgetOldLosses();
  void Append(const Key& key, Clock::time_point now, v1::Report& report) const;

  bool has_report_ = false;
  std::optional<v1::Bridge> bridge_;
  std::map<Key, Entry> links_;
  // Oldest first.
  std::map<uint64_t, Key> losses_;
  uint64_t last_loss_ = 0;

  bool whole_unsent_ = false;
  bool bridge_unsent_ = false;
  std::set<Key> unsent_links_;
};

}  // namespace pontoon::client::internal
