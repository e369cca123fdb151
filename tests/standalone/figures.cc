// Prints the simulated figures of docs/standalone.md.
#include <cstdio>

#include "core/base/status.h"
#include "tests/standalone/oracle.h"
#include "tests/standalone/simulation.h"

namespace pontoon::agent {
namespace {

using std::chrono::minutes;
using std::chrono::seconds;

void Build(Simulation& mesh, int bridges, int degree, const char* settings) {
  mesh.reaction_time = std::chrono::milliseconds(100);
  for (int i = 0; i < bridges; ++i) mesh.Add({.settings = settings});
  mesh.Scatter(bridges * degree / 2, {});
  mesh.Pass(seconds(10));
  PONTOON_CHECK(FindFault(mesh).empty());
}

// Over as long as it takes every record to be refreshed.
double KbitsOfABridge(Simulation& mesh, Micros time) {
  const uint64_t before = mesh.bytes_sent();
  mesh.Pass(time);
  return 8e3 * (mesh.bytes_sent() - before) / mesh.size() / time.count();
}

// The origin's own included.
double TransmissionsOfAFlood(Simulation& mesh) {
  constexpr int kFloods = 20;
  int count = 0;
  mesh.tap = [&](int, const Datagram& datagram) {
    count += IsMessage(datagram.bytes) && !datagram.peer ? 1 : 0;
  };
  for (int i = 0; i < kFloods; ++i) {
    mesh.SetPrefixes(i, {});
    mesh.Pass(seconds(2));
  }
  mesh.tap = nullptr;
  PONTOON_CHECK(FindFault(mesh).empty());
  return 1.0 * count / kFloods;
}

void PrintRow(int bridges, int degree) {
  std::printf("| %d | %d |", bridges, degree);
  {
    Simulation mesh(1);
    Build(mesh, bridges, degree, "standalone = true");
    const double flood = TransmissionsOfAFlood(mesh);
    std::printf(" %.1f | %.0f |", KbitsOfABridge(mesh, minutes(20)), flood);
  }
  // Every bridge of this willingness is a relay.
  Simulation plain(1);
  Build(plain, bridges, degree, "standalone = true\nwillingness = 7");
  std::printf(" %.0f |\n", TransmissionsOfAFlood(plain));
  std::fflush(stdout);
}

}  // namespace
}  // namespace pontoon::agent

int main() {
  std::puts(
      "| Bridges | Mean degree | kbit/s a bridge | One flood over MPRs | Plain "
      "flooding |\n|---|---|---|---|---|");
  for (const int bridges : {50, 500}) {
    for (const int degree : {6, 12}) pontoon::agent::PrintRow(bridges, degree);
  }
}
