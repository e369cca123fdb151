// Files from real meshes.
#include <algorithm>
#include <filesystem>
#include <set>

#include "clients/cli/tools/formats/json.h"
#include "core/quantities/decimal.h"
#include "core/routes/router.h"
#include "tests/formats/reading.h"
#include "tests/support/meshes.h"
#include "tests/support/paths.h"

namespace pontoon::formats {
namespace {

std::filesystem::path Meshes() { return test::DataDir() / "meshes"; }

TEST(PublicMeshes, EveryFileImportsAndSurvivesAnExport) {
  SKIP_WITHOUT_DATA();
  int files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(Meshes())) {
    const absl::StatusOr<MeshFile> file = ReadMeshFile(entry.path());
    ASSERT_OK(file);
    const Records held = test::MakeTopology(file->records).AllRecords();
    EXPECT_EQ(held.links.size(), file->records.links.size()) << entry;
    EXPECT_TRUE(Read(WriteNetJson(held)).records == held) << entry;
    ++files;
  }
  EXPECT_GT(files, 0);
}

TEST(PublicMeshes, HaveTheirKnownSizes) {
  SKIP_WITHOUT_DATA();
  // Links are counted by direction.
  struct Known {
    const char* name;
    const char* format;
    size_t bridges;
    size_t links;
    int down = 0;
    size_t offline = 0;
  };
  for (const Known& known : std::vector<Known>{
           {"Garr201201.graphml", "GraphML", 61, 178},
           {"Geant2012.graphml", "GraphML", 40, 122},
           {"Kdl.graphml", "GraphML", 754, 1798},
           {"Rnp.graphml", "GraphML", 31, 68},
           {"awmn.netjson.json", "NetJSON", 443, 1200, 64},
           {"freifunk-bremen.meshviewer.json", "meshviewer", 891, 2790, 210,
            58},
           {"ninux-firenze-olsrv2.netjson.json", "NetJSON", 8, 20},
           {"ninux-roma.netjson.json", "NetJSON", 147, 382, 2},
           {"olsrd-0.6.jsoninfo.json", "olsrd jsoninfo", 24, 54},
           {"olsrd-0.9.jsoninfo.json", "olsrd jsoninfo", 36, 70},
           {"olsrd-txtinfo.txt", "olsrd txtinfo", 5, 10}}) {
    SCOPED_TRACE(known.name);
    const MeshFile file = Read(test::ReadFile(Meshes() / known.name));
    const auto down = [](const Link& link) { return link.values.loss == 1; };
    EXPECT_EQ(file.format, known.format);
    EXPECT_EQ(file.records.bridges.size(), known.bridges);
    EXPECT_EQ(file.records.links.size(), known.links);
    EXPECT_EQ(std::ranges::count_if(file.records.links, down), known.down);
    EXPECT_EQ(file.offline_bridges.size(), known.offline);
  }
}

// The dump holds the routes that olsrd itself computed, in 1024ths.
TEST(PublicMeshes, CheapestAndLeastAirtimeRoutesCostWhatOlsrdSaid) {
  SKIP_WITHOUT_DATA();
  const std::string text = test::ReadFile(Meshes() / "olsrd-0.6.jsoninfo.json");
  const Records records = Read(text).records;
  const Topology topology = test::MakeTopology(records);
  const JsonDocument dump = JsonDocument::Parse(text).value();
  RouteQuery query;
  ASSERT_OK(dump.root().Get("config")->Read("mainIpAddress", query.source));

  Router router;
  std::set<std::string> checked;
  EXPECT_OK(dump.root().ForEachItem("routes", [&](Json row) {
    double expected = 0;
    RETURN_IF_ERROR(row.Read("destination", query.target));
    RETURN_IF_ERROR(row.Read("rtpMetricCost", ParseNumber, expected));
    if (row.Text("genmask").value() != "32" ||
        std::ranges::count(records.bridges, query.target, &Bridge::id) == 0) {
      return absl::OkStatus();
    }
    for (const Objective objective :
         {Objective::kCheapest, Objective::kLeastAirtime}) {
      query.preference.objective = objective;
      const Path path = router.Find(topology.graph(), query).path;
      double unrounded = 0;
      for (const LinkIndex& hop : path.hops) {
        const LinkId id = topology.NameOf(hop);
        unrounded +=
            *std::ranges::find(records.links, id, &Link::id)->values.cost;
      }
      EXPECT_EQ(unrounded * 1024, expected) << query.target;
      // A mesh rounds each link's cost to a thousandth.
      EXPECT_NEAR(MilliToCost(path.totals.sums[kCost]), expected / 1024,
                  0.0005 * path.hops.size());
    }
    checked.insert(query.target);
    return absl::OkStatus();
  }));
  EXPECT_EQ(checked.size(), 23U);
}

}  // namespace
}  // namespace pontoon::formats
