// What routing daemons and their maps write that is easy to misread.
#include "tests/formats/reading.h"

namespace pontoon::formats {
namespace {

TEST(Addresses, ALinkMayEndAtAnyAddressOfANode) {
  const MeshFile file = Read(R"({"type": "NetworkGraph",
      "nodes": [{"id": "a", "local_addresses": ["a2", "a3"]},
                {"id": "b", "properties": {"local_addresses": "b2"}}],
      "links": [{"source": "a2", "target": "b2", "cost": 2},
                {"source": "a", "target": "b", "cost": 2},
                {"source": "a3", "target": "b", "cost": 5},
                {"source": "a2", "target": "a3", "cost": 1}]})");
  EXPECT_EQ(Ids(file), (Lines{"a", "b"}));
  EXPECT_EQ(SymmetricLinks(file), (Lines{"a>b cost 2", "a>b #2 cost 5"}));
  EXPECT_TRUE(Notes(file, R"(self loops skipped at: "a")"));
}

TEST(Addresses, OneThatSeveralNodesClaimJoinsNone) {
  const MeshFile file = Read(R"({"type": "NetworkGraph",
      "nodes": [{"id": "a", "local_addresses": ["lan", "b"]},
                {"id": "b", "local_addresses": ["lan"]}],
      "links": [{"source": "lan", "target": "b"}]})");
  EXPECT_EQ(SymmetricLinks(file), Lines{"b>lan"});
  EXPECT_TRUE(Notes(
      file, R"(several nodes claim, left as separate bridges: "b", "lan")"));
}

TEST(Addresses, OlsrdsMidTableGivesThemToo) {
  for (
      const char* text :
      {"Table: Topology\nb2 a 1 1 1\n\nTable: HNA\n10.0.0.0/8 b3\n\n"
       "Table: MID\nIP address\tAliases\nb\tb2;b3\n",
       R"({"topology": [{"lastHopIP": "a", "destinationIP": "b2", "tcEdgeCost": 1}],
            "hna": [{"destination": "10.0.0.0", "genmask": 8, "gateway": "b3"}],
            "mid": [{"ipAddress": "b", "aliases": [{"ipAddress": "b2"}]},
                    {"main": {"ipAddress": "b"},
                     "aliases": [{"ipAddress": "b3"}]}]})"}) {
    const MeshFile file = Read(text);
    EXPECT_EQ(SymmetricLinks(file), Lines{"a>b cost 1"});
    EXPECT_EQ(
        file.records.bridges,
        (std::vector<Bridge>{{"a"}, {.id = "b", .prefixes = {"10.0.0.0/8"}}}));
  }
}

TEST(Olsrv2, AttachedNetworksArePrefixes) {
  const MeshFile file = Read(R"({"type": "NetworkGraph", "nodes": [
      {"id": "id_a", "properties": {"router_id": "id_a", "type": "local"}},
      {"id": "id_a_0.0.0.0/0", "label": "a - 0.0.0.0/0",
       "properties": {"router_id": "id_a", "type": "lan"}},
      {"id": "id_b_fd00::1", "label": "b - fd00::1",
       "properties": {"router_id": "id_b", "type": "attached"}},
      {"id": "10.2.0.0/16", "properties": {"type": "attached"}},
      {"id": "10.0.0.9", "properties": {"type": "lan"}}],
    "links": [{"source": "id_a", "target": "id_b", "cost": 7},
              {"source": "id_a", "target": "id_a_0.0.0.0/0", "cost": 1},
              {"source": "10.2.0.0/16", "target": "id_b", "cost": 1}],
    "endpoints": [{"source": "id_a", "target": "10.3.0.0/16", "cost": 1}]})");
  EXPECT_EQ(SymmetricLinks(file), Lines{"id_a>id_b cost 7"});
  EXPECT_EQ(file.records.bridges,
            (std::vector<Bridge>{
                {"10.0.0.9"},
                {.id = "id_a", .prefixes = {"0.0.0.0/0", "10.3.0.0/16"}},
                {.id = "id_b", .prefixes = {"10.2.0.0/16", "fd00::1/128"}}}));
}

constexpr char kCollection[] = R"({"type": "NetworkCollection", "collection": [
    {"type": "NetworkGraph", "metric": "ff_dat", "topology_id": "ipv4_0",
     "links": [{"source": "a", "target": "b", "cost": 900}]},
    {"type": "NetworkRoutes", "routes": []},
    {"type": "NetworkGraph", "metric": "hopcount", "topology_id": "ipv4_1",
     "links": [{"source": "a", "target": "b", "cost": 1}]},
    {"type": "NetworkGraph", "metric": "FF_DAT", "topology_id": "ipv6_0",
     "links": [{"source": "c", "target": "d", "cost": 800}]}]})";

