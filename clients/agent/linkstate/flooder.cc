#include "clients/agent/linkstate/flooder.h"

#include <algorithm>
#include <bit>

namespace pontoon::agent {
namespace {

// Keeps relays from colliding (RFC 5148), and lets records share a packet.
constexpr Micros kRelayJitter = std::chrono::milliseconds(20);
// A copy that comes later is a repair's, and others have had the record.
constexpr Micros kFloodLasts = std::chrono::seconds(1);
// The flood that explains a neighbour's digest may be on its way.
constexpr Micros kFirstPollDelay = std::chrono::milliseconds(100);
constexpr Micros kPollGap = std::chrono::milliseconds(200);
constexpr int kPollsForEachHello = 4;
constexpr Micros kLongestCatchUp = std::chrono::seconds(5);

}  // namespace

Flooder::Flooder(const std::string& bridge, uint64_t seed, Instant now,
                 Instant discovered_at, Transmit transmit)
    : own_key_(KeyOf(bridge)),
      discovered_at_(discovered_at),
      transmit_(std::move(transmit)),
      random_(seed),
      originator_(random_, now) {}

void Flooder::SetPorts(const Ports& ports) {
  std::erase_if(queues_,
                [&](const auto& each) { return !ports.contains(each.first); });
  for (const auto& [device, capacity_bps] : ports)
    queues_.try_emplace(device, device, capacity_bps);
}

void Flooder::HearDigest(const PeerAddress& from, uint64_t digest,
                         Instant now) {
  if (std::ranges::count(digests_, digest) > 0) {
    mismatches_.erase(from);
    return;
  }
  Mismatch& mismatch = mismatches_[from];
  mismatch = {digest, std::min(mismatch.poll_at, now + kFirstPollDelay),
              kPollsForEachHello};
}

void Flooder::Receive(const PeerAddress& from, bool selector,
                      const Message& message, Instant now) {
  for (const Part& part : message.parts)
    OnPart(part, selector, message.kind == Message::Kind::kRepair, now);
  NoteDigest();
  const auto queue = queues_.find(from.device);
  if (queue == queues_.end()) return;
  if (message.kind == Message::Kind::kPoll) {
    OnPoll(from, queue->second, message, now);
  } else if (message.kind == Message::Kind::kListing) {
    OnListing(from, queue->second, message, now);
  } else if (message.kind == Message::Kind::kRequest) {
    for (const Version& wanted : message.versions) {
      if (database_.Find(wanted.key) != nullptr)
        queue->second.AddRecord(from.address, wanted.key, now);
    }
  }
}

void Flooder::OnPart(const Part& part, bool selector, bool repair,
                     Instant now) {
  using Outcome = Database::Outcome;
  const RecordKey key = part.version.key;
  const Outcome outcome = database_.Add(part, now);
  if (outcome == Outcome::kMalformed) ++counts_.malformed;
  if (outcome == Outcome::kNoRoom) {
    ++counts_.no_room;
    last_refusal_ = now;
  }
  if (repair && (outcome == Outcome::kNew || outcome == Outcome::kIncomplete)) {
    // More may follow, which no other neighbour need send.
    last_repair_ = now;
    next_poll_ = now + kPollGap;
  }
  if (outcome == Outcome::kNew) {
    ++(repair ? counts_.repaired : counts_.flooded);
    unrelayed_.insert(key);
    if (key == own_key_) originator_.OnSuperseded(*database_.Find(key), now);
  } else if (outcome != Outcome::kKnown) {
    return;
  }
  // Those behind this bridge lack what it had to fetch, unless it is new here.
  const bool relays =
      repair ? synchronised_ && outcome == Outcome::kNew : selector;
  if (relays && unrelayed_.erase(key) > 0 &&
      now < database_.Find(key)->arrived + kFloodLasts) {
    ++counts_.relayed;
    Flood(key, now + Micros(random_.Below(kRelayJitter.count())));
  }
}

void Flooder::Flood(RecordKey key, Instant due) {
  for (auto& [device, queue] : queues_) queue.AddRecord(std::nullopt, key, due);
}

void Flooder::OnPoll(const PeerAddress& from, SendQueue& queue,
                     const Message& poll, Instant now) {
  if (queue.Owes(from.address)) return;
  const std::vector<Version> versions = database_.Differing(poll.digests, now);
  // An empty listing is an answer too.
  auto first = versions.begin();
  do {
    const auto last = first + std::min<ptrdiff_t>(Message::kMostVersions,
                                                  versions.end() - first);
    queue.AddMessage(
        from.address,
        {.kind = Message::Kind::kListing, .versions = {first, last}}, now);
    first = last;
  } while (first != versions.end());
}

void Flooder::OnListing(const PeerAddress& from, SendQueue& queue,
                        const Message& listing, Instant now) {
  Message request{Message::Kind::kRequest};
  for (const Version& each : listing.versions) {
    if (database_.Wants(each)) request.versions.push_back(each);
  }
  if (request.versions.empty()) {
    mismatches_.erase(from);
  } else {
    last_repair_ = now;
    queue.AddMessage(from.address, request, now);
  }
}

void Flooder::NoteDigest() {
  constexpr size_t kRemembered = 64;
  const uint64_t digest = database_.digest();
  if (digest == digests_.back()) return;
  digests_.push_back(digest);
  if (digests_.size() > kRemembered) digests_.pop_front();
  std::erase_if(mismatches_,
                [&](const auto& each) { return each.second.digest == digest; });
}

Instant Flooder::NextPoll() const {
  Instant due = kNever;
  for (const auto& [peer, mismatch] : mismatches_)
    due = std::min(due, mismatch.poll_at);
  return std::max(due, next_poll_);
}

// One neighbour at a time, since the others likely have the same news.
void Flooder::Poll(Instant now) {
  constexpr size_t kRecordsForEachDigest = 8;
  const auto first = std::ranges::min_element(
      mismatches_, {}, [](const auto& each) { return each.second.poll_at; });
  auto& [peer, mismatch] = *first;
  if (const auto queue = queues_.find(peer.device); queue != queues_.end()) {
    const size_t count = std::min(
        std::bit_ceil(database_.entries().size() / kRecordsForEachDigest),
        Message::kMostDigests);
    queue->second.AddMessage(
        peer.address,
        {.kind = Message::Kind::kPoll, .digests = database_.Digests(count)},
        now);
  }
  mismatch.poll_at = next_poll_ = now + kPollGap;
  if (--mismatch.polls_left == 0) mismatches_.erase(first);
}

Instant Flooder::SynchronisedAt() const {
  const Instant deadline = discovered_at_ + kLongestCatchUp;
  return mismatches_.empty()
             ? std::clamp(last_repair_ + kPollGap, discovered_at_, deadline)
             : deadline;
}

void Flooder::Advance(Instant now) {
  if (database_.NextDue() <= now) {
    database_.Expire(now);
    std::erase_if(unrelayed_, [&](RecordKey key) {
      return database_.Find(key) == nullptr;
    });
  }
  if (originator_.Advance(database_, now)) {
    ++counts_.originated;
    unrelayed_.erase(own_key_);
    Flood(own_key_, now);
  }
  NoteDigest();
  if (NextPoll() <= now) Poll(now);
  synchronised_ = synchronised_ || SynchronisedAt() <= now;
  for (auto& [device, queue] : queues_)
    counts_.packets_sent += queue.Advance(database_, now, transmit_) ? 1 : 0;
}

Instant Flooder::NextDue() const {
  Instant due =
      std::min({database_.NextDue(), originator_.NextDue(), NextPoll(),
                synchronised_ ? kNever : SynchronisedAt()});
  for (const auto& [device, queue] : queues_)
    due = std::min(due, queue.NextDue());
  return due;
}

std::vector<std::string> Flooder::Warnings(Instant now) const {
  std::vector<std::string> warnings;
  if (originator_.silent(now)) {
    warnings.emplace_back(
        "another bridge has this id and started first, so this one is not "
        "announced: set bridge to an id of its own");
  } else if (originator_.has_twin(now)) {
    warnings.emplace_back("another bridge has lately used this id");
  }
  if (now < last_refusal_ + std::chrono::minutes(1) ||
      database_.entries().size() >= Database::kMost.records) {
    warnings.emplace_back(
        "the link-state database is full, so some bridges may be missing");
  }
  return warnings;
}

}  // namespace pontoon::agent
