// What holds in every format: the names of metrics, --column, --skip-bad, and
// files that are cut short.
#include "absl/strings/str_replace.h"
#include "tests/formats/reading.h"

namespace pontoon::formats {
namespace {

using test::IsInvalid;

// A link from a to b with no cost of its own, and one more value.
Lines EveryFormatWith(const std::string& name, const std::string& value) {
  Lines files = {
      "source,target,$N\na,b,$V\n",
      R"({"type": "NetworkGraph", "links": [{"source": "a", "target": "b", "$N": "$V"}]})",
      R"({"type": "NetworkGraph", "links": [
          {"source": "a", "target": "b", "properties": {"$N": "$V"}}]})",
      R"({"nodes": [], "edges": [{"source": "a", "target": "b", "$N": "$V"}]})",
      R"({"nodes": [{"node_id": "a"}], "links": [{"source": "a", "target": "b", "$N": "$V"}]})",
      R"({"topology": [{"lastHopIP": "a", "destinationIP": "b", "$N": "$V"}]})",
      R"({"vis": [{"primary": "a", "neighbors": [{"router": "a", "neighbor": "b", "$N": "$V"}]}]})",
      R"({"batadv": {"links": [{"source": "a", "target": "b", "$N": "$V"}]}})",
      ("Table: Topology\nDest. IP\tLast hop IP\tLQ\tNLQ\tCost\t$N\n"
       "b\ta\tnan\tnan\tnan\t$V\n"),
      R"(<graphml><key id="k" for="edge" attr.name="$N"/><graph>
         <edge source="a" target="b"><data key="k">$V</data></edge></graph></graphml>)"};
  for (std::string& file : files)
    file = absl::StrReplaceAll(file, {{"$N", name}, {"$V", value}});
  return files;
}

ReadOptions Columns(const Lines& assignments) {
  ReadOptions options;
  for (const std::string& each : assignments)
    options.columns.push_back(ParseColumn(each).value());
  return options;
}

TEST(Names, OneTableServesEveryFormat) {
  for (const auto& [name, value, expected] :
       std::vector<std::array<std::string, 3>>{
           {"weight", "2.5", "a>b cost 2.5"},
           {"latency", "2ms", "a>b 2ms"},
           {"latency_ms", "2", "a>b 2ms"},
           {"capacity", "5Mbit/s", "a>b 5Mbit/s"},
           {"bandwidth_mbit", "5", "a>b 5Mbit/s"},
           {"packetLoss", "2%", "a>b loss 2%"},
           {"status", "Down", "a>b down"},
           {"status", "active", "a>b"},
           {"weight", "NaN", "a>b"},
           {"delay", "nan", "a>b"}}) {
    for (const std::string& text : EveryFormatWith(name, value)) {
      const MeshFile file = Read(text);
      EXPECT_EQ(SymmetricLinks(file), Lines{expected}) << text;
      EXPECT_FALSE(Notes(file, "unused")) << text;
    }
  }
}

TEST(Names, WhatLooksLikeAMetricIsNamedAndCanBeChosen) {
  for (const std::string& text : EveryFormatWith("rtt_ms", "7")) {
    EXPECT_TRUE(Notes(Read(text), R"("rtt_ms"; to read one, give --column)"))
        << text;
    const MeshFile chosen = Read(text, Columns({"delay=RTT_ms"}));
    EXPECT_EQ(SymmetricLinks(chosen), Lines{"a>b 7ms"}) << text;
    EXPECT_FALSE(Notes(chosen, "rtt")) << text;
    EXPECT_EQ(
        SymmetricLinks(Read(text, Columns({"delay_us=rtt_ms", "cost=rtt_ms"}))),
        Lines{"a>b 0.007ms cost 7"});
    EXPECT_THAT(
        ParseMesh(text, Columns({"cost=price"})),
        IsInvalid(R"(--column names "price", but the links have only)"));
  }
  for (const std::string& text : EveryFormatWith("signal", "-60dBm"))
    EXPECT_TRUE(Notes(Read(text), R"("signal")")) << text;
  for (const std::string& text : EveryFormatWith("status", "testing"))
    EXPECT_TRUE(Notes(Read(text), R"(read as up: "testing")")) << text;
}

TEST(Names, ColumnChoosesAnEndInEveryFormat) {
  for (const std::string& text : EveryFormatWith("peer", "c"))
    EXPECT_EQ(SymmetricLinks(Read(text, Columns({"target=peer"}))),
              Lines{"a>c"})
        << text;
  EXPECT_EQ(
      SymmetricLinks(Read("Links\nSite\u00a0A;Site B;source\na;b;survey\n",
                          Columns({"source=site a", "target=Site B"}))),
      Lines{"a>b"});
}

