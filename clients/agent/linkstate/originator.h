// Decides when this bridge floods its own record, and under what number.
//
// The number is one more than that in the database. So an agent that has
// restarted, and hears its earlier record, goes on from there.
//
// A record that was made after this agent started cannot be from an earlier
// run: another bridge has the same id. The one that started later falls silent,
// and tries again ever more rarely, in case the other has gone.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "clients/agent/linkstate/database.h"
#include "core/base/random.h"

namespace pontoon::agent {

class Originator {
 public:
  // `random` must outlive it.
  Originator(Random& random, Instant now)
      : random_(random), run_(random.Below(UINT32_MAX)), started_(now) {}

  void Set(Record record, Instant now);
  // The database has taken a record of this bridge from a neighbour.
  void OnSuperseded(const Database::Entry& rival, Instant now);

  // Returns whether it has put a new record in the database.
  bool Advance(Database& database, Instant now);
  Instant NextDue() const {
    return record_ ? std::max(due_, silent_until_) : kNever;
  }

  // Whether another bridge has lately used this id, and whether it won.
  bool has_twin(Instant now) const { return now < twin_until_; }
  bool silent(Instant now) const { return now < silent_until_; }

 private:
  static constexpr Micros kShortestGap = std::chrono::milliseconds(100);
  static constexpr Micros kFirstSilence = std::chrono::minutes(1);

  void Schedule(Instant now);

  Random& random_;
  const uint32_t run_;
  const Instant started_;
  std::optional<Record> record_;
  Instant due_ = kNever;
  Instant last_ = kLongAgo;
  // The least time from the last record to the next.
  Micros gap_ = kShortestGap;
  Instant twin_until_ = kLongAgo;
  Instant silent_until_ = kLongAgo;
  Micros silence_ = kFirstSilence;
};

}  // namespace pontoon::agent
