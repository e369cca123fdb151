#include <algorithm>

#include "clients/cli/bridge_names.h"
#include "clients/cli/links.h"
#include "clients/cli/suggest.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::cli {
namespace {

using test::FailsWith;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

TEST(SuggestTest, OffersOnlyTheClosest) {
  const std::vector<std::string> known = {"church", "mill", "milk",
                                          "water-tower"};
  EXPECT_THAT(Suggest("chruch", known), ElementsAre("church"));
  EXPECT_THAT(Suggest("MILL", known), ElementsAre("mill"));
  EXPECT_THAT(Suggest("mil", known), ElementsAre("milk", "mill"));
  EXPECT_THAT(Suggest("tower", known), ElementsAre("water-tower"));
  EXPECT_THAT(Suggest("harbour", known), IsEmpty());
  EXPECT_THAT(Suggest("x", {"a", "b"}), IsEmpty());
  EXPECT_THAT(Suggest("n", {"n"}), ElementsAre("n"));
  EXPECT_THAT(Suggest("node-", {"node-4", "node-3", "node-2", "node-1"}),
              ElementsAre("node-1", "node-2", "node-3"));
}

TEST(SuggestTest, RecoversFromEverySingleSlip) {
  const std::string name = "boathouse";
  for (size_t i = 0; i < name.size(); ++i) {
    std::string swapped = name;
    std::swap(swapped[i], swapped[std::min(i + 1, name.size() - 1)]);
    for (const std::string& typed : {swapped, std::string(name).erase(i, 1),
                                     std::string(name).insert(i, "x"),
                                     std::string(name).replace(i, 1, "x")}) {
      EXPECT_THAT(Suggest(typed, {"bathhouses", name}), ElementsAre(name))
          << typed;
    }
  }
}

TEST(DirectoryTest, AnIdWinsAndALabelMustBeUnique) {
  const BridgeNames directory({{.id = "1", .label = "Pier"},
                               {.id = "2", .label = "1"},
                               {.id = "3", .label = "Mast"},
                               {.id = "4", .label = "Mast"},
                               {.id = "farm", .label = "Farm"},
                               {.id = "plain"}});
  EXPECT_EQ(directory.Find("1").value_or(""), "1");
  EXPECT_EQ(directory.Find("Pier").value_or(""), "1");
  EXPECT_THAT(directory.Find("Mast"),
              test::IsInvalid(R"(by its id: "3", "4")"));
  EXPECT_THAT(directory.Find(""), test::IsInvalid("empty"));
  EXPECT_THAT(directory.Find("pier"), FailsWith(absl::StatusCode::kNotFound,
                                                R"(did you mean "Pier"?)"));
  EXPECT_THAT(directory.Find("fram"), FailsWith(absl::StatusCode::kNotFound,
                                                R"(did you mean "farm"?)"));
  EXPECT_EQ(directory.Show("1"), "1 (Pier)");
  EXPECT_EQ(directory.Show("farm"), "farm");
  EXPECT_EQ(directory.Show("gone"), "gone");
}

TEST(ListLinksTest, ALinkWhoseWayBackIsLostKeepsItsFigures) {
  const auto links = ListLinks({.links = {{{"a", "b"}, {.bandwidth_bps = 5}},
                                          {{"b", "a"}, {.loss = 1}}}},
                               [](const auto&, const auto&) { return true; });
  EXPECT_EQ(links.at(0).state, LinkState::kOneWay);
  EXPECT_EQ(links.at(0).metrics.bandwidth_bps, 5);
  EXPECT_EQ(links.at(1).state, LinkState::kLost);
}

// The command works out links' states for itself, and must agree with routes.
TEST(ListLinksTest, AgreesWithTheGraph) {
  for (int seed = 0; seed < 50; ++seed) {
    Random random(seed);
    const Topology topology =
        test::MakeTopology(test::RandomRecords(random, 8));
    const Graph& graph = topology.graph();
    size_t up = 0;
    for (const LinkStatus& link :
         ListLinks(topology.AllRecords(),
                   [](const auto&, const auto&) { return true; })) {
      const Metrics* metrics = graph.FindLink(*topology.IndexOf(link.id));
      ASSERT_EQ(link.state == LinkState::kUp, metrics != nullptr)
          << Describe(link.id);
      if (metrics == nullptr) continue;
      ++up;
      EXPECT_EQ(link.metrics, *metrics);
    }
    EXPECT_EQ(up, graph.arc_count());
  }
}

}  // namespace
}  // namespace pontoon::cli
