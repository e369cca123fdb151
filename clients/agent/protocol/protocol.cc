#include "clients/agent/protocol/protocol.h"

#include <algorithm>
#include <utility>

namespace pontoon::agent {
namespace {

Transmit SendThrough(Authenticator& authenticator) {
  return [&](const Datagram& each) { return authenticator.Send(each); };
}

}  // namespace

Protocol::Protocol(const Config& config, const std::vector<Key>& keys,
                   bool forwards, const Entropy& entropy, Instant now,
                   Transmit transmit, Deliver deliver)
    : config_(config),
      willingness_(WillingnessOf(config, forwards)),
      authenticator_(keys, config.accept_unsigned, entropy,
                     std::move(transmit)),
      neighbours_(config, forwards, entropy(), now,
                  SendThrough(authenticator_)) {
  if (config.standalone) {
    flooder_.emplace(config.bridge, entropy(), now, neighbours_.discovered_at(),
                     SendThrough(authenticator_));
  }
  if (config.multicast.enabled() && forwards) {
    multicast_ = std::make_unique<MulticastForwarder>(
        config, entropy(), SendThrough(authenticator_), std::move(deliver));
    relays_due_ = now;
  }
}

void Protocol::SetDevices(const Devices& devices, Instant now) {
  size_t mtu = SIZE_MAX;
  for (const InterfaceConfig& each : config_.interfaces) {
    const auto device = devices.find(each.name);
    const bool up = device != devices.end();
    neighbours_.SetDevice(each.name, up ? device->second.index : 0, now);
    if (up) mtu = std::min(mtu, device->second.mtu);
  }
  std::map<int, Prefix> addresses;
  std::map<int, bool> lans;
  for (const auto& [name, device] : devices) {
    if (device.address) addresses[device.index] = *device.address;
    if (std::ranges::count(config_.multicast.interfaces, name) > 0)
      lans[device.index] = device.address.has_value();
  }
  // These know a neighbour by the address of its hellos.
  if (flooder_ || multicast_ || authenticator_.has_keys())
    authenticator_.SetAddresses(std::move(addresses));
  if (multicast_) {
    multicast_->SetMtu(mtu);
    multicast_->election().SetLans(lans, now);
  }
  NoteNeighbours(now);
}

void Protocol::Receive(Datagram datagram, Instant now) {
  using Verdict = Authenticator::Verdict;
  const int device = datagram.device;
  const bool on_mesh = neighbours_.InterfaceAt(device) != nullptr;
  const bool on_lan = multicast_ && multicast_->election().IsLan(device);
  if (!IsFromTheLink(datagram) || (!on_mesh && !on_lan)) {
    // Only to be counted.
    neighbours_.Receive(datagram, now);
    return;
  }
  const Verdict verdict = authenticator_.Receive(datagram, now);
  if (verdict == Verdict::kProven) {
    // It may have dropped our first packet, as we did its.
    neighbours_.TriggerHello(device);
    if (on_lan) multicast_->election().TriggerBeacon(device, now);
  }
  if (verdict != Verdict::kAccept) return;
  if (const std::optional<Beacon> beacon = ParseBeacon(datagram.bytes)) {
    if (on_lan) multicast_->election().Receive(device, *beacon, now);
  } else if (on_mesh) {
    ReceiveFromMesh(datagram, now);
  }
}

void Protocol::ReceiveFromMesh(const Datagram& datagram, Instant now) {
  const PeerAddress from{datagram.device, *datagram.peer};
  if (IsData(datagram.bytes)) {
    if (multicast_) multicast_->Receive(from, datagram.bytes, now);
  } else if (IsMessage(datagram.bytes)) {
    ReceiveMessage(datagram, now);
  } else {
    if (neighbours_.Receive(datagram, now) && flooder_) {
      if (const auto& flooding = neighbours_.Find(from)->hello().flooding)
        flooder_->HearDigest(from, flooding->digest, now);
    }
    NoteNeighbours(now);
  }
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
    flooder_->Receive(
        from, Chooses(peer->hello().flooding->links, TagOf(config_.bridge)),
        *message, now);
  } else {
    ++counts_.messages_malformed;
  }
}

void Protocol::NoteNeighbours(Instant now) {
  // In a crowd, every hello may bring a change.
  constexpr Micros kShortestGap = std::chrono::milliseconds(20);
  if ((flooder_ || multicast_) && neighbours_.TakeTwoHopChanged())
    relays_due_ = std::max(now, relays_chosen_ + kShortestGap);
}

void Protocol::ChooseRelays(Instant now) {
  // Losses, and the neighbours that are slow to answer, change with no notice.
  constexpr Micros kMulticastReview = std::chrono::milliseconds(250);
  if (flooder_) ChooseLinkStateRelays(now);
  if (multicast_) ChooseMulticastRelays(now);
  relays_chosen_ = now;
  relays_due_ = multicast_ ? now + kMulticastReview : kNever;
}

void Protocol::ChooseMulticastRelays(Instant now) {
  constexpr Micros kSuspectAfter = std::chrono::milliseconds(300);
  std::vector<RelayPolicy::Peer> peers;
  neighbours_.ForEachUp([&](const PeerAddress& address, const Adjacency& peer) {
    peers.push_back({address, &peer.hello(), peer.multicast_loss(),
                     peer.IsSlowToAnswer(kSuspectAfter, now)});
  });
  RelayPolicy& policy = multicast_->policy();
  policy.Update(peers, now);
  neighbours_.SetMulticast(policy.announcement());
  multicast_->election().SetConnected(!policy.audience().empty(), now);
}

void Protocol::ChooseLinkStateRelays(Instant now) {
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
}

void Protocol::Advance(Instant now) {
  if (relays_due_ <= now) ChooseRelays(now);
  if (multicast_) multicast_->Advance(now);
  if (flooder_) {
    flooder_->Advance(now);
    neighbours_.SetFlooding(
        {willingness_, flooder_->database().digest(), relays_.links});
  }
  neighbours_.Advance(now);
  NoteNeighbours(now);
}

Instant Protocol::NextDue() const {
  return std::min({neighbours_.NextDue(), relays_due_,
                   flooder_ ? flooder_->NextDue() : kNever,
                   multicast_ ? multicast_->NextDue() : kNever});
}

void Protocol::AnnounceRestart(Instant now) {
  neighbours_.AnnounceRestart(now);
  if (multicast_) multicast_->election().Leave();
}

ProtocolCounts Protocol::counts() const {
  ProtocolCounts counts = counts_;
  counts.sensing = neighbours_.counts();
  counts.auth = authenticator_.counts();
  if (flooder_) counts.flooding = flooder_->counts();
  if (multicast_) counts.multicast = multicast_->counts();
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
