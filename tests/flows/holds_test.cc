// Links that are held out of use, and the routes, tables and flows beside them.
#include "core/damping/damper.h"
#include "core/flows/flow_planner.h"
#include "core/tables/route_tables.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using std::chrono::seconds;

// A mesh that agents report through the damper.
class ReportedMesh {
 public:
  explicit ReportedMesh(const std::vector<Edge>& edges,
                        const DampingOptions& options = {})
      : damper(options) {
    Report(edges);
  }

  void Report(const std::vector<Edge>& edges) {
    for (const Link& link : BothWays(edges))
      EXPECT_OK(
          damper.ApplyReport(topology, link.id.source, {.links = {link}}, now));
    Wait({});
    Wait(seconds(2));
  }
  void Lose(const LinkId& link) {
    EXPECT_OK(
        damper.ApplyReport(topology, link.source, {.lost_links = {link}}, now));
    Wait({});
  }
  void Wait(Micros span) {
    damper.Advance(topology, now += span);
    planner.Advance(Context());
  }
  FlowContext Context() {
    return {flow_options_, topology, now,   ++revision_,
            random_,       router_,  tally_};
  }

  Hold HoldOf(const LinkId& link) const {
    return topology.FindLink(*topology.IndexOf(link))->hold;
  }
  // The bridges after s.
  std::string Via(const Preference& preference = {}) {
    std::string via;
    const Graph& graph = topology.graph();
    for (const LinkIndex& hop :
         router_.Find(graph, {"s", "t", preference}).path.hops)
      via += graph.id(hop.target);
    return via;
  }
  size_t FlowHops(const std::string& id) const {
    return planner.Find(id)->status.hops.size();
  }

  Topology topology;
  Damper damper;
  FlowPlanner planner;
  Instant now;

 private:
  FlowOptions flow_options_;
  uint64_t revision_ = 0;
  Random random_{1};
  Router router_;
  FlowTally tally_;
};

const LinkId kShortcut{"s", "t"};

Edge Direct(double loss) { return {"s", "t", 50, 1, 1, loss}; }

// s - t     wide
// s - a - t on a network of its own
std::vector<Edge> Triangle(double loss) {
  return {Direct(loss),
          {"s", "a", 10, 1, 1, 0, "side"},
          {"a", "t", 10, 1, 1, 0, "side"}};
}

// The direct link beside a clean way of so many hops.
std::vector<Edge> Ring(double loss, int hops) {
  std::vector<Edge> edges = {Direct(loss)};
  for (int i = 0; i < hops; ++i) {
    edges.push_back({i == 0 ? "s" : absl::StrCat(i),
                     i + 1 == hops ? "t" : absl::StrCat(i + 1)});
  }
  return edges;
}

TEST(Holds, ALossyLinkIsHeldUntilItHasMendedWell) {
  ReportedMesh mesh(Triangle(0));
  for (const auto& [loss, held] :
       std::vector<std::pair<double, bool>>{{0.08, false},
                                            {0.2, true},
                                            {0.07, true},
                                            {0.04, false},
                                            {0.5, true},
                                            {0, false}}) {
    mesh.Report({Direct(loss)});
    EXPECT_EQ(mesh.HoldOf(kShortcut), held ? Hold::kLossy : Hold::kNone)
        << loss;
    EXPECT_EQ(mesh.Via({Objective::kWidest}), held ? "at" : "t") << loss;
    EXPECT_EQ(mesh.damper.held_count(), held ? 2U : 0U);
  }
}

TEST(Holds, TheWorseTheLinkTheLongerTheWayRound) {
  EXPECT_EQ(ReportedMesh(Ring(0.12, 3)).HoldOf(kShortcut), Hold::kLossy);
  EXPECT_EQ(ReportedMesh(Ring(0.12, 5)).HoldOf(kShortcut), Hold::kNone);
  EXPECT_EQ(ReportedMesh(Ring(0.4, 5)).HoldOf(kShortcut), Hold::kLossy);
  EXPECT_EQ(ReportedMesh(Ring(0.9, 10)).HoldOf(kShortcut), Hold::kNone);
}

TEST(Holds, AWayRoundMustBeFarBetterAndOpenToTraffic) {
  EXPECT_EQ(ReportedMesh({Direct(0.3), {"s", "a", 10, 1, 1, 0.3}, {"a", "t"}})
                .damper.held_count(),
            0U);

  ReportedMesh unwilling(Triangle(0.3));
  ASSERT_OK(
      unwilling.topology.Apply({.bridges = {{.id = "a", .willingness = 0}}}));
  unwilling.Wait({});
  EXPECT_EQ(unwilling.HoldOf(kShortcut), Hold::kNone);

  ReportedMesh slow({Direct(0.3)});
  for (const LinkId& id : {LinkId{"s", "t", "lora"}, {"t", "s", "lora"}})
    ASSERT_OK(slow.topology.Apply({.links = {{id, {.bandwidth_bps = 9600}}}}));
  slow.Wait(seconds(2));
  EXPECT_EQ(slow.HoldOf(kShortcut), Hold::kNone);
}

TEST(Holds, EndTheMomentThatTheWayRoundFails) {
  ReportedMesh mesh(Triangle(0.3));
  mesh.Lose({"a", "t", "side"});
  EXPECT_EQ(mesh.HoldOf(kShortcut), Hold::kNone);
  mesh.Report(Triangle(0.3));
  EXPECT_EQ(mesh.HoldOf(kShortcut), Hold::kLossy);
}

