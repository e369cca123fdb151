// The formats that only programs write: olsrd's two, meshviewer and GraphML.
#include "tests/formats/reading.h"
#include "tests/support/paths.h"

namespace pontoon::formats {
namespace {

std::string Tc(const std::string& from, const std::string& to, double quality,
               const std::string& cost) {
  return absl::StrCat(R"({"lastHopIP": ")", from, R"(", "destinationIP": ")",
                      to, R"(", "linkQuality": )", quality,
                      R"(, "neighborLinkQuality": )", quality,
                      R"(, "tcEdgeCost": )", cost, "}");
}

std::string Topology(const std::string& rows) {
  return R"({"topology": [)" + rows + "]}";
}

TEST(JsonInfo, OldCostsAreScaledDown) {
  const MeshFile file =
      Read(Topology(Tc("a", "b", 0.5, "4096") + "," + Tc("b", "a", 1, "1024") +
                    "," + Tc("a", "c", 0, "4194304")));
  EXPECT_EQ(file.format, "olsrd jsoninfo");
  EXPECT_EQ(Links(file), (Lines{"a>b cost 4 loss 50%", "a>c cost 4096 down",
                                "b>a cost 1", "c>a cost 4096 down"}));
  EXPECT_TRUE(Notes(file, "divided by 1024"));
}

TEST(JsonInfo, QualitiesTellTheScaleWhereSizeWouldMislead) {
  EXPECT_EQ(SymmetricLinks(Read(Topology(Tc("a", "b", 0.03125, "1024")))),
            Lines{"a>b cost 1024 loss 96.875%"});
  // The etx_ffeth metric gives a cable a tenth of the cost of a perfect radio.
  EXPECT_EQ(SymmetricLinks(Read(Topology(Tc("a", "b", 1, "102")))),
            Lines{"a>b cost 0.1"});
}

TEST(JsonInfo, EachQualityIsOneDirectionsLoss) {
  EXPECT_EQ(Links(Read(Topology(R"({"lastHopIP": "a", "destinationIP": "b",
      "linkQuality": 0.8, "neighborLinkQuality": 0.5, "tcEdgeCost": 2.5})"))),
            (Lines{"a>b cost 2.5 loss 50%", "b>a cost 2.5 loss 20%"}));
}

TEST(JsonInfo, NewBrokenLinksAreDown) {
  EXPECT_EQ(SymmetricLinks(Read(Topology(Tc("a", "b", 1, "1") + "," +
                                         Tc("a", "c", 0.1, "4194304") + "," +
                                         Tc("a", "d", 0.1, "4294967295")))),
            (Lines{"a>b cost 1", "a>c cost 4194304 down", "a>d down"}));
}

TEST(JsonInfo, HnaEntriesBecomePrefixes) {
  const MeshFile file = Read(R"({"data": [{"topology": []}, {"hna": [
      {"destination": "10.1.0.9", "genmask": 16.0, "gateway": "a"},
      {"destination": "2001:DB8::", "genmask": 32, "gateway": "a"},
      {"destination": "0.0.0.0", "genmask": "0", "gateway": "a"},
      {"destination": "0.0.0.0", "genmask": 0, "gateway": "a"}]}]})");
  const Bridge gateway{
      .id = "a", .prefixes = {"0.0.0.0/0", "10.1.0.0/16", "2001:db8::/32"}};
  EXPECT_EQ(file.records.bridges, std::vector{gateway});
  EXPECT_TRUE(Notes(file, R"(host bits were cleared: "10.1.0.9")"));
}

TEST(JsonInfo, SaysWhatIsWrong) {
  EXPECT_REFUSED(R"({"links": [{"remoteIP": "a"}]})", "no topology table");
  EXPECT_REFUSED(Topology(Tc("a", "b", 1, "-1")), "topology[0]: tcEdgeCost");
  EXPECT_REFUSED(Topology(R"({"lastHopIP": "a"})"), "destinationIP is missing");
  EXPECT_REFUSED(R"({"topology": [], "hna": [
      {"destination": "10.0.0.0", "genmask": 33, "gateway": "a"}]})",
                 "hna[0]: destination");
}

