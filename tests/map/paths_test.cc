#include "clients/cli/map/paths.h"

#include "core/resilience/cut_off.h"
#include "gtest/gtest.h"
#include "tests/support/meshes.h"

namespace pontoon::test {
namespace {

//   G - a - b - H      AF41 and EF would rather go from a to H.
TEST(PathsInUse, KeepToTheGatewayThatAnAgentHasUnlessItFails) {
  const std::vector<std::string> everywhere = {"0.0.0.0/0"};
  const Topology topology =
      MakeTopology({{"G", "a", 10, 50}, {"a", "b"}, {"b", "H"}},
                   {{.id = "G", .prefixes = everywhere},
                    {.id = "H", .prefixes = everywhere}});
  const auto ends = [&](const Graph& graph,
                        const std::map<std::string, std::string>& gateways) {
    std::string found;
    for (const auto& path : map::PathsInUse(
             graph, TrafficClasses(), *graph.FindBridge("a"),
             map::Target::Find(topology, graph, "192.0.2.1").value(), gateways))
      found += graph.id(path.value().hops.back().target);
    return found;
  };
  const Graph& graph = topology.graph();
  EXPECT_EQ(ends(graph, {}), "HGHG");
  EXPECT_EQ(ends(graph, {{"a", "G"}}), "GGGG");
  EXPECT_EQ(ends(graph, {{"a", "H"}}), "HHHH");
  EXPECT_EQ(ends(Without(graph, {}, {*topology.IndexOf({"a", "b", ""})}),
                 {{"a", "H"}}),
            "GGGG");
}

}  // namespace
}  // namespace pontoon::test
