#include "clients/agent/multicast/data.h"

#include <algorithm>

#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {

std::string EncodeData(const Data& data) {
  constexpr size_t kRoomToSign = 48;
  std::string packet(kDataMagic);
  packet.reserve(Data::kHeaderBytes + data.part.size() + kRoomToSign);
  Put<uint8_t>(0, packet);
  Put(data.scope, packet);
  Put(data.origin, packet);
  Put(data.sequence, packet);
  for (const uint8_t field :
       {data.hops_left, data.dscp, data.index, data.count})
    Put(field, packet);
  packet += data.part;
  return packet;
}

std::optional<Data> ParseData(std::string_view packet) {
  PacketReader in(packet);
  if (in.Bytes(kDataMagic.size()) != kDataMagic) return std::nullopt;
  in.Take<uint8_t>();
  const Data data{in.Take<uint32_t>(), in.Take<uint64_t>(),
                  in.Take<uint64_t>(), in.Take<uint8_t>(),
                  in.Take<uint8_t>(),  in.Take<uint8_t>(),
                  in.Take<uint8_t>(),  in.rest()};
  if (data.part.empty() || data.dscp > 63 || data.index >= data.count ||
      data.count > Data::kMostParts)
    return std::nullopt;
  return data;
}

std::optional<std::string> Reassembler::Add(const Data& data) {
  const uint64_t first = data.sequence - data.index;
  auto whole = std::ranges::find_if(incomplete_, [&](const Incomplete& each) {
    return each.origin == data.origin && each.first_sequence == first &&
           each.parts.size() == data.count;
  });
  if (whole == incomplete_.end()) {
    if (incomplete_.size() == kMostIncomplete) incomplete_.pop_back();
    incomplete_.push_front(
        {data.origin, first, std::vector<std::string>(data.count)});
    whole = incomplete_.begin();
  }
  whole->parts[data.index] = data.part;
  if (std::ranges::any_of(whole->parts, &std::string::empty))
    return std::nullopt;
  std::string packet;
  for (const std::string& part : whole->parts) packet += part;
  incomplete_.erase(whole);
  return packet;
}

}  // namespace pontoon::agent
