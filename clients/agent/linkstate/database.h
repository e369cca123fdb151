// The link-state database: the newest record of each bridge, until it expires.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "clients/agent/linkstate/messages.h"
#include "clients/agent/linkstate/record.h"
#include "core/base/time.h"

namespace pontoon::agent {

// By bridge. Null where the record has expired.
using RecordChanges = std::map<std::string, std::shared_ptr<const Record>>;

class Database {
 public:
  static constexpr Micros kLifetime = std::chrono::hours(1);

  struct Size {
    size_t records = 0;
    size_t bytes = 0;
    // Networks count as links.
    size_t links = 0;
    size_t prefixes = 0;
  };
  static constexpr Size kMost = {4096, 4 << 20, 65'536, 65'536};
  // Records of which some parts have come.
  static constexpr size_t kMostIncomplete = 32;

  struct Entry {
    Version version;
    // As it came, so that what a later release adds is passed on.
    std::string body;
    std::shared_ptr<const Record> record;
    Instant arrived;
    Instant expires;

    Instant originated() const { return expires - kLifetime; }
  };

  enum class Outcome { kNew, kIncomplete, kKnown, kOld, kMalformed, kNoRoom };

  // A record applies only when it is whole.
  Outcome Add(const Part& part, Instant now);
  // This bridge's own, which is never refused.
  void Originate(const Record& record, uint32_t number, Instant now);
  void Expire(Instant now);
  Instant NextDue() const { return next_expiry_; }

  // Null if there is none.
  const Entry* Find(RecordKey key) const;
  const std::map<RecordKey, Entry>& entries() const { return entries_; }
  size_t incomplete_count() const { return incomplete_.size(); }
  bool Wants(const Version& version) const;
  // None if it is gone, or about to be.
  std::vector<Part> PartsOf(RecordKey key, Instant now) const;

  // Equal for databases that hold the same versions.
  uint64_t digest() const { return digest_; }
  // See Message::Kind::kPoll and kListing.
  std::vector<uint32_t> Digests(size_t count) const;
  std::vector<Version> Differing(std::span<const uint32_t> digests,
                                 Instant now) const;

  bool changed() const { return !changes_.empty(); }
  RecordChanges TakeChanges() { return std::exchange(changes_, {}); }

 private:
  struct Incomplete {
    Version version;
    // Empty where one is missing.
    std::vector<std::string> parts;
    Instant last_part;
  };

  // Returns the record's bytes, or none while some are missing.
  std::string Assemble(const Part& part, Instant now);
  bool HasRoomFor(const Entry& entry) const;
  void Store(Entry entry);
  void Erase(RecordKey key);

  std::map<RecordKey, Entry> entries_;
  std::map<RecordKey, Incomplete> incomplete_;
  Size size_;
  uint64_t digest_ = 0;
  // No later than the first.
  Instant next_expiry_ = kNever;
  RecordChanges changes_;
};

}  // namespace pontoon::agent
