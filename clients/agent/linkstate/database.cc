#include "clients/agent/linkstate/database.h"

#include <algorithm>

#include "clients/agent/config/names.h"
#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {
namespace {

// Copies expire at slightly different times. In this last stretch none is
// passed on, so that the last cannot bring the others back.
constexpr Micros kLastStretch = std::chrono::seconds(5);

uint32_t ChecksumOf(std::string_view body) { return Tag(body, ""); }

// The finaliser of SplitMix64.
uint64_t Mix(uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

// A digest is the exclusive or of these.
uint64_t HashOf(const Version& version) {
  return Mix(Mix(static_cast<uint64_t>(version.key)) ^
             (uint64_t{version.number} << 32 | version.checksum));
}

size_t BucketOf(RecordKey key, size_t count) {
  return static_cast<uint64_t>(key) % count;
}

Database::Size Resized(Database::Size size, const Database::Entry& entry,
                       int sign) {
  const Record& record = *entry.record;
  size.records += sign;
  size.bytes += sign * entry.body.size();
  size.links += sign * (record.networks.size() + record.link_count());
  size.prefixes += sign * record.prefixes.size();
  return size;
}

}  // namespace

const Database::Entry* Database::Find(RecordKey key) const {
  const auto found = entries_.find(key);
  return found == entries_.end() ? nullptr : &found->second;
}

bool Database::Wants(const Version& version) const {
  const Entry* held = Find(version.key);
  return held != nullptr ? version.IsNewerThan(held->version)
                         : size_.records < kMost.records;
}

Database::Outcome Database::Add(const Part& part, Instant now) {
  const Micros remaining = std::chrono::milliseconds(part.remaining_ms);
  if (const Entry* held = Find(part.version.key);
      held != nullptr && !part.version.IsNewerThan(held->version))
    return held->version == part.version ? Outcome::kKnown : Outcome::kOld;
  if (remaining < kLastStretch) return Outcome::kOld;

  std::string body = part.count == 1 ? part.bytes : Assemble(part, now);
  if (body.empty()) return Outcome::kIncomplete;
  std::optional<Record> record = ParseRecord(body);
  if (!record || KeyOf(record->bridge) != part.version.key ||
      ChecksumOf(body) != part.version.checksum)
    return Outcome::kMalformed;
  Entry entry{part.version, std::move(body),
              std::make_shared<Record>(*std::move(record)), now,
              now + std::min(remaining, kLifetime)};
  if (!HasRoomFor(entry)) return Outcome::kNoRoom;
  Store(std::move(entry));
  return Outcome::kNew;
}

// Parts are kept from one try to the next, so a long record crosses a lossy
// link in the end.
std::string Database::Assemble(const Part& part, Instant now) {
  const RecordKey key = part.version.key;
  if (incomplete_.size() == kMostIncomplete && !incomplete_.contains(key)) {
    incomplete_.erase(std::ranges::min_element(
        incomplete_, {},
        [](const auto& each) { return each.second.last_part; }));
  }
  Incomplete& whole = incomplete_[key];
  // The newer version may have gone with its bridge.
  constexpr Micros kPatience = std::chrono::seconds(5);
  if (whole.version != part.version || whole.parts.size() != part.count) {
    if (whole.version.IsNewerThan(part.version) &&
        now < whole.last_part + kPatience)
      return {};
    whole = {part.version, std::vector<std::string>(part.count)};
  }
  whole.last_part = now;
  whole.parts[part.index] = part.bytes;
  if (std::ranges::any_of(whole.parts, &std::string::empty)) return {};
  std::string body;
  for (const std::string& each : whole.parts) body += each;
  incomplete_.erase(key);
  return body;
}

bool Database::HasRoomFor(const Entry& entry) const {
  Size size = Resized(size_, entry, 1);
  if (const Entry* held = Find(entry.version.key))
    size = Resized(size, *held, -1);
  // This bridge's own record may have taken it past a limit.
  const auto fits = [&](size_t Size::* field) {
    return size.*field <= std::max(kMost.*field, size_.*field);
  };
  return fits(&Size::records) && fits(&Size::bytes) && fits(&Size::links) &&
         fits(&Size::prefixes);
}

void Database::Originate(const Record& record, uint32_t number, Instant now) {
  std::string body = EncodeRecord(record);
  const Version version{KeyOf(record.bridge), number, ChecksumOf(body)};
  Store({version, std::move(body), std::make_shared<Record>(record), now,
         now + kLifetime});
}

void Database::Store(Entry entry) {
  const RecordKey key = entry.version.key;
  Erase(key);
  size_ = Resized(size_, entry, 1);
  digest_ ^= HashOf(entry.version);
  next_expiry_ = std::min(next_expiry_, entry.expires);
  changes_[entry.record->bridge] = entry.record;
  entries_.emplace(key, std::move(entry));
}

void Database::Erase(RecordKey key) {
  const auto held = entries_.extract(key);
  if (!held) return;
  size_ = Resized(size_, held.mapped(), -1);
  digest_ ^= HashOf(held.mapped().version);
  changes_[held.mapped().record->bridge] = nullptr;
}

void Database::Expire(Instant now) {
  if (now < next_expiry_) return;
  next_expiry_ = kNever;
  for (auto at = entries_.begin(); at != entries_.end();) {
    const auto& [key, entry] = *at++;
    if (entry.expires <= now) {
      Erase(key);
    } else {
      next_expiry_ = std::min(next_expiry_, entry.expires);
    }
  }
}

std::vector<Part> Database::PartsOf(RecordKey key, Instant now) const {
  const Entry* entry = Find(key);
  if (entry == nullptr || entry->expires - now < kLastStretch) return {};
  const std::string& body = entry->body;
  std::vector<Part> parts((body.size() - 1) / Part::kMostBytes + 1);
  for (size_t i = 0; i < parts.size(); ++i) {
    parts[i] = {entry->version, InMs(entry->expires - now),
                static_cast<uint8_t>(i), static_cast<uint8_t>(parts.size()),
                body.substr(i * Part::kMostBytes, Part::kMostBytes)};
  }
  return parts;
}

std::vector<uint32_t> Database::Digests(size_t count) const {
  std::vector<uint32_t> digests(count);
  for (const auto& [key, entry] : entries_)
    digests[BucketOf(key, count)] ^= HashOf(entry.version);
  return digests;
}

std::vector<Version> Database::Differing(std::span<const uint32_t> digests,
                                         Instant now) const {
  const std::vector<uint32_t> own = Digests(digests.size());
  std::vector<Version> versions;
  for (const auto& [key, entry] : entries_) {
    const size_t bucket = BucketOf(key, digests.size());
    if (own[bucket] != digests[bucket] && entry.expires - now >= kLastStretch)
      versions.push_back(entry.version);
  }
  return versions;
}

}  // namespace pontoon::agent
