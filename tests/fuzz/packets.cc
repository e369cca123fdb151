// What neighbours and hosts can send: to a standalone agent with no key, where
// every packet reaches the parsers, and to one with a key, where none may.
#include "clients/agent/config/names.h"
#include "core/base/status.h"
#include "tests/fuzz/targets.h"
#include "tests/standalone/simulation.h"

namespace pontoon::fuzz {
namespace {

// With the key and the checksum that blind changes would never find.
std::string Flooded(std::string_view body, uint32_t number) {
  const auto record = agent::ParseRecord(body);
  const agent::Version version{agent::KeyOf(record ? record->bridge : ""),
                               number, agent::Tag(body, "")};
  return agent::EncodeMessage(
      {.parts = {{version, 60'000, 0, 1, std::string(body)}}});
}

// A parser may drop what it does not know, and nothing else.
void CheckParsers(std::string_view packet) {
  if (const auto message = agent::ParseMessage(packet))
    PONTOON_CHECK(agent::ParseMessage(EncodeMessage(*message)) == message);
  if (const auto challenge = agent::ParseChallenge(packet))
    PONTOON_CHECK(agent::ParseChallenge(EncodeChallenge(*challenge)) ==
                  challenge);
  if (const auto data = agent::ParseData(packet))
    PONTOON_CHECK(EncodeData(*data).substr(4) == packet.substr(4));
  if (const auto signature = agent::ParseSignature(packet)) {
    PONTOON_CHECK(packet.starts_with(signature->covered) &&
                  signature->covered.size() + 16 * signature->macs.size() + 1 ==
                      packet.size());
  }
}

}  // namespace

bool Packets(std::string_view bytes) {
  using std::chrono::milliseconds;
  constexpr int kOpen = 0;
  constexpr int kSender = 1;
  constexpr int kKeyed = 2;
  agent::Simulation mesh(1);
  const std::string settings =
      "standalone = true\nmulticast_groups = 239.0.0.0/8, ff05::/16\n"
      "multicast_interfaces = lan";
  mesh.Add({.settings = settings, .keys = {}});
  mesh.Add({.settings = settings, .keys = {}});
  mesh.Add({.settings = settings});
  mesh.on_delivery = [&](int bridge, int, std::string_view packet) {
    const uint8_t first =
        agent::ParseIpPacket(packet).value().destination.bytes[0];
    PONTOON_CHECK(bridge != kKeyed && (first == 239 || first == 0xff));
  };
  mesh.Join(kOpen, kSender);
  mesh.SetPrefixes(kSender, {*Prefix::Parse("::/0")});
  mesh.Pass(milliseconds(1500));
  const agent::ProtocolCounts before = mesh.protocol(kOpen).counts();

  // Each is a byte of options, a length and a packet.
  agent::PacketReader in(bytes);
  for (int left = 64; left > 0 && !in.empty(); --left) {
    const auto options = in.Take<uint8_t>();
    const std::string_view packet = in.Bytes(in.Take<uint16_t>());
    CheckParsers(packet);
    agent::Datagram datagram{1, (options & 1) != 0 ? Flooded(packet, 100 - left)
                                                   : std::string(packet)};
    if ((options & 2) != 0) datagram.peer = *Prefix::ParseAddress("fe80::1");
    if (agent::ParseBeacon(packet))
      datagram.device = agent::Simulation::kLanDevice;
    if (std::string host(packet); agent::ParseIpPacket(host)) {
      agent::FinishUdpChecksum(host);
      mesh.Capture(kSender, agent::Simulation::kLanDevice, host);
    }
    for (const int to : {kOpen, kKeyed}) mesh.Inject(kSender, to, datagram);
    mesh.Pass(milliseconds(options >> 2 << 4));
  }
  mesh.Pass(milliseconds(200));
  PONTOON_CHECK(mesh.protocol(kKeyed).neighbours().List().empty());
  PONTOON_CHECK(mesh.database(kKeyed).entries().size() <= 1);
  const agent::ProtocolCounts after = mesh.protocol(kOpen).counts();
  return !in.overran() &&
         after.messages_malformed == before.messages_malformed &&
         after.flooding.malformed == before.flooding.malformed;
}

}  // namespace pontoon::fuzz
