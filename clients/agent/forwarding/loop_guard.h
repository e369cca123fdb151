// The chains that every steered packet passes, which break a loop of any cause:
// tables of different revisions, an older agent, or a static route.
//
// The packets of one connection pass a bridge with the same hop limit, unless
// their path has just changed. One that loops comes by with a lower limit each
// time. So the kernel counts the different limits of each connection, and when
// they are too many it diverts that pair of hosts to the main table for a
// while.
#pragma once

#include <string>
#include <vector>

#include "clients/agent/forwarding/nft_table.h"

namespace pontoon::agent {

inline constexpr char kLoopsCounter[] = "loops";

// The chain for packets on an alternate or not, that keep to a gateway or not.
std::string GuardChain(bool repair, bool sticky);

// Adds them all. They need the chain `divert`, and accept what they let by.
// `first` are rules for each to start with, and `mesh` is the set of
// interfaces.
void AddLoopGuard(const std::vector<std::string>& first,
                  const std::string& mesh, NftTable& table);

}  // namespace pontoon::agent
