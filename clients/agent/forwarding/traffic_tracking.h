// The nftables sets that packets fill, from which the agent learns where
// traffic flows.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "clients/agent/forwarding/nft_table.h"

namespace pontoon::agent {

// Who sends traffic: by interface and Ethernet address, and by interface alone
// where there is no such address.
inline constexpr char kSendersSet[] = "senders";
inline constexpr char kBareSendersSet[] = "bare_senders";
// By family: the destinations of packets that could not take their next hop.
inline constexpr std::array kDisruptedSets = {"disrupted_ip", "disrupted_ip6"};

void TrackSenders(const Config& config, NftTable& table);
// `chains` are those that such packets enter.
void TrackDisrupted(const std::vector<std::string>& chains, NftTable& table);

}  // namespace pontoon::agent
