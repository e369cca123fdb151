// Multipoint relays, chosen from what the neighbours' hellos list.
#pragma once

#include <cstdint>
#include <set>
#include <span>
#include <vector>

#include "clients/agent/sensing/hello.h"

namespace pontoon::agent {

struct RelayCandidate {
  uint32_t bridge = 0;
  int willingness = 0;
  std::span<const Hello::Link> links;
};

// Bridges are named by their tags.
std::set<uint32_t> ChooseMprs(uint32_t own,
                              const std::vector<RelayCandidate>& neighbours);

// Makes the list fit a hello, where the relays matter most.
void FitToHello(std::vector<Hello::Link>& links);

}  // namespace pontoon::agent
