#include "core/flows/rollout.h"

#include "core/flows/flow_planner.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;
using Held = std::map<std::string, std::string>;

std::vector<LinkId> RandomPath(Random& random) {
  std::vector<std::string> via = {"a", "b", "c", "d", "e"};
  random.Shuffle(via);
  via.resize(random.Below(via.size() + 1));
  via.emplace_back("t");
  std::vector<LinkId> path;
  path.reserve(via.size());
  for (const std::string& next : via)
    path.push_back({path.empty() ? "s" : path.back().target, next});
  return path;
}

// Agents take their instructions late and in any order, and paths are given up
// halfway. From every bridge that holds an entry, a packet must still arrive.
TEST(Rollout, NoPacketLoopsOrMeetsABridgeWithoutAnEntry) {
  for (uint64_t seed = 0; seed < 200; ++seed) {
    Random random(seed);
    Rollout rollout;
    Held held;
    Instant now;
    std::vector<LinkId> path;
    for (uint64_t revision = 1; revision < 600; ++revision) {
      if (revision == 1 || (revision < 300 && random.Chance(0.03))) {
        rollout.Aim(path = RandomPath(random));
      }
      now += milliseconds(20);
      rollout.Advance(
          [](const std::string&) { return true; },
          {.answer_within = seconds(99), .drain = milliseconds(100)}, revision,
          now);
      const auto agent =
          random.Pick<std::string>({"s", "a", "b", "c", "d", "e"});
      held.erase(agent);
      if (rollout.entries().contains(agent))
        held[agent] = rollout.entries().at(agent).hop.target;
      if (rollout.Awaits(agent, revision)) rollout.Confirm();

      for (const auto& entry : held) {
        std::string at = entry.first;
        for (size_t hops = 0; hops < held.size() && held.contains(at); ++hops)
          at = held[at];
        ASSERT_EQ(at, "t") << "seed " << seed << ", revision " << revision;
      }
    }
    Held wanted;
    for (const LinkId& hop : path) wanted[hop.source] = hop.target;
    EXPECT_EQ(held, wanted);
    EXPECT_EQ(rollout.due(), kNever);
  }
}

// Three ways from s to t, through a, b and c, each slower than the last.
class RolloutTest : public ::testing::Test {
 protected:
  RolloutTest() {
    for (const char* id : {"s", "a", "b", "c", "t"})
      EXPECT_OK(topology.ApplyReport(id, {}));
    EXPECT_OK(planner.Create(Context(), {"f",
                                         {"s", "t", {Objective::kMinDelay}},
                                         kMbps,
                                         0,
                                         false,
                                         FlowMatch{.protocol = 17}}));
    Acknowledge({"a", "s"});
  }

  FlowContext Context() {
    return {options, topology, now, ++revision, random, router, tally};
  }
  void Acknowledge(const std::vector<std::string>& bridges) {
    for (const std::string& bridge : bridges) {
      ASSERT_TRUE(planner.Awaits(bridge, revision)) << bridge;
      planner.Acknowledge(bridge, revision, {});
      planner.Advance(Context());
    }
  }
  void Wait(Micros span) {
    now += span;
    planner.Advance(Context());
  }
  void Apply(const TopologyUpdate& update) {
    ASSERT_OK(topology.Apply(update));
    Wait({});
  }
  Held Entries() const {
    Held held;
    for (const auto& [at, entry] : planner.slots()[0]->rollout.entries())
      held[at] = entry.hop.target;
    return held;
  }
  const FlowStatus& status() const { return planner.Find("f")->status; }

  Topology topology = MakeTopology({{"s", "a"},
                                    {"a", "t"},
                                    {"s", "b", 10, 2},
                                    {"b", "t"},
                                    {"s", "c", 10, 3},
                                    {"c", "t"}});
  FlowOptions options;
  FlowPlanner planner;
  Instant now;
  uint64_t revision = 0;
  Random random{1};
  Router router;
  FlowTally tally;
};

TEST_F(RolloutTest, GoesBackwardsAndRemovesOldEntriesLast) {
  Apply({.removed_links = {{"a", "t"}}});
  EXPECT_EQ(Entries(), (Held{{"s", "a"}, {"a", "t"}, {"b", "t"}}));
  EXPECT_FALSE(planner.Awaits("b", revision - 1));
  Acknowledge({"b"});
  EXPECT_FALSE(status().installed);
  Acknowledge({"s"});
  EXPECT_TRUE(status().installed);
  Wait(milliseconds(999));
  EXPECT_EQ(Entries(), (Held{{"s", "b"}, {"a", "t"}, {"b", "t"}}));
  Wait(milliseconds(1));
  EXPECT_EQ(Entries(), (Held{{"s", "b"}, {"b", "t"}}));
  Acknowledge({"a"});

  ASSERT_OK(planner.Delete(Context(), "f"));
  EXPECT_EQ(Entries(), (Held{{"b", "t"}}));
  Acknowledge({"s", "b"});
  EXPECT_EQ(planner.slots()[0], nullptr);
}

TEST_F(RolloutTest, PlansAroundAnAgentThatRefusesOrIsSilent) {
  Apply({.removed_links = {{"a", "t"}}});
  planner.Acknowledge("b", revision, {planner.Find("f")->key});
  Wait(seconds(2));
  EXPECT_EQ(Entries().at("s"), "a");
  EXPECT_EQ(status().reason, MoveReason::kAgentSilent);
  Acknowledge({"c", "s"});
  EXPECT_EQ(Entries().at("s"), "c");
}

TEST_F(RolloutTest, GoesBackIfThereIsNoWayRoundTheSilentAgent) {
  Apply(
      {.links = BothWays({{"s", "a", 10, 9}}), .removed_links = {{"c", "t"}}});
  ASSERT_OK(planner.Reoptimise(Context(), "f"));
  Wait(seconds(2));
  EXPECT_EQ(status().hops.at(0).target, "a");
  EXPECT_TRUE(status().installed);
}

TEST_F(RolloutTest, AFlowWithAMatchLeavesABridgeThatLostItsAgent) {
  topology.ExpireReports("a");
  Wait({});
  EXPECT_EQ(status().hops.at(0).target, "b");
}

}  // namespace
}  // namespace pontoon::test
