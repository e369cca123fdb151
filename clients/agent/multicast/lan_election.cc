#include "clients/agent/multicast/lan_election.h"

#include <algorithm>
#include <tuple>

namespace pontoon::agent {
namespace {

// As in a hello, unknown flags and trailing bytes are ignored.
constexpr std::string_view kBeaconMagic = "PB\x01";
constexpr uint8_t kConnectedFlag = 1;
constexpr uint8_t kForwardsFlag = 2;
constexpr uint8_t kLeavingFlag = 4;

constexpr Micros kBeaconInterval = std::chrono::milliseconds(500);
constexpr Micros kBeaconHold = 4 * kBeaconInterval;
constexpr Micros kShortestBeaconGap = std::chrono::milliseconds(20);
constexpr Micros kListen = kBeaconInterval * 3 / 2;
constexpr size_t kMostRivals = 64;

// Greater is better.
auto RankOf(const Beacon& beacon) {
  return std::tuple(beacon.connected, beacon.forwards, ~beacon.origin);
}

}  // namespace

std::string EncodeBeacon(const Beacon& beacon) {
  std::string packet(kBeaconMagic);
  Put<uint8_t>((beacon.connected ? kConnectedFlag : 0) |
                   (beacon.forwards ? kForwardsFlag : 0) |
                   (beacon.leaving ? kLeavingFlag : 0),
               packet);
  Put(beacon.scope, packet);
  Put(beacon.origin, packet);
  return packet;
}

std::optional<Beacon> ParseBeacon(std::string_view packet) {
  PacketReader in(packet);
  if (in.Bytes(kBeaconMagic.size()) != kBeaconMagic) return std::nullopt;
  const auto flags = in.Take<uint8_t>();
  const Beacon beacon{(flags & kConnectedFlag) != 0,
                      (flags & kForwardsFlag) != 0, (flags & kLeavingFlag) != 0,
                      in.Take<uint32_t>(), in.Take<uint64_t>()};
  if (in.overran()) return std::nullopt;
  return beacon;
}

void LanElection::SetLans(const std::map<int, bool>& devices, Instant now) {
  std::erase_if(
      lans_, [&](const auto& each) { return !devices.contains(each.first); });
  std::erase_if(forwarded_,
                [&](int device) { return !devices.contains(device); });
  // Nothing can be sent until duplicate address detection is over.
  constexpr Micros kWaitForAddress = std::chrono::seconds(3);
  for (const auto& [device, has_address] : devices) {
    Lan& lan = lans_.try_emplace(device, Lan{now + kWaitForAddress, now})
                   .first->second;
    if (has_address && !lan.has_address && lan.listening_until != kLongAgo) {
      lan.listening_until = now + kListen;
      TriggerBeacon(device, now);
    }
    lan.has_address = has_address;
  }
}

void LanElection::SetConnected(bool connected, Instant now) {
  if (std::exchange(own_.connected, connected) == connected) return;
  for (const auto& [device, lan] : lans_) TriggerBeacon(device, now);
}

void LanElection::Receive(int device, const Beacon& beacon, Instant now) {
  if (!IsLan(device) || beacon.scope != own_.scope ||
      beacon.origin == own_.origin)
    return;
  std::map<uint64_t, Rival>& rivals = lans_.at(device).rivals;
  if (!rivals.contains(beacon.origin)) {
    if (beacon.leaving || rivals.size() == kMostRivals) return;
    TriggerBeacon(device, now);
  }
  rivals[beacon.origin] = {beacon, beacon.leaving ? now : now + kBeaconHold};
  Elect(device, now);
}

void LanElection::TriggerBeacon(int device, Instant now) {
  if (!IsLan(device)) return;
  Lan& lan = lans_.at(device);
  lan.next_beacon = std::min(
      lan.next_beacon, std::max(now, lan.last_beacon + kShortestBeaconGap));
}

void LanElection::Leave() {
  own_.leaving = true;
  for (const auto& [device, lan] : lans_)
    transmit_({device, EncodeBeacon(own_)});
}

Beacon LanElection::OwnBeacon(int device) const {
  Beacon beacon = own_;
  beacon.forwards = forwarded_.contains(device);
  return beacon;
}

void LanElection::Elect(int device, Instant now) {
  Lan& lan = lans_.at(device);
  std::erase_if(lan.rivals,
                [&](const auto& each) { return each.second.until <= now; });
  if (lan.listening_until <= now) lan.listening_until = kLongAgo;
  const bool wins =
      lan.listening_until == kLongAgo &&
      std::ranges::all_of(lan.rivals, [&](const auto& each) {
        return RankOf(each.second.beacon) < RankOf(OwnBeacon(device));
      });
  if (wins ? forwarded_.insert(device).second : forwarded_.erase(device) > 0)
    TriggerBeacon(device, now);
}

void LanElection::Advance(Instant now) {
  for (auto& [device, lan] : lans_) {
    Elect(device, now);
    if (now < lan.next_beacon) continue;
    const bool sent = transmit_({device, EncodeBeacon(OwnBeacon(device))});
    lan.last_beacon = now;
    lan.next_beacon = now + (sent ? kBeaconInterval : kShortestBeaconGap);
  }
}

Instant LanElection::NextDue() const {
  Instant due = kNever;
  for (const auto& [device, lan] : lans_) {
    due = std::min(due, lan.next_beacon);
    if (lan.listening_until != kLongAgo)
      due = std::min(due, lan.listening_until);
    for (const auto& [origin, rival] : lan.rivals)
      due = std::min(due, rival.until);
  }
  return due;
}

}  // namespace pontoon::agent
