#include "clients/agent/linux/senders.h"

#include <endian.h>
#include <linux/if_ether.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>

#include "clients/agent/forwarding/ruleset.h"
#include "clients/agent/linux/nftables.h"
#include "clients/agent/sensing/activity.h"
#include "core/base/status.h"

namespace pontoon::agent {

absl::StatusOr<Senders> ReadSenders(Netlink& netfilter) {
  Senders senders;
  const auto read_element = [&](std::string_view bytes) {
    const Attributes element(bytes);
    const std::string_view key =
        Attributes(element.Bytes(NFTA_SET_ELEM_KEY)).Bytes(NFTA_DATA_VALUE);
    if (key.size() < sizeof(int)) return;
    const std::chrono::milliseconds left(
        be64toh(Decode<uint64_t>(element.Bytes(NFTA_SET_ELEM_EXPIRATION))));
    senders[{Decode<int>(key),
             std::string(key.substr(sizeof(int), ETH_ALEN))}] =
        Activity::kMemory - left;
  };
  for (const char* set : {kSendersSet, kBareSendersSet}) {
    Request request(NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETSETELEM, NLM_F_DUMP,
                    nfgenmsg{.nfgen_family = kInetFamily});
    request.PutText(NFTA_SET_ELEM_LIST_TABLE, kNftTable);
    request.PutText(NFTA_SET_ELEM_LIST_SET, set);
    RETURN_IF_ERROR(netfilter.Send(request, [&](const nlmsghdr& message) {
      ForEachAttribute(
          Unpack<nfgenmsg>(message).second.Bytes(NFTA_SET_ELEM_LIST_ELEMENTS),
          read_element);
    }));
  }
  return senders;
}

}  // namespace pontoon::agent
