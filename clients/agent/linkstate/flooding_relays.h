// Chooses this bridge's multipoint relays from what its neighbours' hellos
// list. The service's sets would be stale exactly when floods are needed.
#pragma once

#include <string>
#include <vector>

#include "clients/agent/sensing/hello.h"

namespace pontoon::agent {

struct FloodingRelays {
  // For this bridge's hellos.
  std::vector<Hello::Link> links;
  // Those that it chose, and those that chose it. Both are sorted.
  std::vector<std::string> relays;
  std::vector<std::string> selectors;
};

// `hellos` are the latest from each link that is up, and all have `flooding`.
FloodingRelays ChooseFloodingRelays(const std::string& bridge,
                                    const std::vector<const Hello*>& hellos);

}  // namespace pontoon::agent
