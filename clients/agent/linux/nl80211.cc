#include "clients/agent/linux/nl80211.h"

#include <linux/genetlink.h>
#include <linux/nl80211.h>

#include "core/base/status.h"

namespace pontoon::agent {
namespace {

Station StationOf(const Attributes& info) {
  // Bitrates count in 100 kbit/s, and expected throughput in kbit/s.
  const Attributes rate(info.Bytes(NL80211_STA_INFO_TX_BITRATE));
  return {
      .bitrate_bps =
          uint64_t{rate.Number(NL80211_RATE_INFO_BITRATE32)} * 100'000,
      .expected_bps =
          uint64_t{info.Number(NL80211_STA_INFO_EXPECTED_THROUGHPUT)} * 1000,
      .sent_packets = info.Number(NL80211_STA_INFO_TX_PACKETS)};
}

}  // namespace

absl::StatusOr<Nl80211> Nl80211::Open() {
  ASSIGN_OR_RETURN(Netlink netlink, Netlink::Open(NETLINK_GENERIC));
  // Asking for the family by name would make the kernel load its module.
  uint16_t family = 0;
  RETURN_IF_ERROR(netlink.Dump(
      GENL_ID_CTRL, genlmsghdr{.cmd = CTRL_CMD_GETFAMILY, .version = 1},
      [&](const nlmsghdr& message) {
        const Attributes attributes = Unpack<genlmsghdr>(message).second;
        if (attributes.Text(CTRL_ATTR_FAMILY_NAME) == NL80211_GENL_NAME)
          family = Decode<uint16_t>(attributes.Bytes(CTRL_ATTR_FAMILY_ID));
      }));
  if (family == 0) return NotFound("the kernel has no nl80211");
  return Nl80211(std::move(netlink), family);
}

absl::StatusOr<std::map<int, Radio>> Nl80211::Radios() {
  std::map<int, Radio> radios;
  RETURN_IF_ERROR(netlink_.Dump(
      family_, genlmsghdr{.cmd = NL80211_CMD_GET_INTERFACE},
      [&](const nlmsghdr& message) {
        const Attributes attributes = Unpack<genlmsghdr>(message).second;
        radios[static_cast<int>(attributes.Number(NL80211_ATTR_IFINDEX))] = {
            attributes.Number(NL80211_ATTR_IFTYPE) == NL80211_IFTYPE_STATION};
      }));
  return radios;
}

absl::StatusOr<std::map<std::string, Station>> Nl80211::Stations(int device) {
  Request request(family_, NLM_F_DUMP,
                  genlmsghdr{.cmd = NL80211_CMD_GET_STATION});
  request.PutNumber(NL80211_ATTR_IFINDEX, device);
  std::map<std::string, Station> stations;
  RETURN_IF_ERROR(netlink_.Send(request, [&](const nlmsghdr& message) {
    const Attributes attributes = Unpack<genlmsghdr>(message).second;
    stations[std::string(attributes.Bytes(NL80211_ATTR_MAC))] =
        StationOf(Attributes(attributes.Bytes(NL80211_ATTR_STA_INFO)));
  }));
  return stations;
}

}  // namespace pontoon::agent