TEST(Collection, OnlyGraphsOfTheFirstMetricAreMerged) {
  const MeshFile file = Read(kCollection);
  EXPECT_EQ(SymmetricLinks(file), (Lines{"a>b cost 900", "c>d cost 800"}));
  EXPECT_TRUE(
      Notes(file, R"(another metric graph 2 "ipv4_1" ("hopcount"); --graph)"));
  EXPECT_TRUE(Notes(file, "NetworkRoutes"));
}

TEST(Collection, AGraphIsChosenByNumberNameOrMetric) {
  for (const char* graph : {"2", "ipv4_1", "HopCount"}) {
    EXPECT_EQ(SymmetricLinks(Read(kCollection, {.graph = graph})),
              Lines{"a>b cost 1"});
  }
  EXPECT_THAT(ParseMesh(kCollection, {.graph = "4"}),
              test::IsInvalid(R"(which has graph 1 "ipv4_0")"));
  EXPECT_THAT(ParseMesh("source,target\n", {.graph = "2"}),
              test::IsInvalid("is not in the file"));
  EXPECT_EQ(SymmetricLinks(Read(R"(<graphml>
      <graph id="old"><edge source="a" target="b"/></graph>
      <graph id="new"><edge source="a" target="c"/></graph></graphml>)",
                                {.graph = "new"})),
            Lines{"a>c"});
}

TEST(Etx, ZeroIsADeadLinkInEveryFormat) {
  for (
      const char* text :
      {"Table: Topology\nb a 0.00 0.90 0.00\n",
       R"({"topology": [{"lastHopIP": "a", "destinationIP": "b", "tcEdgeCost": 0}]})",
       R"({"type": "NetworkGraph", "metric": "ETX",
               "links": [{"source": "a", "target": "b", "cost": 0}]})",
       R"({"batadv": {"links": [{"source": "a", "target": "b", "tq": 0}]}})",
       "source,target,etx\na,b,0\n"}) {
    EXPECT_EQ(SymmetricLinks(Read(text)), Lines{"a>b cost 0 down"}) << text;
  }
  EXPECT_EQ(SymmetricLinks(Read("source,target,cost\na,b,0\n")),
            Lines{"a>b cost 0"});
}

TEST(Etx, WithoutACostTheQualitiesGiveIt) {
  EXPECT_EQ(
      SymmetricLinks(Read("Table: Topology\nb a 1 0 nan\nc a 0.5 0.5 nan\n")),
      (Lines{"a>b down", "a>c cost 4 loss 50%"}));
}

TEST(Coordinates, ComeFromEveryFormatThatHasThem) {
  for (
      const char* text :
      {R"({"nodes": [{"node_id": "a", "location": {"latitude": 53.5, "longitude": -8}}], "links": []})",
       R"({"type": "NetworkGraph", "links": [], "nodes": [
               {"id": "a", "properties": {"location": {"lat": "53.5", "lng": -8}}}]})",
       R"({"edges": [], "nodes": [{"id": "a", "lat": 53.5, "lon": 352}]})",
       R"({"edges": [], "nodes": [{"id": "a", "geometry": {"coordinates": [-8, 53.5]}}]})",
       R"(<graphml><graph><node id="a"><data key="Latitude">53.5</data>
              <data key="Longitude">-8</data></node></graph></graphml>)"}) {
    const Records records = Read(text).records;
    EXPECT_EQ(records.bridges.at(0).coordinates, (Coordinates{53.5, -8}))
        << text;
    EXPECT_EQ(Read(WriteNetJson(records)).records, records);
  }
  const MeshFile file = Read(R"({"links": [], "nodes": [
      {"node_id": "a", "location": {"latitude": 0, "longitude": 0}},
      {"node_id": "b", "location": {"latitude": 5350, "longitude": 8}}]})");
  EXPECT_EQ(file.records.bridges, (std::vector<Bridge>{{"a"}, {"b"}}));
  EXPECT_TRUE(Notes(file, R"(not degrees, ignored at: "b")"));
}

std::string MapWithCopies(const std::string& first, const std::string& second) {
  return absl::StrCat(R"({"nodes": [{"node_id": "b", )", first,
                      R"(}, {"node_id": "b", )", second, R"(}], "links": [
      {"source": "a", "target": "b", "source_tq": 1, "target_tq": 1}]})");
}