TEST(Names, WhatIsOutrankedOrUnreadableIsNamed) {
  const std::string text = R"({"type": "NetworkGraph", "links": [
      {"source": "a", "target": "b", "cost": 1, "weight": 5, "latency": "9ms",
       "capacity": "ample", "properties": {"delay": "2ms", "cost": 7,
       "stats": {"rtt": 4}, "seen": "2026-01-01", "peer": "10.0.0.1"}},
      {"source": "a", "target": "c", "cost": 3}]})";
  const MeshFile file = Read(text);
  EXPECT_EQ(SymmetricLinks(file), (Lines{"a>b 2ms cost 1", "a>c cost 3"}));
  EXPECT_TRUE(
      Notes(file, R"(properties: "cost", "latency", "stats.rtt", "weight";)"));
  EXPECT_TRUE(Notes(file, R"(left out as no metric, under: "capacity")"));
  // A link that lacks the chosen one does not fall back on another kind of
  // cost.
  EXPECT_EQ(SymmetricLinks(Read(text, Columns({"cost=stats.rtt"}))),
            (Lines{"a>b 2ms cost 4", "a>c"}));
}

TEST(Names, AMetricThatIsChosenAsTheCostStaysWhatItIs) {
  for (const std::string& text : EveryFormatWith("latency_ms", "5")) {
    EXPECT_EQ(SymmetricLinks(Read(text, Columns({"cost=latency_ms"}))),
              Lines{"a>b 5ms cost 5"});
  }
}

TEST(Names, LooseOnesDoNoHarmInSilence) {
  const MeshFile file = Read(R"({"nodes": [], "edges": [{"source": "a",
      "target": "b", "capacity": 0, "packet_loss": 0.5, "cost": "n/a"}]})");
  EXPECT_EQ(SymmetricLinks(file), Lines{"a>b loss 50%"});
  EXPECT_TRUE(Notes(file, R"(no metric, under: "capacity")"));
  EXPECT_TRUE(Notes(file, "is read as a fraction"));
}

TEST(Names, ColumnSaysWhatIsWrong) {
  EXPECT_THAT(ParseColumn("cost"), IsInvalid("is not FIELD=NAME"));
  EXPECT_THAT(ParseColumn("price=x"), IsInvalid("is not one of source"));
}

TEST(SkipBad, ListsEachBadRecordAndKeepsTheRest) {
  for (
      const auto& [text, place] :
      std::vector<std::pair<std::string, std::string>>{
          {"source,target\n\"x\"y,z\na,b\n", "line 2"},
          {"source,target,cost\na,b\nx,y,-1\n", "line 3"},
          {"Table: Topology\nx y\nb a - - nan\n", "line 2"},
          {R"({"nodes": [7, {"id": "a"}, {"id": "b"}],
                "links": [{"source": 1, "target": 2}]})",
           "nodes[0]"},
          {R"({"type": "NetworkGraph", "links": [{"source": "x"},
                {"source": "a", "target": "b"}]})",
           "links[0]"},
          {R"({"nodes": [], "links": [{"source": "a", "target": "b", "source_tq": 0},
                {"source": "x", "target": "y", "source_tq": 7}]})",
           "links[1]"},
          {R"({"topology": [{"lastHopIP": "a", "destinationIP": "b"}, {}]})",
           "topology[1]"},
          {R"({"vis": [{"primary": "a", "neighbors": [{"router": "a"},
                {"router": "a", "neighbor": "b"}]}]})",
           "vis[0]: neighbors[0]"},
          {R"({"batadv": {"links": [{"source": "a", "target": "b"},
                {"source": "x", "target": "y", "tq": "?"}]}})",
           "links[1]"},
          {"<graphml><graph><edge source='a' target='b'/>\n<edge source='x'/>"
           "</graph></graphml>",
           "line 2"}}) {
    EXPECT_REFUSED(text, place);
    EXPECT_REFUSED(text, "--skip-bad");
    const MeshFile file = Read(text, {.skip_bad = true});
    EXPECT_EQ(SymmetricLinks(file), Lines{"a>b"}) << text;
    EXPECT_EQ(Ids(file), (Lines{"a", "b"}));
    EXPECT_EQ(file.skipped_records, 1);
    EXPECT_TRUE(Notes(file, "skipped " + place + ": ")) << text;
  }
}

