// Random loss, reordering, restarts, splits and merges, in simulated meshes.
#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/standalone/oracle.h"
#include "tests/standalone/simulation.h"

namespace pontoon::agent {
namespace {

using std::chrono::milliseconds;
using std::chrono::minutes;
using std::chrono::seconds;

void Disturb(Simulation& mesh) {
  Random& random = mesh.random();
  const int a = static_cast<int>(random.Below(mesh.size()));
  const int b =
      (a + 1 + static_cast<int>(random.Below(mesh.size() - 1))) % mesh.size();
  const Simulation::Loss loss{0.5 * random.Fraction(), 0.3 * random.Fraction()};
  switch (random.Below(8)) {
    case 0:
      return mesh.Kill(a);
    case 1:
      if (mesh.runs(a)) mesh.Stop(a);
      return;
    case 2:
    case 3:
      return mesh.Start(a);
    case 4:
      return mesh.Join(a, b, loss, 1);
    case 5:
      // A split.
      for (int i = 0; i < a; ++i) {
        for (int k = a; k < mesh.size(); ++k) {
          for (const int network : {0, 1}) mesh.Cut(i, k, network);
        }
      }
      return;
    case 6:
      return mesh.SetPrefixes(a,
                              {Simulation::PrefixOf(b),
                               *Prefix::Parse(b % 2 ? "::/0" : "0.0.0.0/0")});
    default:
      mesh.Scatter(mesh.size() * random.Between(1, 3), loss);
  }
}

// The last faults leave their losses and holds behind, and multicast stays
// lossy.
void ExpectOrderAfterChaos(uint64_t seed, int bridges, int faults) {
  SCOPED_TRACE(absl::StrCat("seed ", seed));
  Simulation mesh(seed);
  Random& random = mesh.random();
  mesh.jitter = milliseconds(40);
  mesh.reaction_time = milliseconds(bridges);
  for (int i = 0; i < bridges; ++i) {
    mesh.Add({.settings = absl::StrCat("standalone = true\nwillingness = ",
                                       random.Below(8)),
              .interfaces = {
                  absl::StrCat("capacity = ", random.Between(1, 50), "Mbit/s"),
                  ""}});
  }
  mesh.Scatter(size_t{3} * bridges, {0.2, 0.05});
  for (int i = 0; i < faults; ++i) {
    mesh.Pass(milliseconds(random.Below(2000)));
    Disturb(mesh);
  }
  for (int i = 0; i < bridges; ++i) {
    for (const auto& [end, loss] : Simulation::Links(mesh.links(i)))
      mesh.Join(i, end.first, {0.2, 0}, end.second);
  }
  mesh.jitter = {};
  // Records go on changing for the 30 s in which loss is forgotten.
  EXPECT_TRUE(Converges(mesh, seconds(40))) << FindFault(mesh);
  if (bridges > 100) return;
  mesh.Pass(minutes(3));
  const uint64_t originated = mesh.Total(&FloodCounts::originated);
  mesh.Pass(seconds(40));
  EXPECT_EQ(FindFault(mesh), "");
  EXPECT_EQ(mesh.Total(&FloodCounts::originated), originated);
}

class Chaos : public testing::TestWithParam<int> {};

TEST_P(Chaos, EndsInEqualDatabasesAndTheBestRoutes) {
  ExpectOrderAfterChaos(GetParam(), 5 + 3 * (GetParam() % 8), 30);
}

#ifdef PONTOON_SMALL_MESHES
constexpr int kSeeds = 4;
#else
constexpr int kSeeds = 8;
#endif

// PONTOON_CHAOS_SEEDS asks for more.
int SeedCount() {
  const char* text = std::getenv("PONTOON_CHAOS_SEEDS");
  return text != nullptr ? std::stoi(text) : kSeeds;
}

INSTANTIATE_TEST_SUITE_P(Seeds, Chaos, testing::Range(0, SeedCount()));

#ifndef PONTOON_SMALL_MESHES
TEST(LargeChaos, TwoHundredBridgesComeToOrderToo) {
  ExpectOrderAfterChaos(1, 200, 8);
}
#endif

}  // namespace
}  // namespace pontoon::agent