TEST(Meshviewer, TheNewestCopyOfANodeCounts) {
  const std::string on = R"("is_online": true, "hostname": "on")";
  const std::string off = R"("is_online": false, "hostname": "off")";
  // The later one reads as earlier without its zone.
  const std::string early = R"(, "lastseen": "2026-01-01T12:00:00+0200")";
  const std::string late = R"(, "lastseen": "2026-01-01T11:00:00.5Z")";
  for (const auto& [winner, loser] :
       std::vector<std::pair<std::string, std::string>>{
           {on + late, off + early},
           {off + late, on + early},
           {on, off + late}}) {
    const bool online = winner.starts_with(on);
    for (const std::string& text :
         {MapWithCopies(winner, loser), MapWithCopies(loser, winner)}) {
      const MeshFile file = Read(text);
      EXPECT_EQ(SymmetricLinks(file),
                Lines{online ? "a>b cost 1" : "a>b cost 1 down"});
      EXPECT_EQ(file.records.bridges.at(1).label, online ? "on" : "off");
    }
  }
}

TEST(Meshviewer, AGatewayAnnouncesTheDefaultRoute) {
  const MeshFile file = Read(R"({"links": [], "nodes": [
      {"node_id": "a", "is_gateway": true}, {"node_id": "b", "is_gateway": false}]})");
  EXPECT_EQ(file.records.bridges.at(0).prefixes, Lines{"0.0.0.0/0"});
  EXPECT_EQ(file.records.bridges.at(1).prefixes, Lines{});
  EXPECT_TRUE(Notes(file, "gateways"));
}

TEST(Meshviewer, WithoutAnyQualityLinksAreUp) {
  const MeshFile file =
      Read(R"({"nodes": [{"node_id": "c", "is_online": false}],
      "links": [{"source": "a", "target": "b", "source_tq": 0, "target_tq": 0},
                {"source": "a", "target": "c", "source_tq": 0}]})");
  EXPECT_EQ(SymmetricLinks(file), (Lines{"a>b", "a>c down"}));
  EXPECT_TRUE(Notes(file, "no link has a quality"));
}

TEST(BatadvVis, EachDirectionHasItsOwnQuality) {
  const MeshFile file = Read(R"({"algorithm": 4, "vis": [
      {"primary": "a", "clients": ["x"], "neighbors": [
          {"router": "a", "neighbor": "b2", "metric": "1.250"},
          {"router": "a", "neighbor": "c", "metric": "1.000"}]},
      {"primary": "b", "secondary": ["b2"], "neighbors": [
          {"router": "b2", "neighbor": "a", "metric": "2.000"}]}]})");
  EXPECT_EQ(file.format, "batadv-vis");
  EXPECT_EQ(Links(file), (Lines{"a>b cost 1.25 loss 20%", "a>c cost 1",
                                "b>a cost 2 loss 50%", "c>a cost 1"}));
  EXPECT_REFUSED(R"({"vis": [{"primary": "a"}, {"primary": "b", "neighbors":
      [{"router": "b", "neighbor": "a", "metric": "0.5"}]}]})",
                 "vis[1]: neighbors[0]: metric is 0.5");
  EXPECT_REFUSED("{ \"primary\" : \"a\" }\n{ \"primary\" : \"b\" }\n",
                 "-f jsondoc");
}

TEST(Ffmap, NodesGoByTheirNodeId) {
  const MeshFile file = Read(R"({"version": 1, "batadv": {"directed": false,
      "nodes": [{"id": "0:a", "node_id": "a"}, {"id": "0:b", "node_id": null},
                {"id": "0:c", "node_id": "c"}],
      "links": [{"source": 0, "target": 1, "tq": 2, "vpn": true, "bidirect": false},
                {"source": 2, "target": 0, "tq": 1, "vpn": false}]}})");
  EXPECT_EQ(file.format, "ffmap");
  EXPECT_EQ(file.records.bridges,
            (std::vector<Bridge>{{"0:b"}, {"a", "0:a"}, {"c", "0:c"}}));
  EXPECT_EQ(SymmetricLinks(file),
            (Lines{"0:b>a vpn cost 2 loss 50%", "a>c cost 1"}));
  EXPECT_TRUE(Notes(file, "from one end stands for both: 1"));
}

TEST(Ffmap, HopGlassListsEachDirection) {
  EXPECT_EQ(Links(Read(R"({"batadv": {"directed": true,
      "nodes": [{"id": "0:a", "node_id": "a"}, {"id": "0:b", "node_id": "b"}],
      "links": [{"source": 0, "target": 1, "tq": 1, "type": "wireless"},
                {"source": "1", "target": 0, "tq": 2, "type": "wireless"}]}})")),
            (Lines{"a>b wireless cost 1", "b>a wireless cost 2 loss 50%"}));
}

}  // namespace
}  // namespace pontoon::formats
