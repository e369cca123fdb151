// Judges a simulated mesh, with none of the agent's or the core's algorithms.
#pragma once

#include <string>

#include "tests/standalone/simulation.h"

namespace pontoon::agent {

// The first thing that is wrong, or nothing if: neighbours have equal
// databases; each record has its bridge's true links and prefixes; and
// following the routes leads to each prefix that is in reach, by least airtime,
// and to no other. Toward a default route, it leads to the gateway that each
// bridge on the way has chosen.
std::string FindFault(Simulation& mesh);

inline bool Converges(Simulation& mesh, Micros patience) {
  return mesh.PassUntil([&] { return FindFault(mesh).empty(); }, patience);
}

}  // namespace pontoon::agent