TEST(SkipBad, DoesNotExcuseACut) {
  for (const char* text :
       {"source,target\na,b\n\"c,d\ne,f\n",
        "Table: Topology\nb a 1.000 1.000 1.000\nc a 1.0",
        R"({"nodes": [], "links": [{"source": "a", "targ)"}) {
    EXPECT_THAT(ParseMesh(text, {.skip_bad = true}), IsInvalid("cut short"));
  }
}

TEST(Cuts, InsideATxtInfoRowNeverPassInSilence) {
  const std::string head = "Table: Topology\nb\ta\t1.000\t0.800\t1.250\n";
  for (const std::string row :
       {"c\ta\t0.100\t0.700\t14.286", "c\ta\t0.000\t0.000\tINFINITE"}) {
    for (size_t size = 1; size < row.size(); ++size)
      EXPECT_REFUSED(head + row.substr(0, size),
                     "line 3: the file is cut short");
    const MeshFile file = Read(head + row);
    EXPECT_EQ(file.ending, Ending::kSuspect);
    EXPECT_TRUE(Notes(file, "ends inside line 3"));
    EXPECT_EQ(Read(head + row + "\n").ending, Ending::kWhole);
  }
}

TEST(Cuts, ACsvFileCanOnlyHintAtOne) {
  EXPECT_TRUE(Notes(Read("source,target,cost\na,b,1"), "ends inside line 2"));
  EXPECT_EQ(Read("source,target,cost\na,b,").ending, Ending::kUnterminated);
  const std::string printed = "source,target,cost\na,b,2.125\na,c,1";
  EXPECT_EQ(Read(printed).ending, Ending::kSuspect);
  EXPECT_EQ(Read(printed + "4.286").ending, Ending::kUnterminated);
  EXPECT_EQ(Read("source,target,cost\na,b").ending, Ending::kSuspect);
  EXPECT_EQ(Read("source,target,cost\na,b\n").ending, Ending::kWhole);
}

TEST(Cuts, ASavedReplyMustHaveItsLength) {
  const std::string head = "HTTP/1.1 200 OK\r\nContent-Length: 22\r\n\r\n";
  EXPECT_EQ(SymmetricLinks(Read(head + "source,target\na,b\na,c\n")).size(), 2);
  EXPECT_REFUSED(head + "source,target\na,b\n",
                 "promises 22 bytes, and 18 follow");
}

TEST(Lookalikes, TwoUnicodeSpellingsGetANote) {
  for (const char* other :
       {"Cafe\u0301", "Caf\u200d\u00e9", "\uff23af\u00e9"}) {
    const MeshFile file =
        Read(absl::StrCat("source,target\nCaf\u00e9,", other, "\n"));
    EXPECT_EQ(file.records.bridges.size(), 2);
    EXPECT_TRUE(Notes(file, "differ only in their Unicode spelling")) << other;
  }
  EXPECT_TRUE(Notes(Read("source,target\n\u00c9,\u00e9\n"), "only in case"));
  EXPECT_FALSE(Notes(Read("source,target\ne,\u00e9\n"), "differ only"));
}

TEST(CsvExport, ImportsBackAndRunsNoFormula) {
  Records records;
  const Lines ids = {"# a", "'=b", "=1+1", "@c,\"d\";\ne"};
  for (const std::string& id : ids) records.bridges.push_back({id});
  const LinkValues values{1'234'567, 1500, 1.234, 0.015};
  for (const LinkId& id :
       {LinkId{ids[0], ids[1], "-x"}, LinkId{ids[2], ids[3]}}) {
    records.links.push_back({id, values});
    records.links.push_back(
        {id.Reversed(), {.loss = 1, .disabled = id.network.empty()}});
  }
  const std::string csv = WriteCsv(records);
  EXPECT_EQ(Read(csv).records, records) << csv;
  EXPECT_THAT(csv, ::testing::HasSubstr("\n'=1+1,\"'@c,"));
  EXPECT_EQ(Links(Read(WriteCsv({.links = {{{"a", "b"}}}}))),
            (Lines{"a>b", "b>a down"}));
}

TEST(Export, EscapesWhatWouldSteerATerminal) {
  // NOLINTNEXTLINE(misc-misleading-bidirectional): it is meant to mislead.
  const Records records{.bridges = {{"a\xe2\x80\xae", "\u009b"}}};
  const std::string json = WriteNetJson(records);
  EXPECT_THAT(json, ::testing::HasSubstr(R"("a\u202e", "label": "\u009b")"));
  EXPECT_EQ(Read(json).records, records);
}

}  // namespace
}  // namespace pontoon::formats
