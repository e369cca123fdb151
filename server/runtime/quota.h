#pragma once

#include <atomic>
#include <cstddef>
#include <memory>

namespace pontoon::server {

// A count with a ceiling. Thread-safe.
class Quota {
 public:
  explicit Quota(size_t limit) : limit_(limit) {}

  size_t limit() const { return limit_; }
  size_t used() const { return used_; }
  bool TryTake(size_t amount = 1) {
    size_t used = used_;
    while (used + amount <= limit_ &&
           !used_.compare_exchange_weak(used, used + amount)) {
    }
    return used + amount <= limit_;
  }
  // Even past the limit.
  void Take(size_t amount = 1) { used_ += amount; }
  void GiveBack(size_t amount = 1) { used_ -= amount; }

 private:
  const size_t limit_;
  std::atomic<size_t> used_ = 0;
};

// A part of a quota that grows and shrinks, and is given back in the end. For
// one thread at a time.
class QuotaShare {
 public:
  explicit QuotaShare(Quota& quota) : quota_(quota) {}
  QuotaShare(const QuotaShare&) = delete;
  QuotaShare& operator=(const QuotaShare&) = delete;
  ~QuotaShare() { Resize(0); }

  Quota& quota() const { return quota_; }
  // If the quota lacks that much, it keeps what it has and returns false.
  bool Resize(size_t amount) {
    if (amount > held_ && !quota_.TryTake(amount - held_)) return false;
    if (amount < held_) quota_.GiveBack(held_ - amount);
    held_ = amount;
    return true;
  }

 private:
  Quota& quota_;
  size_t held_ = 0;
};

// One unit of a quota, which is given back when the last copy goes.
using QuotaClaim = std::shared_ptr<Quota>;

// Null if the quota is used up.
inline QuotaClaim TryClaim(const std::shared_ptr<Quota>& quota) {
  if (!quota->TryTake()) return nullptr;
  return {quota.get(), [quota](Quota*) { quota->GiveBack(); }};
}

}  // namespace pontoon::server
