#include "clients/agent/linkstate/messages.h"

#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {
namespace {

// As in a hello, unknown flags and trailing bytes are ignored.
constexpr std::string_view kMessageMagic = "PL\x01";

void PutVersion(const Version& version, std::string& packet) {
  Put(static_cast<uint64_t>(version.key), packet);
  Put(version.number, packet);
  Put(version.checksum, packet);
}

Version TakeVersion(PacketReader& in) {
  return {RecordKey{in.Take<uint64_t>()}, in.Take<uint32_t>(),
          in.Take<uint32_t>()};
}

// Returns whether it is well formed.
bool TakeItem(PacketReader& in, Message& message) {
  switch (message.kind) {
    case Message::Kind::kFlood:
    case Message::Kind::kRepair: {
      const Part& part = message.parts.emplace_back(
          Part{TakeVersion(in), in.Take<uint32_t>(), in.Take<uint8_t>(),
               in.Take<uint8_t>(), std::string(in.Bytes(in.Take<uint16_t>()))});
      return part.index < part.count && part.count <= Part::kMostOfARecord &&
             !part.bytes.empty() && part.bytes.size() <= Part::kMostBytes;
    }
    case Message::Kind::kPoll:
      message.digests.push_back(in.Take<uint32_t>());
      return message.digests.size() <= Message::kMostDigests;
    case Message::Kind::kListing:
    case Message::Kind::kRequest:
      message.versions.push_back(TakeVersion(in));
      return message.versions.size() <= Message::kMostVersions;
  }
  return false;
}

}  // namespace

std::string EncodeMessage(const Message& message) {
  std::string packet(kMessageMagic);
  Put<uint8_t>(0, packet);
  Put(static_cast<uint8_t>(message.kind), packet);
  Put<uint16_t>(
      message.parts.size() + message.digests.size() + message.versions.size(),
      packet);
  for (const Part& part : message.parts) {
    PutVersion(part.version, packet);
    Put(part.remaining_ms, packet);
    Put(part.index, packet);
    Put(part.count, packet);
    Put<uint16_t>(part.bytes.size(), packet);
    packet += part.bytes;
  }
  for (const uint32_t digest : message.digests) Put(digest, packet);
  for (const Version& version : message.versions) PutVersion(version, packet);
  return packet;
}

bool IsMessage(std::string_view packet) {
  return packet.starts_with(kMessageMagic);
}

std::optional<Message> ParseMessage(std::string_view packet) {
  PacketReader in(packet);
  if (in.Bytes(kMessageMagic.size()) != kMessageMagic) return std::nullopt;
  in.Take<uint8_t>();
  Message message{static_cast<Message::Kind>(in.Take<uint8_t>())};
  for (int left = in.Take<uint16_t>(); left > 0; --left) {
    if (!TakeItem(in, message) || in.overran()) return std::nullopt;
  }
  if (in.overran() || message.kind > Message::Kind::kRepair ||
      (message.kind == Message::Kind::kPoll && message.digests.empty()))
    return std::nullopt;
  return message;
}

}  // namespace pontoon::agent
