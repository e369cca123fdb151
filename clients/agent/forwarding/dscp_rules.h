// The nftables chains that put DscpMarks on packets, and take them off.
#pragma once

#include <string>

#include "clients/agent/forwarding/nft_table.h"
#include "clients/agent/forwarding/plan.h"

namespace pontoon::agent {

// A condition, to follow "ip" or "ip6".
std::string IsMarked(const DscpMarks& marks);

// Adds `mark_dscp` and `restore_dscp`, and for postrouting `diverted` and
// `arrive`, which call them where that is right.
void AddDscpRules(const Config& config, const Plan& plan, NftTable& table);

}  // namespace pontoon::agent