TEST(Holds, CanBeTurnedOffAndNeverTouchWhatOperatorsWrite) {
  ReportedMesh off(Triangle(0.5), {.holds = false});
  for (int i = 0; i < 5; ++i) {
    off.Lose(kShortcut);
    off.Report({Direct(0.5)});
  }
  EXPECT_EQ(off.Via(), "t");

  ReportedMesh written({});
  std::vector<Link> links = BothWays(Triangle(0.5));
  links[0].values.hold = Hold::kLossy;
  ASSERT_OK(written.topology.Apply({.links = links}));
  written.Wait(seconds(2));
  EXPECT_EQ(written.Via(), "t");
}

TEST(Holds, NeverTakeAwayTheOnlyRouteOfAQuery) {
  ReportedMesh lossy(Triangle(0.3));
  ReportedMesh flapping(Triangle(0));
  for (int i = 0; i < 3; ++i) {
    flapping.Lose(kShortcut);
    flapping.Report({Direct(0)});
  }
  EXPECT_EQ(flapping.HoldOf(kShortcut), Hold::kFlapping);
  for (ReportedMesh* mesh : {&lossy, &flapping}) {
    EXPECT_EQ(mesh->Via(), "at");
    for (const Constraints& wanted :
         std::vector<Constraints>{{.min_bandwidth_bps = 20 * kMbps},
                                  {.max_hops = 1},
                                  {.avoid_bridges = {"a"}},
                                  {.avoid_networks = {"side"}}}) {
      EXPECT_EQ(mesh->Via({.constraints = wanted, .allow_best_effort = true}),
                "t");
    }
  }
}

TEST(Holds, AFlowLeavesAHeldLinkAsSoonAsAnotherPathHasRoom) {
  ReportedMesh mesh(Triangle(0));
  ASSERT_OK(mesh.planner.Create(mesh.Context(), {"small", {"s", "t"}, kMbps}));
  ASSERT_OK(
      mesh.planner.Create(mesh.Context(), {"large", {"s", "t"}, 20 * kMbps}));
  mesh.Report({Direct(0.3)});
  EXPECT_EQ(mesh.FlowHops("small"), 2U);
  EXPECT_EQ(mesh.FlowHops("large"), 1U);
  EXPECT_EQ(mesh.planner.Find("large")->status.moves, 0U);

  // The held link's room is still accounted for.
  Flow reserved{"reserved", {"s", "t"}, 31 * kMbps};
  reserved.reserve = true;
  EXPECT_FALSE(mesh.planner.Create(mesh.Context(), reserved).ok());
  reserved.rate_bps = 30 * kMbps;
  ASSERT_OK(mesh.planner.Create(mesh.Context(), reserved));

  mesh.Report({{"s", "b", 100}, {"b", "t", 100}});
  EXPECT_EQ(mesh.FlowHops("large"), 2U);
  EXPECT_EQ(mesh.FlowHops("reserved"), 2U);
}

// Whether following the tables from `from` arrives.
bool Arrives(const RouteTables& tables, BridgeIndex from, DestinationIndex to,
             BridgeIndex root) {
  for (int hops = 0; hops < 20 && from != root && from != kNoBridge; ++hops)
    from = tables.Lookup(from, to).next_hop.bridge;
  return from == root;
}

TEST(Holds, TablesReachAllThatTheyWouldWithoutThem) {
  constexpr int kSize = 7;
  size_t holds = 0;
  for (uint64_t seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    ReportedMesh held({});
    ReportedMesh free({}, {.holds = false});
    const Preference preference{
        static_cast<Objective>(random.Below(6)),
        random.Pick<Constraints>({{},
                                  {},
                                  {.min_bandwidth_bps = 2 * kMbps},
                                  {.avoid_networks = {"x"}}})};
    Destinations destinations;
    RouteTables tables = RouteTables::Whole(held.topology.graph(), destinations,
                                            TiersOf(preference));
    for (int step = 0; step < 60; ++step) {
      const Topology before = held.topology;
      const uint64_t a = random.Below(kSize);
      const Edge edge{absl::StrCat(a),
                      absl::StrCat((a + random.Between(1, 2)) % kSize),
                      1 + a % 3,
                      1,
                      1,
                      random.Pick<double>({0, 0, 0, 0.15, 0.4, 0.7}),
                      random.Pick<std::string>({"x", "y"})};
      const bool fails = random.Chance(0.3);
      for (ReportedMesh* mesh : {&held, &free})
        fails ? mesh->Lose({edge.a, edge.b, edge.network})
              : mesh->Report({edge});
      holds += held.damper.held_count();

      const Graph& graph = held.topology.graph();
      tables.Update(graph, Compare(before.graph(), graph), destinations,
                    destinations.Update(before, held.topology));
      for (uint32_t i = 0; i < destinations.index_limit(); ++i) {
        for (const BridgeIndex root : destinations[DestinationIndex{i}].roots) {
          for (const BridgeIndex from : graph.Bridges()) {
            const RouteQuery query{graph.id(from), graph.id(root), preference};
            ASSERT_EQ(Arrives(tables, from, DestinationIndex{i}, root),
                      Router().Find(free.topology.graph(), query).fits())
                << "step " << step;
          }
        }
      }
    }
  }
  EXPECT_GT(holds, 5000U);
}

}  // namespace
}  // namespace pontoon::test
