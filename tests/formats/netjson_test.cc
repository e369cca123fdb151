// NetJSON both ways, and through it the rules that all formats share.
#include <optional>
#include <set>
#include <tuple>

#include "absl/strings/str_join.h"
#include "core/base/random.h"
#include "core/topology/validate.h"
#include "tests/formats/reading.h"

namespace pontoon::formats {
namespace {

std::string Graph(const std::string& links, const std::string& nodes = "",
                  const std::string& metric = "ETX") {
  return absl::StrCat(R"({"type": "NetworkGraph", "metric": ")", metric,
                      R"(", "nodes": [)", nodes, R"(], "links": [)", links,
                      "]}");
}

std::string Listed(const std::string& source, const std::string& target,
                   double cost, const std::string& properties = "") {
  return absl::StrCat(R"({"source": ")", source, R"(", "target": ")", target,
                      R"(", "cost": )", cost, R"(, "properties": {)",
                      properties, "}}");
}

MeshFile ReadLinks(const Lines& links, const std::string& metric = "static") {
  return Read(Graph(absl::StrJoin(links, ","), "", metric));
}

TEST(NetJson, AnEtxIsTheLossOfBothDirectionsUnlessThatIsGiven) {
  EXPECT_EQ(SymmetricLinks(ReadLinks(
                {Listed("a", "b", 4), Listed("a", "c", 1),
                 Listed("a", "d", 0.1), Listed("a", "e", 4, R"("loss": 0)")},
                "ETX")),
            (Lines{"a>b cost 4 loss 50%", "a>c cost 1", "a>d cost 0.1",
                   "a>e cost 4"}));
}

TEST(NetJson, LinkListedOneWayHoldsBothWays) {
  const MeshFile file =
      ReadLinks({Listed("a", "b", 2), Listed("c", "b", 3, R"("in_cost": 4)")});
  EXPECT_EQ(file.format, "NetJSON");
  EXPECT_EQ(Links(file),
            (Lines{"a>b cost 2", "b>a cost 2", "b>c cost 4", "c>b cost 3"}));
}

TEST(NetJson, LinkListedBothWaysKeepsEachCost) {
  EXPECT_EQ(Links(ReadLinks(
                {Listed("a", "b", 2, R"("in_cost": 9)"), Listed("b", "a", 3)})),
            (Lines{"a>b cost 2", "b>a cost 3"}));
}

TEST(NetJson, KeepsLinksThatAreDown) {
  const MeshFile file =
      ReadLinks({Listed("a", "b", 1, R"("status": "Down")"),
                 Listed("a", "c", 4096), Listed("a", "d", 4095),
                 R"({"source": "a", "target": "e", "cost": 4294967295,
           "cost_text": "INFINITE"})"},
                "ETX");
  EXPECT_EQ(SymmetricLinks(file),
            (Lines{"a>b cost 1 down", "a>c cost 4096 down",
                   "a>d cost 4095 loss 98.4373%", "a>e down"}));
  EXPECT_TRUE(Notes(file, "100%) on 6 of 8"));
}

TEST(NetJson, OnlyAnEtxIsBrokenAt4096) {
  EXPECT_EQ(SymmetricLinks(Read(Graph(Listed("a", "b", 5000), "", "ff_dat"))),
            Lines{"a>b cost 5000"});
}

TEST(NetJson, TakesMetricsFromProperties) {
  const MeshFile file = ReadLinks(
      {Listed("a", "b", 1,
              R"("network": "wifi", "bandwidth": "54 Mbit/s", "delay_ms": 4.35,
                 "loss": "2%", "signal": -60)"),
       Listed("a", "c", 1, R"("bandwidth": 1e6, "delay": 2, "loss": 0.5)")});
  EXPECT_EQ(SymmetricLinks(file),
            (Lines{"a>b wifi 54Mbit/s 4.35ms cost 1 loss 2%",
                   "a>c 1Mbit/s 2ms cost 1 loss 50%"}));
  EXPECT_TRUE(Notes(file, R"("delay" has no unit and is read as ms)"));
  EXPECT_TRUE(Notes(file, R"(unused numeric link properties: "signal")"));
  EXPECT_FALSE(Notes(file, "defaults"));
}

