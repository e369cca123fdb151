// The unicast checks between this bridge and one neighbour, after BFD's poll
// sequence (RFC 5880 section 6.5). They tell whether the link works both ways,
// and what it loses.
//
// A poll that goes unanswered is repeated, and the link fails when too many
// are. A poll which says that the last one was answered proves as much as an
// answer does, so one end's polls serve both.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "clients/agent/sensing/check.h"
#include "clients/agent/sensing/estimators.h"
#include "core/base/time.h"

namespace pontoon::agent {

struct CheckPace {
  // When to poll, unless the link has been proven again by then.
  Instant poll_at = kNever;
  // The time between tries.
  Micros retry = {};
  // The least that an answer can take.
  Micros round_trip = {};
  // The link fails when a poll has gone unanswered for this long or, if
  // `quick`, as soon as the silence can hardly be chance.
  Micros detection_time = {};
  bool quick = false;
};

class Checker {
 public:
  // Fills in `busy` and `sender`. See Transmit for the result.
  using Send = std::function<bool(Check)>;

  // Returns false for a repeated or overtaken check.
  bool Receive(const Check& check, Instant now);
  // Sends what is due, and gives the link up if it is time.
  void Advance(const CheckPace& pace, Instant now, const Send& send);
  Instant NextDue(const CheckPace& pace) const;

  // Starts polling, unless it has.
  void StartPolling(Instant now);
  // Stops polling, with no verdict.
  void Pause() { polling_since_ = kNever; }
  // Each takes the verdict from elsewhere.
  void Assume(Instant now);
  void Fail(Instant now);
  // The neighbour's sequence numbers start again.
  void Restart() { inbound_.Interrupt(); }

  bool up() const { return up_; }
  Instant proven_at() const { return proven_at_; }
  // kNever unless a poll awaits its answer.
  Instant polling_since() const { return polling_since_; }
  bool neighbour_is_busy() const { return neighbour_is_busy_; }
  double inbound_loss() const { return inbound_.loss(); }
  double outbound_loss() const { return outbound_loss_; }

 private:
  void Prove(Instant now);
  void NoteWait(Micros wait, Instant now);
  Micros SlowestWait(Instant now) const;
  Instant NextPoll(const CheckPace& pace) const;
  bool HasFailed(const CheckPace& pace, Instant now) const;
  bool Emit(Check check, Instant now, const Send& send);

  bool up_ = false;
  // When it last came up, and last failed.
  Instant up_since_ = kLongAgo;
  Instant failed_at_ = kLongAgo;
  Instant proven_at_ = kLongAgo;
  Instant polling_since_ = kNever;
  int tries_ = 0;
  Instant last_try_ = kLongAgo;
  // The stamp of a poll that is still to be answered.
  std::optional<uint32_t> owed_;
  Instant queue_full_until_ = kLongAgo;

  // The longest that an answer has lately been waited for, and when.
  Micros slowest_ = {};
  Instant slowest_at_ = kLongAgo;

  uint32_t sequence_ = 0;
  LossEstimator inbound_;
  double outbound_loss_ = 0;
  bool neighbour_is_busy_ = false;
};

}  // namespace pontoon::agent
