#include "clients/agent/linkstate/record.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "clients/agent/config/names.h"
#include "clients/agent/sensing/packet.h"
#include "core/base/fnv.h"
#include "core/base/sorted.h"
#include "core/topology/validate.h"

namespace pontoon::agent {
namespace {

constexpr uint8_t kHoldMask = 3;
constexpr uint8_t kBandwidthFlag = 4;
// A prefix's first byte is its length, and this much more for IPv6.
constexpr int kIpv6Offset = 64;

void PutId(const std::string& id, std::string& body) {
  Put<uint8_t>(id.size(), body);
  body += id;
}

void PutBandwidth(std::optional<uint64_t> bps, uint8_t flags,
                  std::string& body) {
  Put<uint8_t>(flags | (bps ? kBandwidthFlag : 0), body);
  if (bps) Put(*bps, body);
}

size_t AddressBytes(const Prefix& prefix) { return (prefix.length + 7) / 8; }

void PutPrefix(const Prefix& prefix, std::string& body) {
  Put<uint8_t>(prefix.length + (prefix.ipv6 ? kIpv6Offset : 0), body);
  body += BytesOf(prefix).substr(0, AddressBytes(prefix));
}

class RecordReader {
 public:
  explicit RecordReader(std::string_view body) : in_(body) {}

  std::optional<Record> Read() {
    Record record{.run = in_.Take<uint32_t>(),
                  .uptime_ms = in_.Take<uint64_t>(),
                  .bridge = Id(),
                  .willingness = in_.Take<uint8_t>()};
    Repeat([&] {
      Record::Network& network = record.networks[Id()];
      network.offered_bps = Bandwidth(in_.Take<uint8_t>());
      Repeat([&] {
        const std::string neighbour = Id();
        valid_ &= neighbour != record.bridge;
        network.links[neighbour] = Link();
      });
    });
    Repeat([&] { record.prefixes.push_back(TakePrefix()); });
    SortUnique(record.prefixes);
    Repeat([&] {
      const Prefix prefix = TakePrefix();
      valid_ &= prefix.length == 0;
      record.gateways[prefix] = Id();
    });
    constexpr uint64_t kLongestUptimeMs = uint64_t{1} << 48;
    if (!ok() || record.willingness > kWillAlways ||
        record.uptime_ms > kLongestUptimeMs ||
        record.networks.size() > kMaxInterfaces)
      return std::nullopt;
    return record;
  }

 private:
  bool ok() const { return valid_ && !in_.overran(); }

  template <typename ReadOne>
  void Repeat(ReadOne read_one) {
    for (int left = in_.Take<uint16_t>(); left > 0 && ok(); --left) read_one();
  }

  std::string Id() {
    const std::string_view id = in_.Bytes(in_.Take<uint8_t>());
    valid_ &= IsId(id);
    return std::string(id);
  }

  std::optional<uint64_t> Bandwidth(uint8_t flags) {
    if ((flags & kBandwidthFlag) == 0) return std::nullopt;
    return in_.Take<uint64_t>();
  }

  Record::Link Link() {
    const auto flags = in_.Take<uint8_t>();
    const Record::Link link{
        Bandwidth(flags), in_.Take<uint16_t>(),
        std::min(static_cast<Hold>(flags & kHoldMask), Hold::kLossy)};
    valid_ &= link.loss_permille < 1000;
    return link;
  }

  Prefix TakePrefix() {
    const int first = in_.Take<uint8_t>();
    const bool ipv6 = first >= kIpv6Offset;
    const int length = first - (ipv6 ? kIpv6Offset : 0);
    Prefix address{.ipv6 = ipv6, .length = ipv6 ? 128 : 32};
    valid_ &= length <= address.length;
    if (!valid_) return {};
    std::ranges::copy(in_.Bytes(AddressBytes({.length = length})),
                      address.bytes.begin());
    return address.Truncated(length);
  }

  PacketReader in_;
  bool valid_ = true;
};

}  // namespace

size_t Record::link_count() const {
  size_t count = 0;
  for (const auto& [name, network] : networks) count += network.links.size();
  return count;
}

RecordKey KeyOf(std::string_view bridge) { return RecordKey{Fnv1a(bridge)}; }

std::string EncodeRecord(const Record& record) {
  std::string body;
  Put(record.run, body);
  Put(record.uptime_ms, body);
  PutId(record.bridge, body);
  Put(record.willingness, body);
  Put<uint16_t>(record.networks.size(), body);
  for (const auto& [name, network] : record.networks) {
    PutId(name, body);
    PutBandwidth(network.offered_bps, 0, body);
    Put<uint16_t>(network.links.size(), body);
    for (const auto& [neighbour, link] : network.links) {
      PutId(neighbour, body);
      PutBandwidth(link.bandwidth_bps, static_cast<uint8_t>(link.hold), body);
      Put(link.loss_permille, body);
    }
  }
  Put<uint16_t>(record.prefixes.size(), body);
  for (const Prefix& prefix : record.prefixes) PutPrefix(prefix, body);
  Put<uint16_t>(record.gateways.size(), body);
  for (const auto& [prefix, gateway] : record.gateways) {
    PutPrefix(prefix, body);
    PutId(gateway, body);
  }
  return body;
}

std::optional<Record> ParseRecord(std::string_view body) {
  if (body.size() > Record::kMostBytes) return std::nullopt;
  return RecordReader(body).Read();
}

bool TrimToFit(Record& record) {
  constexpr size_t kRoom = Record::kMostBytes - 2 * (2 + kMaxIdBytes);
  size_t size = EncodeRecord(record).size();
  if (size <= kRoom) return false;
  for (; size > kRoom && !record.prefixes.empty(); record.prefixes.pop_back())
    size -= 1 + AddressBytes(record.prefixes.back());
  for (; size > kRoom; size = EncodeRecord(record).size()) {
    const auto last = std::prev(record.networks.end());
    auto& links = last->second.links;
    if (links.empty()) {
      record.networks.erase(last);
    } else {
      links.erase(std::prev(links.end()));
    }
  }
  return true;
}

Report ToReport(const Record& record) {
  Report report{
      .complete = true,
      .bridge = Bridge{.id = record.bridge, .willingness = record.willingness}};
  for (const auto& [name, network] : record.networks) {
    report.bridge->interfaces.push_back(
        {.name = name, .network = name, .capacity_bps = network.offered_bps});
    for (const auto& [neighbour, link] : network.links) {
      report.links.push_back({{record.bridge, neighbour, name},
                              {.bandwidth_bps = link.bandwidth_bps,
                               .loss = link.loss_permille / 1000.0,
                               .hold = link.hold}});
    }
  }
  return report;
}

}  // namespace pontoon::agent
