#include "clients/agent/sensing/hello.h"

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

bool IsTimer(uint32_t ms) {
  return ms > 0 && std::chrono::milliseconds(ms) <= kLongestHold;
}

void PutFlooding(const Hello::Flooding& flooding, std::string& packet) {
  Put(flooding.willingness, packet);
  Put(flooding.digest, packet);
  Put<uint16_t>(flooding.links.size(), packet);
  for (const auto& [bridge, relay] : flooding.links) {
    Put(bridge, packet);
    Put<uint8_t>(relay ? 1 : 0, packet);
  }
}

bool TakeFlooding(PacketReader& in, Hello::Flooding& flooding) {
  flooding = {in.Take<uint8_t>(), in.Take<uint64_t>()};
  const size_t count = in.Take<uint16_t>();
  if (flooding.willingness > kWillAlways || count > Hello::kMostHeard)
    return false;
  flooding.links.resize(count);
  for (Hello::Flooding::Link& link : flooding.links)
    link = {in.Take<uint32_t>(), (in.Take<uint8_t>() & 1) != 0};
  return true;
}

}  // namespace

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
  if (hello.flooding) PutFlooding(*hello.flooding, packet);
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
      !TakeFlooding(in, hello.flooding.emplace()))
    return std::nullopt;

  // An id that the service refuses would end the agent's session.
  if (in.overran() || !IsId(hello.bridge) || !IsTimer(hello.hold_ms) ||
      !IsTimer(hello.interval_ms.value_or(1))) {
    return std::nullopt;
  }
  return hello;
}

}  // namespace pontoon::agent
