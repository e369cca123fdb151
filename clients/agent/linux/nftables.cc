#include "clients/agent/linux/nftables.h"

#include <endian.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <nftables/libnftables.h>

#include <memory>

#include "clients/agent/forwarding/nft_table.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::agent {

absl::StatusOr<Nftables> Nftables::Open() {
  auto notices = Netlink::Open(NETLINK_NETFILTER, 1U << (NFNLGRP_NFTABLES - 1));
  if (absl::IsPermissionDenied(notices.status())) {
    return absl::PermissionDeniedError(
        "changing routes needs root or CAP_NET_ADMIN; --dry-run needs neither");
  }
  RETURN_IF_ERROR(Within("nftables", notices.status()));
  ASSIGN_OR_RETURN(Netlink requests, Netlink::Open(NETLINK_NETFILTER));
  return Nftables(std::move(requests), *std::move(notices));
}

absl::Status Nftables::Run(const std::string& script) {
  // A context keeps a copy of all that it has seen, so none is kept.
  const std::unique_ptr<nft_ctx, decltype(&nft_ctx_free)> context(
      nft_ctx_new(NFT_CTX_DEFAULT), nft_ctx_free);
  nft_ctx_buffer_output(context.get());
  nft_ctx_buffer_error(context.get());
  tampered_ |= DrainNotices();
  if (nft_run_cmd_from_buffer(context.get(), script.c_str()) != 0) {
    const std::string_view error = nft_ctx_get_error_buffer(context.get());
    return absl::InternalError(
        Shortened(error.substr(0, error.find('\n')), 200));
  }
  // These are our own doing.
  DrainNotices();
  return absl::OkStatus();
}

// Not through libnftables, which would fetch every set's elements first.
absl::StatusOr<NftCounters> Nftables::ReadCounters() {
  NftCounters counters;
  Request request(NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETOBJ, NLM_F_DUMP,
                  nfgenmsg{.nfgen_family = kInetFamily});
  request.PutText(NFTA_OBJ_TABLE, kNftTable);
  RETURN_IF_ERROR(requests_.Send(request, [&](const nlmsghdr& message) {
    const Attributes object = Unpack<nfgenmsg>(message).second;
    const Attributes data(object.Bytes(NFTA_OBJ_DATA));
    counters[object.Text(NFTA_OBJ_NAME)] = {
        be64toh(Decode<uint64_t>(data.Bytes(NFTA_COUNTER_PACKETS))),
        be64toh(Decode<uint64_t>(data.Bytes(NFTA_COUNTER_BYTES)))};
  }));
  return counters;
}

bool Nftables::TakeTampered() {
  const bool noticed = DrainNotices();
  return std::exchange(tampered_, false) || noticed;
}

bool Nftables::DrainNotices() {
  bool ours = false;
  const bool complete = notices_.Drain([&](const nlmsghdr& message) {
    // Chains, rules, sets and counters name their table under the same number.
    const auto [header, attributes] = Unpack<nfgenmsg>(message);
    ours |= header.nfgen_family == kInetFamily &&
            attributes.Text(NFTA_TABLE_NAME) == kNftTable;
  });
  return ours || !complete;
}

}  // namespace pontoon::agent