TEST(TxtInfo, DestinationComesFirst) {
  const MeshFile file = Read(
      "Table: Links\nLocal IP\tRemote IP\tHyst.\tLQ\tNLQ\tCost\n"
      "a\tz\t0.00\t1.000\t1.000\t1.000\n\n"
      "Table: Topology\nDest. IP\tLast hop IP\tLQ\tNLQ\tCost\tVTime\n"
      "b\ta\t1.000\t0.500\t2.000\t9.5\n"
      "a    b\u00a0\u00a01,000   0,400   2,500\n"
      "c\ta\t0.000\t0.000\tINFINITE\n\n"
      "Table: HNA\nDestination\tGateway\n10.1.0.0/16\tb\n"
      "10.2.0.0\t255.255.255.0\tb\n");
  EXPECT_EQ(file.format, "olsrd txtinfo");
  EXPECT_EQ(Links(file), (Lines{"a>b cost 2 loss 50%", "a>c down",
                                "b>a cost 2.5 loss 60%", "c>a down"}));
  ASSERT_EQ(file.records.bridges.size(), 3U);
  EXPECT_EQ(file.records.bridges[1].prefixes,
            (Lines{"10.1.0.0/16", "10.2.0.0/24"}));
  EXPECT_TRUE(Notes(file, R"(skipped tables: "Links")"));
}

TEST(TxtInfo, SaysWhatIsWrong) {
  EXPECT_REFUSED("Table: Links\n", "no topology table");
  EXPECT_REFUSED("Table: Topology\na\tb\t1\n", "line 2: a topology row needs");
  EXPECT_REFUSED("Table: Topology\n\na b 1 1 x\n", "line 3: Cost");
  EXPECT_REFUSED("Table: HNA\n10.0.0.0/255.0.255.0 a\n", "prefix length");
}

std::string Meshviewer(const std::string& links) {
  return R"({"nodes": [{"node_id": "a", "hostname": "Mill", "is_online": true},
                       {"node_id": "off", "is_online": false}],
             "links": [)" +
         links + "]}";
}

std::string Tq(const std::string& source, const std::string& target,
               double source_tq, double target_tq) {
  return absl::StrCat(R"({"type": "wifi", "source": ")", source,
                      R"(", "target": ")", target, R"(", "source_tq": )",
                      source_tq, R"(, "target_tq": )", target_tq, "}");
}

TEST(Meshviewer, CostAndLossComeFromBothQualities) {
  EXPECT_EQ(Links(Read(Meshviewer(Tq("a", "b", 0.5, 0.25)))),
            (Lines{"a>b wifi cost 8 loss 50%", "b>a wifi cost 8 loss 75%"}));
  const MeshFile file =
      Read(Meshviewer(Tq("a", "c", 0, 0.5) + "," + Tq("a", "d", 0.25, 0) + "," +
                      Tq("a", "e", 0, 0) + "," + Tq("off", "a", 1, 1)));
  EXPECT_EQ(file.format, "meshviewer");
  EXPECT_EQ(SymmetricLinks(file),
            (Lines{"a>c wifi cost 4 loss 50%", "a>d wifi cost 16 loss 75%",
                   "a>e wifi down", "a>off wifi cost 1 down"}));
  EXPECT_EQ(file.offline_bridges, Lines{"off"});
  EXPECT_EQ(file.records.bridges.at(0).label, "Mill");
}

TEST(Meshviewer, EachRecordIsAWholeLink) {
  EXPECT_EQ(SymmetricLinks(Read(
                Meshviewer(Tq("a", "b", 0.5, 0.5) + "," + Tq("b", "a", 1, 1)))),
            (Lines{"a>b wifi cost 1", "a>b wifi#2 cost 4 loss 50%"}));
}

TEST(Meshviewer, RefusesAQualityAboveOne) {
  EXPECT_REFUSED(Meshviewer(Tq("a", "b", 1, 255)),
                 R"(links[0]: target_tq: "255" must be at most 1)");
}

std::string GraphMl(const std::string& body,
                    const std::string& edges = "undirected") {
  return R"(<graphml>
    <key id="label" for="node" attr.name="label" attr.type="string"/>
    <key id="y" for="node" attr.name="Latitude" attr.type="double"/>
    <key id="x" for="node" attr.name="Longitude" attr.type="double"/>
    <key id="w" for="edge" attr.name="weight" attr.type="double"/>
    <key id="c" for="edge" attr.name="cost" attr.type="double"/>
    <key id="raw" for="edge" attr.name="LinkSpeedRaw" attr.type="double"/>
    <key id="bw" for="edge" attr.name="bandwidth" attr.type="string"/>
    <key id="d" for="edge" attr.name="delay" attr.type="double"/>
    <key id="km" for="edge" attr.name="length" attr.type="int"/>
    <graph edgedefault=")" +
         edges + "\">\n" + body + "</graph></graphml>";
}

