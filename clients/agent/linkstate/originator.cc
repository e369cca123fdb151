#include "clients/agent/linkstate/originator.h"

#include <utility>

namespace pontoon::agent {
namespace {

// Changes come in bursts, and the hello that names new relays should go first.
constexpr Micros kGathering = std::chrono::milliseconds(30);
constexpr Micros kLongestGap = std::chrono::seconds(1);
constexpr Micros kRefresh = Database::kLifetime / 3;
// A record's age leaves out its time in the air.
constexpr Micros kAgeError = std::chrono::milliseconds(500);
constexpr Micros kLongestSilence = std::chrono::minutes(16);

}  // namespace

void Originator::Set(Record record, Instant now) {
  if (record_ == record) return;
  record_ = std::move(record);
  Schedule(now);
}

void Originator::Schedule(Instant now) {
  due_ = std::min(due_, std::max(now + kGathering, last_ + gap_));
}

void Originator::OnSuperseded(const Database::Entry& rival, Instant now) {
  Schedule(now);
  if (rival.originated() < started_ + kAgeError) return;
  const Micros seniority =
      started_ -
      (rival.originated() - std::chrono::milliseconds(rival.record->uptime_ms));
  const bool yields = std::chrono::abs(seniority) > kAgeError
                          ? seniority > Micros(0)
                          : rival.record->run > run_;
  if (yields && !silent(now)) {
    if (now >= twin_until_) silence_ = kFirstSilence;
    silent_until_ = now + silence_;
    silence_ = std::min(2 * silence_, kLongestSilence);
  }
  twin_until_ =
      std::max(now + 10 * kFirstSilence, silent_until_ + kFirstSilence);
}

bool Originator::Advance(Database& database, Instant now) {
  if (now < NextDue()) return false;
  const Database::Entry* held = database.Find(KeyOf(record_->bridge));
  const uint32_t number = held != nullptr ? held->version.number + 1 : 1;
  // Only a forged record uses up the numbers, and it will expire.
  if (number == 0) {
    due_ = held->expires + kAgeError;
    return false;
  }
  Record record = *record_;
  record.run = run_;
  record.uptime_ms = (now - started_) / std::chrono::milliseconds(1);
  database.Originate(record, number, now);
  gap_ = now - last_ > 2 * kLongestGap ? kShortestGap
                                       : std::min(2 * gap_, kLongestGap);
  last_ = now;
  due_ = now + kRefresh - Micros(random_.Below(kRefresh.count() / 4));
  return true;
}

}  // namespace pontoon::agent
