#include "clients/agent/linkstate/flooder.h"

#include <algorithm>
#include <bit>
#include <span>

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
constexpr Micros kRefusalLasts = std::chrono::minutes(1);

}  // namespace

Flooder::Flooder(const std::string& bridge, uint64_t seed, Instant now,
                 Instant discovered_at, Transmit transmit)
    : own_key_(KeyOf(bridge)),
      discovered_at_(discovered_at),
      transmit_(std::move(transmit)),
      random_(seed),
      originator_(random_, now) {}

void Flooder::SetPeers(const std::map<PeerAddress, Peer>& peers, Instant now) {
  const std::set<PeerAddress> before = std::exchange(peers_, {});
  std::set<int> devices;
  for (const auto& [address, peer] : peers) {
    peers_.insert(address);
    devices.insert(address.device);
    queues_.try_emplace(address.device, address.device, peer.capacity_bps);
    if (!before.contains(address)) HearDigest(address, peer.digest, now);
  }
  std::erase_if(
      queues_, [&](const auto& each) { return !devices.contains(each.first); });
  std::erase_if(mismatches_,
                [&](const auto& each) { return !peers_.contains(each.first); });
}

void Flooder::HearDigest(const PeerAddress& from, uint64_t digest,
                         Instant now) {
  if (!peers_.contains(from)) return;
  if (std::ranges::count(digests_, digest) > 0) {
    mismatches_.erase(from);
    return;
  }
  Mismatch& mismatch = mismatches_[from];
  mismatch.digest = digest;
  mismatch.poll_at = std::min(mismatch.poll_at, now + kFirstPollDelay);
  mismatch.polls_left = kPollsForEachHello;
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
  const bool unknown = database_.Find(key) == nullptr;
  const Outcome outcome = database_.Add(part, now);
  if (outcome == Outcome::kMalformed || outcome == Outcome::kNoRoom) {
    ++(outcome == Outcome::kNoRoom ? counts_.no_room : counts_.malformed);
    if (outcome == Outcome::kNoRoom) last_full_ = now;
    Refuse(key, now);
  }
  if (repair && (outcome == Outcome::kNew || outcome == Outcome::kIncomplete)) {
    // More may follow, which no other neighbour need send.
    next_poll_ = now + kPollGap;
    if (unknown) last_growth_ = now;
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

void Flooder::Refuse(RecordKey key, Instant now) {
  if (refused_until_ <= now) {
    refused_.clear();
    refused_until_ = now + kRefusalLasts;
  }
  if (refused_.size() < Database::kMost.records) refused_.insert(key);
}

void Flooder::Flood(RecordKey key, Instant due) {
  for (auto& [device, queue] : queues_) queue.AddRecord(std::nullopt, key, due);
}

void Flooder::OnPoll(const PeerAddress& from, SendQueue& queue,
                     const Message& poll, Instant now) {
  if (queue.Owes(from.address)) return;
  const std::vector<Version> versions = database_.Differing(poll.digests, now);
  // The last listing is never full, and may be empty.
  for (size_t first = 0; first <= versions.size();
       first += Message::kMostVersions) {
    const auto some = std::span(versions).subspan(
        first, std::min(Message::kMostVersions, versions.size() - first));
    queue.AddMessage(from.address,
                     {.kind = Message::Kind::kListing,
                      .versions = {some.begin(), some.end()}},
                     now);
  }
}

void Flooder::OnListing(const PeerAddress& from, SendQueue& queue,
                        const Message& listing, Instant now) {
  Message request{Message::Kind::kRequest};
  for (const Version& each : listing.versions) {
    if (database_.Wants(each) &&
        (refused_until_ <= now || !refused_.contains(each.key)))
      request.versions.push_back(each);
  }
  if (!request.versions.empty()) queue.AddMessage(from.address, request, now);
  const auto mismatch = mismatches_.find(from);
  if (mismatch == mismatches_.end()) return;
  mismatch->second.has_news |= !request.versions.empty();
  if (!mismatch->second.has_news &&
      listing.versions.size() < Message::kMostVersions)
    mismatches_.erase(mismatch);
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
  const size_t count = std::min(
      std::bit_ceil(database_.entries().size() / kRecordsForEachDigest),
      Message::kMostDigests);
  queues_.at(peer.device)
      .AddMessage(
          peer.address,
          {.kind = Message::Kind::kPoll, .digests = database_.Digests(count)},
          now);
  mismatch.poll_at = next_poll_ = now + kPollGap;
  mismatch.has_news = false;
  if (--mismatch.polls_left <= 0 && synchronised_) mismatches_.erase(first);
}

// To decide on half a database would take out routes that work.
Instant Flooder::SynchronisedAt() const {
  constexpr Micros kWaitForPeers = std::chrono::seconds(2);
  constexpr Micros kWaitForRecords = std::chrono::seconds(5);
  if (peers_.empty()) return discovered_at_ + kWaitForPeers;
  if (mismatches_.empty()) return discovered_at_;
  return std::max(discovered_at_, last_growth_) + kWaitForRecords;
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
  if (now < last_full_ + 2 * kRefusalLasts ||
      database_.entries().size() >= Database::kMost.records) {
    warnings.emplace_back(
        "the link-state database is full, so some bridges may be missing");
  }
  return warnings;
}

}  // namespace pontoon::agent
