#include "clients/agent/sensing/checker.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {
namespace {

constexpr Micros kUnicastLossWindow = std::chrono::seconds(30);
constexpr std::chrono::duration<double> kSlowestHalfLife(10);

// How many tries in a row a link with these losses fails by chance once in ten
// million times: at 25 polls a second, about twice a week.
int TriesNeeded(double loss, double loss_back) {
  constexpr double kChance = 1e-7;
  constexpr double kLeast = 6;
  constexpr double kMost = 80;
  const double miss = 1 - (1 - loss) * (1 - loss_back);
  return static_cast<int>(
      std::clamp(std::ceil(std::log(kChance) / std::log(miss)), kLeast, kMost));
}

}  // namespace

bool Checker::Receive(const Check& check, Instant now) {
  if (!inbound_.Add(check.sequence, kUnicastLossWindow, now)) return false;
  outbound_loss_ = UnpackLoss(check.loss);
  neighbour_is_busy_ = check.busy;
  if (!check.poll) {
    // A poll sent into an outage may have waited anywhere, for any time.
    const Instant sent = now - Micros(Stamp(now) - check.stamp_us);
    if (sent >= up_since_ && (up_ || sent <= failed_at_))
      NoteWait(now - sent, now);
    Prove(now);
    return true;
  }
  owed_ = check.stamp_us;
  if (up_ && check.answered) {
    Prove(now);
  } else {
    if (!up_) Pause();
    StartPolling(now);
  }
  return true;
}

void Checker::Prove(Instant now) {
  if (up_ && polling_since_ != kNever) NoteWait(now - polling_since_, now);
  Assume(now);
  proven_at_ = now;
  polling_since_ = kNever;
}

void Checker::StartPolling(Instant now) {
  if (polling_since_ != kNever) return;
  polling_since_ = now;
  tries_ = 0;
}

void Checker::Assume(Instant now) {
  if (!std::exchange(up_, true)) up_since_ = now;
}

void Checker::Fail(Instant now) {
  if (std::exchange(up_, false)) failed_at_ = now;
  neighbour_is_busy_ = false;
  inbound_.Interrupt();
}

void Checker::NoteWait(Micros wait, Instant now) {
  if (wait < SlowestWait(now)) return;
  slowest_ = wait;
  slowest_at_ = now;
}

Micros Checker::SlowestWait(Instant now) const {
  return std::chrono::duration_cast<Micros>(
      slowest_ * std::exp2(-(now - slowest_at_) / kSlowestHalfLife));
}

// Loss is taken to be random. Queues and bursts are not, so their recent waits
// set a floor.
bool Checker::HasFailed(const CheckPace& pace, Instant now) const {
  const Micros waited = now - polling_since_;
  return waited >= pace.detection_time ||
         (pace.quick &&
          tries_ >= TriesNeeded(outbound_loss_, inbound_.loss()) &&
          waited >= 4 * std::max(SlowestWait(now), pace.round_trip));
}

Instant Checker::NextPoll(const CheckPace& pace) const {
  if (polling_since_ == kNever) return pace.poll_at;
  if (tries_ == 0) return polling_since_;
  return last_try_ + pace.retry + (tries_ == 1 ? pace.round_trip : Micros(0));
}

Instant Checker::NextDue(const CheckPace& pace) const {
  return std::max(owed_ ? kLongAgo : NextPoll(pace), queue_full_until_);
}

void Checker::Advance(const CheckPace& pace, Instant now, const Send& send) {
  if (now < queue_full_until_) return;
  if (owed_ && Emit({.stamp_us = *owed_}, now, send)) owed_.reset();
  if (now < NextPoll(pace)) return;
  StartPolling(now);
  if (up_ && HasFailed(pace, now)) Fail(now);
  if (Emit({.poll = true,
            .answered = up_ && tries_ == 0,
            .stamp_us = Stamp(now)},
           now, send)) {
    ++tries_;
    last_try_ = now;
  }
}

bool Checker::Emit(Check check, Instant now, const Send& send) {
  check.sequence = sequence_ + 1;
  check.loss = PackLoss(inbound_.loss());
  const bool sent = send(check);
  if (sent) {
    ++sequence_;
  } else {
    queue_full_until_ = now + kQueueRetry;
  }
  return sent;
}

}  // namespace pontoon::agent
