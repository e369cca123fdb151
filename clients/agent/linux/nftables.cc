#include "clients/agent/linux/nftables.h"

#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <nftables/libnftables.h>

#include <memory>
#include <sstream>

#include "clients/agent/forwarding/ruleset.h"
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
  return Nftables(*std::move(notices));
}

absl::StatusOr<std::string> Nftables::Run(const std::string& script) {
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
  return nft_ctx_get_output_buffer(context.get());
}

// Each is printed as: counter NAME { packets N bytes N }
absl::StatusOr<std::map<std::string, uint64_t>> Nftables::ReadCounters() {
  ASSIGN_OR_RETURN(const std::string listing,
                   Run(absl::StrCat("list counters table inet ", kNftTable)));
  std::map<std::string, uint64_t> counters;
  std::istringstream words(listing);
  std::string name;
  for (std::string word; words >> word;) {
    if (word == "counter") words >> name;
    if (word == "bytes") words >> counters[name];
  }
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
