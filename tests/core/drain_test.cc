#include "core/tables/destinations.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using ::testing::ElementsAre;

absl::Status SetDrained(Topology& topology, const std::string& id, bool on) {
  return topology.Apply({.edited_bridges = {{id, on}}});
}

bool CarriesTransit(const Topology& topology, const std::string& id) {
  return topology.graph().willing(topology.graph().FindBridge(id).value());
}

TEST(Drain, OutranksReportsAndOutlastsImportsAndTheAgent) {
  const Report report{.bridge = Bridge{.id = "a", .willingness = 7}};
  Topology topology;
  ASSERT_OK(topology.ApplyReport("a", report));
  ASSERT_OK(SetDrained(topology, "a", true));
  EXPECT_FALSE(CarriesTransit(topology, "a"));
  topology.ExpireReports("a");
  ASSERT_OK(topology.Import("file", {.bridges = {{.id = "a"}}}));
  ASSERT_OK(topology.Import("file", {}));
  ASSERT_OK(topology.ApplyReport("a", report));
  EXPECT_FALSE(CarriesTransit(topology, "a"));

  ASSERT_OK(SetDrained(topology, "a", false));
  const BridgeIndex a = *topology.graph().FindBridge("a");
  EXPECT_EQ(topology.graph().willingness(a), 7);
  EXPECT_TRUE(topology.Written(a).empty());
}

TEST(Drain, IsForOperatorsAlone) {
  Topology topology;
  ASSERT_OK(topology.ApplyReport(
      "a", {.bridge = Bridge{.id = "a", .drained = true}}));
  EXPECT_TRUE(CarriesTransit(topology, "a"));

  ASSERT_OK(topology.Import("file", {{{.id = "b", .drained = true}}}));
  EXPECT_FALSE(CarriesTransit(topology, "b"));
  ASSERT_OK(SetDrained(topology, "b", false));
  EXPECT_TRUE(CarriesTransit(topology, "b"));
  EXPECT_THAT(SetDrained(topology, "c", true),
              FailsWith(absl::StatusCode::kNotFound, "no bridge \"c\""));
}

TEST(Drain, LeavesAPrefixOnlyToABridgeInReachThatIsNotDrained) {
  const std::string prefix = "0.0.0.0/0";
  Topology topology = MakeTopology(
      {{"a", "m"}, {"m", "b"}},
      {{.id = "a", .prefixes = {prefix}}, {.id = "b", .prefixes = {prefix}}});
  Destinations kept;
  kept.Update(Topology(), topology);
  const auto announcers_after = [&](const std::string& id, bool drained) {
    const Topology before = topology;
    EXPECT_OK(SetDrained(topology, id, drained));
    kept.Update(before, topology);
    const std::vector<BridgeIndex> fresh = AnnouncersOf(topology).at(prefix);
    EXPECT_TRUE(std::ranges::is_permutation(kept.AnnouncersOf(prefix), fresh));
    return Ids(topology.graph(), fresh);
  };
  EXPECT_THAT(announcers_after("a", true), ElementsAre("b"));
  EXPECT_THAT(announcers_after("b", true), ElementsAre("a", "b"));
  EXPECT_THAT(announcers_after("a", false), ElementsAre("a"));
  EXPECT_THAT(announcers_after("m", true), ElementsAre("a", "b"));
  EXPECT_THAT(announcers_after("m", false), ElementsAre("a"));
  EXPECT_THAT(announcers_after("b", false), ElementsAre("a", "b"));
}

}  // namespace
}  // namespace pontoon::test
