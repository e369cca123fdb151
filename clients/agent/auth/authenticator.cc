#include "clients/agent/auth/authenticator.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "clients/agent/config/names.h"

namespace pontoon::agent {
namespace {

// A replay must not be able to make this bridge fill the air.
constexpr Micros kChallengeGap = std::chrono::milliseconds(100);
constexpr Micros kReplyGap = kChallengeGap / 2;
// These bound how long a packet that was kept from us can still be used.
constexpr Micros kNonceLifetime = std::chrono::seconds(30);
constexpr Micros kIndexLifetime = std::chrono::minutes(5);
constexpr Micros kWarnFor = std::chrono::seconds(10);

}  // namespace

Authenticator::Authenticator(const std::vector<Key>& keys, bool accept_unsigned,
                             Entropy entropy, Transmit transmit)
    : accept_unsigned_(accept_unsigned),
      entropy_(std::move(entropy)),
      transmit_(std::move(transmit)) {
  SetKeys(keys);
}

void Authenticator::SetKeys(const std::vector<Key>& keys) {
  keys_.clear();
  for (const Key& key : keys) keys_.emplace_back(key);
}

void Authenticator::SetAddresses(std::map<int, Prefix> by_device) {
  addresses_ = std::move(by_device);
  std::erase_if(counters_, [&](const auto& entry) {
    return !addresses_.contains(entry.first);
  });
}

bool Authenticator::Send(Datagram datagram) {
  if (addresses_.contains(datagram.device))
    datagram.local = addresses_.at(datagram.device);
  if (keys_.empty()) return transmit_(datagram);
  if (!datagram.local) return true;
  PacketCounter& next = counters_[datagram.device];
  if (next.counter++ == 0) next.index = entropy_();
  Sign({*datagram.local, datagram.peer.value_or(kAllNodes)}, next, keys_,
       datagram.bytes);
  return transmit_(datagram);
}

Authenticator::Verdict Authenticator::Receive(Datagram& datagram, Instant now) {
  const std::optional<Signature> signature = ParseSignature(datagram.bytes);
  if (keys_.empty()) {
    if (signature) datagram.bytes.resize(signature->payload.size());
    return Verdict::kAccept;
  }
  if (!IsSigned(datagram.bytes)) {
    unsigned_.Note(*datagram.peer, now);
    ++(accept_unsigned_ ? counts_.unsigned_accepted : counts_.unsigned_refused);
    return accept_unsigned_ ? Verdict::kAccept : Verdict::kDrop;
  }
  if (!signature ||
      !signature->IsBy(keys_,
                       {*datagram.peer, datagram.local.value_or(kAllNodes)})) {
    wrong_key_.Note(*datagram.peer, now);
    ++counts_.wrong_key;
    return Verdict::kDrop;
  }
  datagram.bytes.resize(signature->payload.size());
  return CheckCounter(datagram, signature->counter, now);
}

// RFC 8967 section 4.3.
Authenticator::Verdict Authenticator::CheckCounter(const Datagram& datagram,
                                                   const PacketCounter& counter,
                                                   Instant now) {
  const PeerAddress from{datagram.device, *datagram.peer};
  PeerState* peer = Remember(from, now);
  if (peer == nullptr) {
    ++counts_.unproven;
    return Verdict::kDrop;
  }
  const bool unicast = datagram.local.value_or(kAllNodes) != kAllNodes;
  const bool live = peer->index == counter.index;
  ReplayWindow& window = IsData(datagram.bytes) ? peer->data
                         : unicast              ? peer->unicast
                                                : peer->multicast;
  if (live && !window.Admit(counter.counter)) {
    ++counts_.replayed;
    return Verdict::kDrop;
  }
  if (live) peer->forget_at = now + kIndexLifetime;

  const std::optional<Challenge> challenge = ParseChallenge(datagram.bytes);
  if (challenge && !challenge->reply)
    SendReply(from, *peer, challenge->nonce, now);
  if (challenge && challenge->reply && challenge->nonce == peer->nonce &&
      now < peer->nonce_until) {
    peer->nonce.reset();
    if (live) return Verdict::kDrop;
    peer->index = counter.index;
    peer->unicast = peer->multicast = peer->data =
        ReplayWindow(counter.counter);
    peer->forget_at = now + kIndexLifetime;
    return Verdict::kProven;
  }
  if (live) return challenge ? Verdict::kDrop : Verdict::kAccept;
  ++counts_.unproven;
  SendChallenge(from, *peer, now);
  return Verdict::kDrop;
}

// Null if there is no room.
Authenticator::PeerState* Authenticator::Remember(const PeerAddress& address,
                                                  Instant now) {
  if (next_sweep_ <= now) {
    next_sweep_ = now + std::chrono::seconds(1);
    std::erase_if(peers_, [&](const auto& entry) {
      return std::max(entry.second.forget_at, entry.second.nonce_until) <= now;
    });
  }
  if (peers_.size() == kMostPeers && !peers_.contains(address)) {
    std::erase_if(peers_,
                  [](const auto& entry) { return !entry.second.index; });
    if (peers_.size() == kMostPeers) return nullptr;
  }
  return &peers_[address];
}

// The nonce stays the same, so that a slow link's answer still fits.
void Authenticator::SendChallenge(const PeerAddress& to, PeerState& peer,
                                  Instant now) {
  if (now < peer.next_challenge) return;
  peer.next_challenge = now + kChallengeGap;
  if (!peer.nonce || peer.nonce_until <= now) {
    peer.nonce = entropy_();
    peer.nonce_until = now + kNonceLifetime;
  }
  Send({to.device, EncodeChallenge({.nonce = *peer.nonce}), to.address});
}

void Authenticator::SendReply(const PeerAddress& to, PeerState& peer,
                              uint64_t nonce, Instant now) {
  // By nonce, so that a replayed challenge cannot take a live one's turn.
  constexpr size_t kMostAtOnce = 16;
  std::erase_if(peer.answered, [&](const auto& each) {
    return each.second + kReplyGap <= now;
  });
  if (peer.answered.size() == kMostAtOnce ||
      !peer.answered.emplace(nonce, now).second)
    return;
  Send({to.device, EncodeChallenge({.reply = true, .nonce = nonce}),
        to.address});
}

void Authenticator::Offender::Note(const Prefix& source, Instant now) {
  if (until <= now) address = source;
  if (address == source) until = now + kWarnFor;
}

std::vector<std::string> Authenticator::Warnings(Instant now) const {
  std::vector<std::string> warnings;
  if (now < unsigned_.until) {
    warnings.push_back(absl::StrCat("unsigned packets are being ",
                                    accept_unsigned_ ? "accepted" : "refused",
                                    ", such as those from ",
                                    AddressText(unsigned_.address)));
  }
  if (now < wrong_key_.until) {
    warnings.push_back(absl::StrCat(
        "packets with a wrong key are being refused, such as those from ",
        AddressText(wrong_key_.address)));
  }
  return warnings;
}

}  // namespace pontoon::agent
