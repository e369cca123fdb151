#include "clients/agent/multicast/forwarder.h"

#include <algorithm>
#include <utility>

#include "clients/agent/config/names.h"

namespace pontoon::agent {
namespace {

constexpr size_t kLeastMtu = 1280;
// So that one collision or fade does not take every copy.
constexpr Micros kRepeatGap = std::chrono::milliseconds(5);
constexpr size_t kMostPending = 256;
constexpr Micros kLongestWait = std::chrono::seconds(1);
constexpr Micros kTraceLasts = std::chrono::milliseconds(500);

}  // namespace

MulticastForwarder::MulticastForwarder(const Config& config, uint64_t origin,
                                       Transmit transmit, Deliver deliver)
    : config_(config.multicast),
      scope_(TagOf(config.mesh)),
      origin_(origin),
      transmit_(std::move(transmit)),
      deliver_(std::move(deliver)),
      policy_(config),
      election_(scope_, origin, transmit_),
      limit_(config_.rate_bps, config_.packet_rate) {
  SetMtu(kLeastMtu);
}

void MulticastForwarder::SetMtu(size_t mtu) {
  // IPv6, UDP, and a signature of two keys.
  constexpr size_t kOverhead = 40 + 8 + 45 + Data::kHeaderBytes;
  // Other bridges' links may be ordinary ones, whatever this one's are.
  constexpr size_t kEthernetMtu = 1500;
  part_bytes_ = std::clamp(mtu, kLeastMtu, kEthernetMtu) - kOverhead;
}

bool MulticastForwarder::Carries(const IpPacket& packet) const {
  return !packet.is_membership &&
         std::ranges::any_of(config_.groups, [&](const Prefix& group) {
           return group.Contains(packet.destination);
         });
}

void MulticastForwarder::Capture(int device, std::string_view bytes,
                                 Instant now) {
  const std::optional<IpPacket> packet = ParseIpPacket(bytes);
  if (!packet || !Carries(*packet)) return;
  bytes = packet->bytes;
  if (device != kOwnPrograms) {
    const size_t hash = std::hash<std::string_view>()(bytes);
    const Trace& trace = traces_[hash % traces_.size()];
    if (!election_.forwarded().contains(device) ||
        (trace.hash == hash && trace.from != device && now < trace.until))
      return;
  }
  const size_t count = (bytes.size() - 1) / part_bytes_ + 1;
  if (count > Data::kMostParts) {
    ++counts_.too_big;
    return;
  }
  if (!limit_.Admit(packet->source, bytes.size(), now)) {
    ++counts_.rate_limited;
    return;
  }
  ++counts_.originated;
  for (size_t i = 0; i < count; ++i) {
    Flood({.scope = scope_,
           .origin = origin_,
           .sequence = ++sequence_,
           .dscp = packet->dscp,
           .index = static_cast<uint8_t>(i),
           .count = static_cast<uint8_t>(count),
           .part = bytes.substr(i * part_bytes_, part_bytes_)},
          std::nullopt, now);
  }
  DeliverToOthers(device, *packet, now);
}

void MulticastForwarder::Receive(const PeerAddress& from,
                                 std::string_view packet, Instant now) {
  std::optional<Data> data = ParseData(packet);
  if (!data) {
    ++counts_.malformed;
    return;
  }
  if (data->scope != scope_) return;
  const DuplicateTable::Verdict verdict =
      data->origin == origin_
          ? DuplicateTable::Verdict()
          : duplicates_.Note(data->origin, data->sequence,
                             policy_.DutyTo(from, data->hops_left, now), now);
  if (verdict.relay) {
    ++counts_.relayed;
    --data->hops_left;
    Flood(*data, from, now);
  }
  if (!verdict.is_new) {
    ++(verdict.no_room ? counts_.no_room : counts_.duplicates);
  } else if (data->count == 1) {
    Arrive(data->part, now);
  } else if (const std::optional<std::string> whole = reassembler_.Add(*data)) {
    Arrive(*whole, now);
  }
}

void MulticastForwarder::Arrive(std::string_view bytes, Instant now) {
  const std::optional<IpPacket> packet = ParseIpPacket(bytes);
  if (!packet) ++counts_.malformed;
  // Or a neighbour could put any packet on the LANs.
  if (!packet || !Carries(*packet)) return;
  ++counts_.delivered;
  DeliverToOthers(std::nullopt, *packet, now);
}

void MulticastForwarder::DeliverToOthers(std::optional<int> from,
                                         const IpPacket& packet, Instant now) {
  const size_t hash = std::hash<std::string_view>()(packet.bytes);
  traces_[hash % traces_.size()] = {hash, from, now + kTraceLasts};
  const auto deliver = [&](int device) {
    if (device != from && !deliver_(device, packet)) ++counts_.undeliverable;
  };
  deliver(kOwnPrograms);
  for (const int lan : election_.forwarded()) deliver(lan);
}

void MulticastForwarder::Flood(const Data& data,
                               const std::optional<PeerAddress>& from,
                               Instant now) {
  for (const auto& [device, neighbours] : policy_.audience()) {
    if (neighbours.size() == 1 &&
        from == PeerAddress{device, neighbours.front()})
      continue;
    Pending pending{
        {.device = device, .bytes = EncodeData(data), .dscp = data.dscp},
        policy_.copies(),
        now,
        now + kLongestWait};
    const bool sent = Send(pending, now);
    if (pending.copies == 0) continue;
    if (pending_[device].size() < kMostPending) {
      pending_[device].push_back(std::move(pending));
    } else if (!sent) {
      ++counts_.queue_full;
    }
  }
}

bool MulticastForwarder::Send(Pending& pending, Instant now) {
  pending.due = now + kRepeatGap;
  if (!transmit_(pending.datagram)) return false;
  --pending.copies;
  ++counts_.sent;
  return true;
}

void MulticastForwarder::Advance(Instant now) {
  election_.Advance(now);
  for (auto& [device, queue] : pending_) {
    while (!queue.empty() && queue.front().due <= now) {
      Pending& first = queue.front();
      if (first.stale_at <= now) {
        ++counts_.queue_full;
      } else if (!Send(first, now)) {
        break;
      } else if (first.copies > 0) {
        queue.push_back(std::move(first));
      }
      queue.pop_front();
    }
  }
  std::erase_if(pending_, [](const auto& each) { return each.second.empty(); });
}

Instant MulticastForwarder::NextDue() const {
  Instant due = election_.NextDue();
  for (const auto& [device, queue] : pending_)
    due = std::min(due, queue.front().due);
  return due;
}

}  // namespace pontoon::agent
