#include "clients/agent/sensing/hello.h"

#include <algorithm>

#include "clients/agent/config/config.h"
#include "clients/agent/config/names.h"
#include "clients/agent/sensing/packet.h"
#include "core/graph/graph.h"

namespace pontoon::agent {
namespace {

// The last byte is the version. Additions need no new one, since unknown flags
// and trailing bytes are ignored.
constexpr std::string_view kMagic = "PN\x01";
constexpr uint8_t kStartingFlag = 1;
constexpr uint8_t kSteersFlag = 2;
constexpr uint8_t kChecksFlag = 4;
constexpr uint8_t kFirmFlag = 8;
constexpr uint8_t kNoQuickChecksFlag = 16;
constexpr uint8_t kLeavingFlag = 32;
constexpr uint8_t kFloodingFlag = 64;
// The flags are used up, so this part starts with a tag, and has its own.
constexpr std::string_view kMulticastTag = "MC";
constexpr uint8_t kHasBackboneFlag = 1;
constexpr uint8_t kInBackboneFlag = 2;

bool IsTimer(uint32_t ms) {
  return ms > 0 && std::chrono::milliseconds(ms) <= kLongestHold;
}

void PutLinks(const std::vector<Hello::Link>& links, std::string& packet) {
  Put<uint16_t>(links.size(), packet);
  for (const auto& [bridge, relay, loss] : links) {
    Put(bridge, packet);
    Put<uint8_t>(loss << 1 | (relay ? 1 : 0), packet);
  }
}

// Each returns whether what it has read is well formed.
bool TakeLinks(PacketReader& in, std::vector<Hello::Link>& links) {
  const size_t count = in.Take<uint16_t>();
  if (count > Hello::kMostHeard) return false;
  links.resize(count);
  for (Hello::Link& link : links) {
    link.bridge = in.Take<uint32_t>();
    const auto last = in.Take<uint8_t>();
    link.relay = (last & 1) != 0;
    link.loss = last >> 1;
  }
  return true;
}

bool TakeFlooding(PacketReader& in, Hello::Flooding& flooding) {
  flooding = {in.Take<uint8_t>(), in.Take<uint64_t>()};
  return flooding.willingness <= kWillAlways && TakeLinks(in, flooding.links);
}

bool TakeMulticast(PacketReader& in, Hello& hello) {
  if (!in.rest().starts_with(kMulticastTag)) return true;
  in.Bytes(kMulticastTag.size());
  const auto flags = in.Take<uint8_t>();
  Hello::Multicast& multicast = hello.multicast.emplace(Hello::Multicast());
  multicast.willingness = in.Take<uint8_t>();
  if ((flags & kHasBackboneFlag) != 0)
    multicast.in_backbone = (flags & kInBackboneFlag) != 0;
  return multicast.willingness <= kWillAlways && TakeLinks(in, multicast.links);
}

}  // namespace

bool Chooses(const std::vector<Hello::Link>& links, uint32_t bridge) {
  return std::ranges::any_of(links, [&](const Hello::Link& link) {
    return link.bridge == bridge && link.relay;
  });
}

std::string EncodeHello(const Hello& hello) {
  std::string packet(kMagic);
  Put<uint8_t>(
      (hello.starting ? kStartingFlag : 0) | (hello.steers ? kSteersFlag : 0) |
          (hello.interval_ms ? kChecksFlag : 0) | (hello.firm ? kFirmFlag : 0) |
          (hello.quick_checks ? 0 : kNoQuickChecksFlag) |
          (hello.leaving ? kLeavingFlag : 0) |
          (hello.flooding ? kFloodingFlag : 0),
      packet);
  for (const uint32_t field : {hello.scope, hello.sender, hello.sequence,
                               hello.sent_us, hello.hold_ms}) {
    Put(field, packet);
  }
  Put<uint8_t>(hello.bridge.size(), packet);
  packet += hello.bridge;
  Put<uint16_t>(hello.heard.size(), packet);
  for (const Hello::Heard& heard : hello.heard) {
    Put(heard.sender, packet);
    Put(heard.sent_us, packet);
    Put(heard.waited_us, packet);
    Put(heard.loss, packet);
  }
  Put<uint8_t>(hello.broken_paths.size(), packet);
  for (const uint32_t broken_path : hello.broken_paths)
    Put(broken_path, packet);
  if (hello.interval_ms) Put(*hello.interval_ms, packet);
  if (const auto& flooding = hello.flooding) {
    Put(flooding->willingness, packet);
    Put(flooding->digest, packet);
    PutLinks(flooding->links, packet);
  }
  if (const auto& multicast = hello.multicast) {
    packet += kMulticastTag;
    Put<uint8_t>((multicast->in_backbone ? kHasBackboneFlag : 0) |
                     (multicast->in_backbone == true ? kInBackboneFlag : 0),
                 packet);
    Put(multicast->willingness, packet);
    PutLinks(multicast->links, packet);
  }
  return packet;
}

std::optional<Hello> ParseHello(std::string_view packet) {
  PacketReader in(packet);
  if (in.Bytes(kMagic.size()) != kMagic) return std::nullopt;
  const auto flags = in.Take<uint8_t>();
  Hello hello{.starting = (flags & kStartingFlag) != 0,
              .steers = (flags & kSteersFlag) != 0,
              .firm = (flags & kFirmFlag) != 0,
              .quick_checks = (flags & kNoQuickChecksFlag) == 0,
              .leaving = (flags & kLeavingFlag) != 0,
              .scope = in.Take<uint32_t>(),
              .sender = in.Take<uint32_t>(),
              .sequence = in.Take<uint32_t>(),
              .sent_us = in.Take<uint32_t>(),
              .hold_ms = in.Take<uint32_t>()};
  hello.bridge = in.Bytes(in.Take<uint8_t>());

  const size_t heard_count = in.Take<uint16_t>();
  if (heard_count > Hello::kMostHeard) return std::nullopt;
  hello.heard.resize(heard_count);
  for (Hello::Heard& heard : hello.heard) {
    heard = {in.Take<uint32_t>(), in.Take<uint32_t>(), in.Take<uint32_t>(),
             in.Take<uint16_t>()};
  }
  const size_t path_count = in.Take<uint8_t>();
  if (path_count > Hello::kMostBrokenPaths) return std::nullopt;
  hello.broken_paths.resize(path_count);
  for (uint32_t& broken_path : hello.broken_paths)
    broken_path = in.Take<uint32_t>();
  if ((flags & kChecksFlag) != 0) hello.interval_ms = in.Take<uint32_t>();
  if ((flags & kFloodingFlag) != 0 &&
      !TakeFlooding(in, hello.flooding.emplace(Hello::Flooding())))
    return std::nullopt;
  if (!TakeMulticast(in, hello)) return std::nullopt;

  // An id that the service refuses would end the agent's session.
  if (in.overran() || !IsId(hello.bridge) || !IsTimer(hello.hold_ms) ||
      !IsTimer(hello.interval_ms.value_or(1))) {
    return std::nullopt;
  }
  return hello;
}

}  // namespace pontoon::agent