TEST(NetJson, ToleratesLooseSpelling) {
  EXPECT_EQ(SymmetricLinks(Read(R"(// Written by hand.
      {"Nodes": [{"ID": 7, "properties": []}],
       "Links": [{"Source": 7, "Target": "b", "Cost": " 1.5 "}]})")),
            Lines{"7>b cost 1.5"});
}

TEST(NetJson, ErrorsNameTheRecordAndTheField) {
  const std::string good = Listed("a", "b", 1) + ",";
  EXPECT_REFUSED(Graph(good + Listed("a", "c", -1)),
                 R"(links[1]: cost: "-1" must not be negative)");
  EXPECT_REFUSED(Graph(Listed("a", "c", 2e9), "", "hops"), "cost is 2e+09");
  EXPECT_REFUSED(Graph(good + R"({"source": "a"})"), "target is empty");
  EXPECT_REFUSED(Graph(good + "3"), "links[1]: expected an object");
  EXPECT_REFUSED(Graph(R"({"source": ["a"]})"),
                 R"(links[0]: "source": expected)");
  EXPECT_REFUSED(Graph(R"({"source": "a", "source": "b"})"), "given twice");
  EXPECT_REFUSED(Graph(Listed("a", "b", 1, R"("loss": 2)")),
                 R"(links[0]: "loss": "2" must be at most 1)");
  EXPECT_REFUSED(Graph(Listed("a", "b", 1, R"("delay_ms": 1, "delay_us": 5)")),
                 "a different value");
  EXPECT_REFUSED(Graph("", R"({"id": "a", "properties": {"willingness": 8}})"),
                 R"(nodes[0]: bridge "a": willingness)");
  EXPECT_REFUSED(
      Graph("", R"({"id": "a", "properties": {"prefixes": ["10.0.0.1/8"]}})"),
      "host bits");
  EXPECT_REFUSED(R"({"type": "NetworkGraph", "nodes": []})", "no links list");
  EXPECT_REFUSED(R"({"type": "NetworkRoutes"})", "holds no NetworkGraph");
  EXPECT_REFUSED("{\n\"links\": [1,]}", R"(line 2: invalid JSON near ""links)");
}

TEST(SharedRules, CreatesUnlistedNodesAndSkipsSelfLoops) {
  const MeshFile file =
      Read(Graph(Listed("a", "B", 1) + "," + Listed("a", "a", 1),
                 R"({"id": "b"}, {"id": "a"}, {"id": "a", "label": "Mill"})"));
  EXPECT_EQ(file.records.bridges,
            (std::vector<Bridge>{{"B"}, {"a", "Mill"}, {"b"}}));
  EXPECT_EQ(SymmetricLinks(file), Lines{"B>a cost 1"});
  EXPECT_EQ(absl::StrJoin(file.notes, "\n"),
            R"(bandwidth defaults to 10Mbit/s on 2 of 2 link directions
delay defaults to 1ms on 2 of 2 link directions
repeated nodes, merged: "a"
self loops skipped at: "a"
separate bridges whose ids differ only in case or padding: "B", "b"
unlisted nodes, created: "B")");
}

TEST(SharedRules, DerivedMetricsAreNotDefaults) {
  const MeshFile file = Read(Graph(Listed("a", "b", 1), R"(
      {"id": "a", "properties": {"delay_us": 5, "interfaces": [
          {"network": "", "capacity_bps": 1000}]}}, {"id": "b"})"));
  EXPECT_EQ(file.notes, Lines{});
}

TEST(SharedRules, RepeatedLinksGetASuffixThatIsFree) {
  const std::string wifi = R"("network": "wifi")";
  EXPECT_EQ(SymmetricLinks(ReadLinks(
                {Listed("a", "b", 4096, wifi + std::string(R"(, "loss": 1)")),
                 Listed("a", "b", 5, wifi), Listed("a", "b", 2, wifi),
                 Listed("b", "a", 5, wifi),
                 Listed("b", "a", 7, R"("network": "wifi#2")")})),
            (Lines{"a>b wifi cost 2", "a>b wifi#2 cost 7", "a>b wifi#3 cost 5",
                   "a>b wifi#4 cost 4096 down"}));
}

TEST(SharedRules, InCostShowsWhichParallelLinksAreOpposite) {
  EXPECT_EQ(
      Links(ReadLinks({Listed("a", "b", 1, R"("in_cost": 9)"),
                       Listed("a", "b", 2, R"("in_cost": 3)"),
                       Listed("b", "a", 3, R"("in_cost": 2)"),
                       Listed("b", "a", 9, R"("in_cost": 1)")})),
      (Lines{"a>b cost 1", "a>b #2 cost 2", "b>a cost 9", "b>a #2 cost 3"}));
}

TEST(SharedRules, OrderDoesNotMatterAndNoListingIsLost) {
  Random random(2);
  const Lines ids = {"a", "b", "c"};
  for (int round = 0; round < 200; ++round) {
    Lines nodes;
    Lines links;
    std::multiset<std::tuple<std::string, std::string, double>> listed;
    for (uint64_t i = random.Below(12); i > 0; --i) {
      const std::string source = random.Pick(ids);
      const std::string target = random.Pick(ids);
      const double cost = random.Pick<double>({0, 1, 2, 4096});
      if (source != target) listed.insert({source, target, cost});
      links.push_back(Listed(
          source, target, cost,
          random.Pick<std::string>({"", R"("in_cost": 1)", R"("one_way": true)",
                                    R"("network": "#2")", R"("delay_us": 0)",
                                    R"("used_bps": 5)"})));
      nodes.push_back(absl::StrCat(R"({"id": ")", source, R"(", "label": ")",
                                   random.Pick<std::string>({"", "x", "y"}),
                                   R"("})"));
    }
    const auto read = [&] {
      random.Shuffle(nodes);
      random.Shuffle(links);
      return Read(Graph(absl::StrJoin(links, ","), absl::StrJoin(nodes, ",")));
    };
    const MeshFile first = read();
    const MeshFile second = read();
    ASSERT_EQ(first.records, second.records);
    ASSERT_EQ(first.notes, second.notes);
    ASSERT_TRUE(std::ranges::is_sorted(first.records.links, {}, &Link::id));

    std::set<LinkId> distinct;
    decltype(listed) kept;
    for (const auto& [id, values, sampling] : first.records.links) {
      ASSERT_TRUE(distinct.insert(id).second) << Describe(id);
      kept.insert({id.source, id.target, *values.cost});
    }
    ASSERT_TRUE(std::ranges::includes(kept, listed));
  }
}

// Valid records that use every field, with awkward text and extreme numbers.
class AwkwardRecords {
 public:
  explicit AwkwardRecords(uint64_t seed) : random_(seed) {}

  Records Make() {
    Records records;
    for (const std::string& id : names_) {
      if (!id.empty()) records.bridges.push_back(MakeBridge(id));
    }
    std::set<LinkId> ids;
    for (int i = 0; i < 30; ++i) {
      const LinkId id{random_.Pick(records.bridges).id,
                      random_.Pick(records.bridges).id, random_.Pick(names_)};
      if (id.source == id.target) continue;
      ids.insert(id);
      if (random_.Chance(0.7)) ids.insert(id.Reversed());
    }
    for (const LinkId& id : ids) records.links.push_back({id, MakeValues()});
    return records;
  }

 private:
  template <typename T>
  std::optional<T> Maybe(const std::vector<T>& choices) {
    if (random_.Chance(0.3)) return std::nullopt;
    return random_.Pick(choices);
  }
  std::optional<uint64_t> Bps() {
    return Maybe<uint64_t>({0, UINT64_MAX, random_.Below(UINT64_MAX)});
  }
  std::optional<uint32_t> Delay() {
    return Maybe<uint32_t>({0, 7, UINT32_MAX});
  }
  std::optional<double> Cost() {
    return Maybe<double>({0, 1, 4096, kMaxCost, 1e6 * random_.Fraction()});
  }
  std::optional<double> Fraction() {
    return Maybe<double>({0, 1, 5e-324, random_.Fraction()});
  }

  Bridge MakeBridge(const std::string& id) {
    Bridge bridge{id, random_.Pick(names_), Maybe<uint32_t>({0, 3, 7}),
                  Delay()};
    for (const std::string& network : names_) {
      if (random_.Chance(0.8)) continue;
      bridge.interfaces.push_back(
          {random_.Pick(names_), network,
           random_.Pick<Lines>({{}, {"FE80::1", "10.0.0.1"}}), Bps(),
           Fraction(), Cost(), random_.Chance(0.5)});
    }
    random_.Shuffle(bridge.interfaces);
    bridge.prefixes = random_.Pick<Lines>({{}, {"2001:DB8::/32", "0.0.0.0/0"}});
    bridge.coordinates = Maybe<Coordinates>(
        {{}, {-90, 180}, {90, -180}, {random_.Fraction(), -5e-324}});
    bridge.drained = random_.Chance(0.2);
    return bridge;
  }

  LinkValues MakeValues() {
    return {Bps(),
            Delay(),
            Cost(),
            Fraction().value_or(0),
            Bps().value_or(0),
            Bps().value_or(0),
            random_.Chance(0.2)};
  }

  Random random_;
  const std::set<std::string> sorted_ = {"",
                                         " a ",
                                         "a",
                                         "wifi",
                                         "wifi#2",
                                         "null",
                                         "007",
                                         "\"\\\r\n",
                                         "\ufeff\u00a0\U0001f6f0",
                                         std::string(1, '\0')};
  const Lines names_{sorted_.begin(), sorted_.end()};
};

TEST(Export, ImportsBackUnchanged) {
  for (uint64_t seed = 0; seed < 100; ++seed) {
    const Records records = AwkwardRecords(seed).Make();
    ASSERT_OK(Validate(records));
    const std::string json = WriteNetJson(records);
    ASSERT_EQ(Read(json).records, records) << json;
  }
  EXPECT_EQ(Read(WriteNetJson({})).records, Records());
}

TEST(Export, IsPlainNetJsonInOrderOfId) {
  const Records records{
      .bridges = {{.id = "b", .label = "Mill"}},
      .links = {{{"b", "a"}, {.loss = 1}}, {{"a", "b"}, {.cost = 1.5}}}};
  EXPECT_EQ(WriteNetJson(records),
            R"({
  "type": "NetworkGraph",
  "protocol": "static",
  "version": null,
  "metric": null,
  "nodes": [
    {"id": "a"},
    {"id": "b", "label": "Mill"}
  ],
  "links": [
    {"source": "a", "target": "b", "cost": 1.5},
    {"source": "b", "target": "a", "cost": 1, "properties": )"
            R"({"loss": 1, "status": "down", "no_cost": true}}
  ]
}
)");
}

}  // namespace
}  // namespace pontoon::formats
