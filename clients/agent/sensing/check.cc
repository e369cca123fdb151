#include "clients/agent/sensing/check.h"

#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {
namespace {

// As in a hello, unknown flags and trailing bytes are ignored.
constexpr std::string_view kCheckMagic = "PC\x01";
constexpr uint8_t kPollFlag = 1;
constexpr uint8_t kAnsweredFlag = 2;
constexpr uint8_t kBusyFlag = 4;

}  // namespace

std::string EncodeCheck(const Check& check) {
  std::string packet(kCheckMagic);
  Put<uint8_t>((check.poll ? kPollFlag : 0) |
                   (check.answered ? kAnsweredFlag : 0) |
                   (check.busy ? kBusyFlag : 0),
               packet);
  for (const uint32_t field : {check.sender, check.sequence, check.stamp_us})
    Put(field, packet);
  Put(check.loss, packet);
  return packet;
}

std::optional<Check> ParseCheck(std::string_view packet) {
  PacketReader in(packet);
  if (in.Bytes(kCheckMagic.size()) != kCheckMagic) return std::nullopt;
  const auto flags = in.Take<uint8_t>();
  const Check check{.poll = (flags & kPollFlag) != 0,
                    .answered = (flags & kAnsweredFlag) != 0,
                    .busy = (flags & kBusyFlag) != 0,
                    .sender = in.Take<uint32_t>(),
                    .sequence = in.Take<uint32_t>(),
                    .stamp_us = in.Take<uint32_t>(),
                    .loss = in.Take<uint16_t>()};
  if (in.overran()) return std::nullopt;
  return check;
}

}  // namespace pontoon::agent
