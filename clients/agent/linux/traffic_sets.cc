#include "clients/agent/linux/traffic_sets.h"

#include <endian.h>
#include <linux/if_ether.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>

#include "clients/agent/forwarding/traffic_tracking.h"
#include "clients/agent/linux/nftables.h"
#include "clients/agent/sensing/activity.h"
#include "clients/agent/sensing/packet.h"
#include "core/base/status.h"

namespace pontoon::agent {
namespace {

// Calls visit(key, time until it expires).
absl::Status ForEachElement(
    Netlink& netfilter, const char* set,
    const std::function<void(std::string_view, Micros)>& visit) {
  const auto read_element = [&](std::string_view bytes) {
    const Attributes element(bytes);
    const std::string_view key =
        Attributes(element.Bytes(NFTA_SET_ELEM_KEY)).Bytes(NFTA_DATA_VALUE);
    if (key.size() < sizeof(int)) return;
    visit(key, std::chrono::milliseconds(be64toh(
                   Decode<uint64_t>(element.Bytes(NFTA_SET_ELEM_EXPIRATION)))));
  };
  Request request(NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETSETELEM, NLM_F_DUMP,
                  nfgenmsg{.nfgen_family = kInetFamily});
  request.PutText(NFTA_SET_ELEM_LIST_TABLE, kNftTable);
  request.PutText(NFTA_SET_ELEM_LIST_SET, set);
  return netfilter.Send(request, [&](const nlmsghdr& message) {
    ForEachAttribute(
        Unpack<nfgenmsg>(message).second.Bytes(NFTA_SET_ELEM_LIST_ELEMENTS),
        read_element);
  });
}

}  // namespace

absl::StatusOr<Senders> ReadSenders(Netlink& netfilter) {
  Senders senders;
  for (const char* set : {kSendersSet, kBareSendersSet}) {
    RETURN_IF_ERROR(
        ForEachElement(netfilter, set, [&](std::string_view key, Micros left) {
          senders[{Decode<int>(key),
                   std::string(key.substr(sizeof(int), ETH_ALEN))}] =
              Activity::kMemory - left;
        }));
  }
  return senders;
}

absl::StatusOr<std::vector<Prefix>> ReadDisrupted(Netlink& netfilter) {
  std::vector<Prefix> addresses;
  for (const char* set : kDisruptedSets) {
    RETURN_IF_ERROR(
        ForEachElement(netfilter, set, [&](std::string_view key, Micros) {
          addresses.push_back(AddressFrom(key));
        }));
  }
  return addresses;
}

}  // namespace pontoon::agent
