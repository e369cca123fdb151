#include "clients/agent/protocol/protocol.h"

#include <algorithm>
#include <utility>

namespace pontoon::agent {

Protocol::Protocol(const Config& config, const std::vector<Key>& keys,
                   bool forwards, const Entropy& entropy, Instant now,
                   Transmit transmit)
    : config_(config),
      willingness_(WillingnessOf(config, forwards)),
      authenticator_(keys, config.accept_unsigned, entropy,
                     std::move(transmit)),
      neighbours_(
          config, forwards, entropy(), now,
          [this](const Datagram& each) { return authenticator_.Send(each); }) {
  if (!config.standalone) return;
  flooder_.emplace(
      config.bridge, entropy(), now, neighbours_.discovered_at(),
      [this](const Datagram& each) { return authenticator_.Send(each); });
}

void Protocol::SetDevices(const Devices& devices, Instant now) {
  std::map<int, Prefix> addresses;
  for (const InterfaceConfig& each : config_.interfaces) {
    const Device device =
        devices.contains(each.name) ? devices.at(each.name) : Device();
    neighbours_.SetDevice(each.name, device.index, now);
    if (device.address) addresses[device.index] = *device.address;
  }
  // Both know a neighbour by the address of its hellos.
  if (flooder_ || authenticator_.has_keys())
    authenticator_.SetAddresses(std::move(addresses));
  NoteNeighbours(now);
}

void Protocol::Receive(Datagram datagram, Instant now) {
  using Verdict = Authenticator::Verdict;
  if (!IsFromTheLink(datagram) ||
      neighbours_.InterfaceAt(datagram.device) == nullptr) {
    // Only to be counted.
    neighbours_.Receive(datagram, now);
    return;
  }
  const Verdict verdict = authenticator_.Receive(datagram, now);
  // It may have dropped our hello, as we did its.
  if (verdict == Verdict::kProven) neighbours_.TriggerHello(datagram.device);
  if (verdict != Verdict::kAccept) return;
  if (IsMessage(datagram.bytes)) {
    ReceiveMessage(datagram, now);
    return;
  }
  if (neighbours_.Receive(datagram, now) && flooder_) {
    const PeerAddress from{datagram.device, *datagram.peer};
    if (const auto& flooding = neighbours_.Find(from)->hello().flooding)
      flooder_->HearDigest(from, flooding->digest, now);
  }
  NoteNeighbours(now);
}

void Protocol::ReceiveMessage(const Datagram& datagram, Instant now) {
  const PeerAddress from{datagram.device, *datagram.peer};
  // Its hellos have shown that it is of this mesh.
  const Adjacency* peer = neighbours_.Find(from);
  if (!flooder_ || peer == nullptr || !peer->hello().flooding ||
      peer->state() == Neighbour::State::kLost) {
    ++counts_.messages_ignored;
  } else if (const std::optional<Message> message =
                 ParseMessage(datagram.bytes)) {
    ++counts_.messages_accepted;
    flooder_->Receive(from, Chooses(peer->hello(), config_.bridge), *message,
                      now);
  } else {
    ++counts_.messages_malformed;
  }
}

void Protocol::NoteNeighbours(Instant now) {
  // In a crowd, every hello may bring a change.
  constexpr Micros kShortestGap = std::chrono::milliseconds(20);
  if (flooder_ && neighbours_.TakeTwoHopChanged())
    relays_due_ = std::max(now, relays_chosen_ + kShortestGap);
}

void Protocol::ChooseRelays(Instant now) {
  std::vector<const Hello*> hellos;
  std::map<PeerAddress, Flooder::Peer> peers;
  neighbours_.ForEachUp([&](const PeerAddress& address, const Adjacency& peer) {
    if (!peer.hello().flooding) return;
    hellos.push_back(&peer.hello());
    peers[address] = {peer.hello().flooding->digest,
                      neighbours_.InterfaceAt(address.device)->capacity_bps};
  });
  relays_ = ChooseFloodingRelays(config_.bridge, hellos);
  flooder_->SetPeers(peers, now);
  relays_chosen_ = now;
  relays_due_ = kNever;
}

void Protocol::Advance(Instant now) {
  if (flooder_) {
    if (relays_due_ <= now) ChooseRelays(now);
    flooder_->Advance(now);
    neighbours_.SetFlooding(
        {willingness_, flooder_->database().digest(), relays_.links});
  }
  neighbours_.Advance(now);
  NoteNeighbours(now);
}

Instant Protocol::NextDue() const {
  return std::min({neighbours_.NextDue(), relays_due_,
                   flooder_ ? flooder_->NextDue() : kNever});
}

ProtocolCounts Protocol::counts() const {
  ProtocolCounts counts = counts_;
  counts.sensing = neighbours_.counts();
  counts.auth = authenticator_.counts();
  if (flooder_) counts.flooding = flooder_->counts();
  return counts;
}

std::vector<std::string> Protocol::Warnings(Instant now) const {
  std::vector<std::string> warnings = neighbours_.Warnings();
  const auto add = [&](const std::vector<std::string>& more) {
    warnings.insert(warnings.end(), more.begin(), more.end());
  };
  add(authenticator_.Warnings(now));
  if (flooder_) add(flooder_->Warnings(now));
  return warnings;
}

}  // namespace pontoon::agent