TEST(GraphMl, TakesMetricsFromKeys) {
  const MeshFile file = Read(GraphMl(R"(
      <node id="a"><data key="label">Mill &amp; pond</data></node>
      <node id="b"><data key="label"><![CDATA[Mill & pond]]></data></node>
      <edge source="a" target="b"><data key="c">9</data><data key="w">2</data>
        <data key="raw">1.0E10</data><data key="d"> 1.5 </data></edge>
      <edge source="a" target="c"><data key="c">3</data>
        <data key="bw">54 Mbit/s</data><data key="km">7</data></edge>)"));
  EXPECT_EQ(file.format, "GraphML");
  EXPECT_EQ(SymmetricLinks(file),
            (Lines{"a>b 10Gbit/s 1.5ms cost 2", "a>c 54Mbit/s cost 3"}));
  EXPECT_EQ(
      file.records.bridges,
      (std::vector<Bridge>{{"a", "Mill & pond"}, {"b", "Mill & pond"}, {"c"}}));
  EXPECT_TRUE(Notes(file, R"(unused numeric edge keys: "cost", "length")"));
}

TEST(GraphMl, AnEtxGivesCostAndLoss) {
  EXPECT_EQ(SymmetricLinks(Read(R"(<graphml><key id="e" attr.name="ETX"/><graph>
      <edge source="a" target="b"><data key="e">4</data></edge>
      </graph></graphml>)")),
            Lines{"a>b cost 4 loss 50%"});
}

TEST(GraphMl, DelayFallsBackOnCoordinates) {
  // From the pole to the equator is 10,007.5 km, and one degree 111.2 km.
  const MeshFile file = Read(GraphMl(R"(
      <node id="a"><data key="y">0</data><data key="x">179.5</data></node>
      <node id="b"><data key="y">-90</data><data key="x">0</data></node>
      <node id="c"><data key="y">0</data><data key="x">-179.5</data></node>
      <node id="d"><data key="y">500</data><data key="x">0</data></node>
      <edge source="a" target="b"/><edge source="a" target="c"/>
      <edge source="a" target="d"/>
      <edge source="b" target="c"><data key="d">3</data></edge>)"));
  EXPECT_EQ(SymmetricLinks(file),
            (Lines{"a>b 50.038ms", "a>c 0.556ms", "a>d", "b>c 3ms"}));
  EXPECT_TRUE(Notes(file, R"(not degrees, ignored at: "d")"));
}

TEST(GraphMl, OppositeEdgesAreOneLinkOnlyIfDirected) {
  const std::string edges = R"(
      <edge source="a" target="b"><data key="w">1</data></edge>
      <edge source="b" target="a"><data key="w">2</data></edge>)";
  EXPECT_EQ(SymmetricLinks(Read(GraphMl(edges))),
            (Lines{"a>b cost 1", "a>b #2 cost 2"}));
  EXPECT_EQ(Links(Read(GraphMl(edges, "directed"))),
            (Lines{"a>b cost 1", "b>a cost 2"}));
}

TEST(GraphMl, ReadsDefaultsPrefixesAndNestedGraphs) {
  const MeshFile file = Read(R"(<g:graphml xmlns:g="urn:graphml">
      <g:key id="0" attr.name="delay_us"><g:default>250</g:default></g:key>
      <g:graph><g:node id="site"><g:graph>
        <g:edge source="a" target="b"/>
        <g:edge source="a" target="c"><g:data key="0">9</g:data>
          <g:data key="network">fibre</g:data></g:edge>
      </g:graph></g:node><g:hyperedge/></g:graph></g:graphml>)");
  EXPECT_EQ(SymmetricLinks(file), (Lines{"a>b 0.25ms", "a>c fibre 0.009ms"}));
  EXPECT_TRUE(Notes(file, "hyperedges skipped: 1"));
}

TEST(GraphMl, NeitherFetchesNorExpandsEntities) {
  const test::ScratchDir scratch;
  const MeshFile file = Read(
      R"(<!DOCTYPE graphml [<!ENTITY inner "text"><!ENTITY outer SYSTEM ")" +
      scratch.Write("entity", "text") + "\">]>" +
      GraphMl(
          R"(<node id="a"><data key="label">&inner;&outer;</data></node>)"));
  EXPECT_EQ(file.records.bridges.at(0).label, "&inner;&outer;");
  EXPECT_TRUE(Notes(file, "entities are not expanded"));
}

TEST(GraphMl, SaysWhatIsWrong) {
  EXPECT_REFUSED(
      GraphMl(R"(<edge source="a" target="b"><data key="w">x</data></edge>)"),
      R"(line 12: "weight": "x" is not a number)");
  EXPECT_REFUSED(GraphMl("\n<node/>"), "line 13: bridge \"\": id is empty");
  EXPECT_REFUSED(GraphMl(R"(<node id="&#xD800;"/>)"),
                 "id is not valid Unicode");
  EXPECT_REFUSED(GraphMl("<node>"), "line 12: invalid XML");
  EXPECT_REFUSED(GraphMl("") + GraphMl(""), "a second document");
  EXPECT_REFUSED("<graphml/>", "has no <graph>");
  EXPECT_REFUSED("<html><p>Not found</html>", R"(its root is "html")");
}

}  // namespace
}  // namespace pontoon::formats
