#include <algorithm>
#include <cmath>
#include <pugixml.hpp>

#include "clients/cli/tools/study/charts.h"
#include "clients/cli/tools/study/papers.h"
#include "clients/cli/tools/study/tables.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::study {
namespace {

using test::IsInvalid;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

double Number(const Row& row, const std::string& key) {
  return std::get<double>(row.at(key));
}

Report SmallReport() {
  return {.title = "Title",
          .notes = {"A note."},
          .columns = {{"name", "NAME"}, {"share", "SHARE", 1}, {"n", "N"}},
          .rows = {{{"name", "a, \"b\""}, {"share", 99.9999}, {"n", 1200.0}},
                   {{"name", "c"}, {"share", 100.0}, {"n", std::nan("")}},
                   {{"name", "empty"}}},
          .sections = {{"Section", {"name"}, {"share", "n"}}},
          .claims = {{"Less", "+1%", Verdict::kNotReproduced}}};
}

TEST(TablesTest, TextAlignsAndNeverRoundsUpToAHundred) {
  EXPECT_EQ(WriteText(SmallReport()), R"(Title
- A note.

Section
NAME    SHARE     N
a, "b"   99.9  1200
c       100.0     -

Paper:    Less
Measured: +1%
Verdict:  not reproduced
)");
}

TEST(TablesTest, CsvKeepsEveryRowAndItsDigits) {
  EXPECT_EQ(WriteCsv(SmallReport()), R"(name,share,n
"a, ""b""",99.9999,1200
c,100,
empty,,
)");
}

pugi::xml_document Parsed(const std::string& svg) {
  pugi::xml_document document;
  EXPECT_TRUE(document.load_string(svg.c_str())) << svg;
  EXPECT_THAT(svg, Not(testing::ContainsRegex("[^a-z](nan|inf)[^a-z]")));
  return document;
}

TEST(ChartsTest, BarsAreInProportionAndTextStaysText) {
  const pugi::xml_document svg = Parsed(WriteSvg(
      {.charts = {{"<b>&", "", {{"one", {{0, 10}}}, {"two", {{0, 40}}}}}}}));
  const auto bars = svg.select_nodes("//rect[@class='bar']");
  ASSERT_EQ(bars.size(), 2);
  EXPECT_EQ(4 * bars[0].node().attribute("width").as_double(),
            bars[1].node().attribute("width").as_double());
  EXPECT_STREQ(svg.select_node("//text[@class='title']").node().child_value(),
               "<b>&");
}

TEST(ChartsTest, APointLiesAtItsTick) {
  for (const bool logarithmic : {false, true}) {
    const pugi::xml_document svg = Parsed(WriteSvg(
        {.charts = {
             {"", "x", {{"s", {{20, 1}, {10, 2}, {50, 3}}}}, logarithmic}}}));
    const std::string x =
        svg.select_node("//g/text[.='20']").node().attribute("x").value();
    EXPECT_THAT(
        svg.select_node("//g/path[@class='c0']").node().attribute("d").value(),
        testing::StartsWith("M" + x + ","));
  }
}

TEST(ChartsTest, EmptyAndFlatSeriesAreDrawn) {
  Report report;
  for (const char* x_title : {"", "x"}) {
    for (const bool logarithmic : {false, true}) {
      report.charts.push_back({"", x_title, {{"none"}}, logarithmic});
      report.charts.push_back({"", x_title, {{"zero", {{0, 0}}}}, logarithmic});
    }
  }
  EXPECT_EQ(Parsed(WriteSvg(report)).select_nodes("//g").size(), 8);
}

TEST(ClaimsTest, VerdictsFollowTheFigures) {
  const Claim near = ChangeClaim("", -0.12, {0.95, 0.85});
  EXPECT_EQ(near.measured, "-10% (from -15% to -5%)");
  EXPECT_EQ(near.verdict, Verdict::kReproduced);
  EXPECT_EQ(ChangeClaim("", -0.12, {0.95}).verdict, Verdict::kDirectionOnly);
  EXPECT_EQ(ChangeClaim("", -0.12, {0.8}).verdict, Verdict::kDirectionOnly);
  EXPECT_EQ(ChangeClaim("", -0.12, {1.12}).verdict, Verdict::kNotReproduced);
  EXPECT_EQ(AboveClaim("", {1.5, 1.01}).verdict, Verdict::kReproduced);
  EXPECT_EQ(AboveClaim("", {1.5, 1}).verdict, Verdict::kNotReproduced);
  EXPECT_EQ(BelowClaim("", {0.5}).verdict, Verdict::kReproduced);
  EXPECT_EQ(BelowClaim("", {std::nan("")}).verdict, Verdict::kNotReproduced);
  EXPECT_NEAR(PowerLawExponent({1, 8, 1000}, {5, 10, 50}), 1.0 / 3, 1e-9);
}

TEST(CompareTest, SaysWhatBearsOnTheFigures) {
  Records records{{{"alone"}}, test::BothWays({{"a", "b"}, {"b", "c"}})};
  records.links[0].values.delay_us = 7;
  records.links[2].values.cost.reset();
  const auto report = CompareOnMesh(test::MakeTopology(records).graph(),
                                    {kOlsr, kOlsr}, {.sources = 2});
  ASSERT_OK(report);
  EXPECT_EQ(report->rows.size(), 2);
  for (const char* note : {"usable link: 1.", "apart: 1.", "optimum: 2.",
                           "start from 2 of the 4", "Every flood reached"}) {
    EXPECT_THAT(report->notes, Contains(HasSubstr(note)));
  }
}

// a - b - c - shy - d. The backbone is b and d, so nothing crosses c.
TEST(CompareTest, SaysWhenAFloodMissesSomeone) {
  const Topology mesh =
      test::MakeTopology({{"a", "b"}, {"b", "c"}, {"c", "shy"}, {"shy", "d"}},
                         {{.id = "shy", .willingness = kWillNever}});
  const auto report = CompareOnMesh(mesh.graph(), {kOlsr, kIolsr}, {});
  ASSERT_OK(report);
  EXPECT_EQ(Number(report->rows[1], "reached_percent"), 100);
  // Of 14 pairs, a and b with shy, both ways.
  EXPECT_DOUBLE_EQ(Number(report->rows[2], "reached_percent"), 1000.0 / 14);
  EXPECT_THAT(report->notes, Contains(HasSubstr("iolsr MISSED")));
  EXPECT_THAT(report->notes, Not(Contains(HasSubstr("Every flood"))));
}

TEST(CompareTest, RefusesWhatCannotBeStudied) {
  EXPECT_THAT(CompareOnMesh(Graph(), {}, {}), IsInvalid("no usable link"));
  EXPECT_THAT(CompareOnFamily({{10}, {10}}, {}, {}),
              IsInvalid("none can have 10 neighbours"));
  EXPECT_THAT(CompareOnFamily({{100'000}, {50}}, {}, {}),
              IsInvalid("limit of 4000000 links"));
  EXPECT_THAT(CompareOnFamily({{10, 20}, {2, 3}}, {}, {}),
              IsInvalid("not both"));
}

TEST(CompareTest, ASettingDependsOnTheSeedAlone) {
  const auto last_row = [](const Family& family, uint64_t seed) {
    return CompareOnFamily(family, {kOlsr}, {.seed = seed}).value().rows.back();
  };
  EXPECT_EQ(last_row({{30}, {9}}, 4), last_row({{30}, {9, 5, 9}}, 4));
  EXPECT_NE(last_row({{30}, {9}}, 4), last_row({{30}, {9}}, 5));
}

// Checks what every paper's report must be.
Report Rerun(absl::StatusOr<Report> (*paper)(const Options&)) {
  std::vector<double> done;
  const Progress progress(
      [&](double share, const std::string&) { done.push_back(share); });
  Report report = paper({.quick = true, .progress = progress}).value();
  EXPECT_TRUE(!done.empty() && std::ranges::is_sorted(done) && done.back() < 1);
  EXPECT_THAT(WriteText(report), HasSubstr("Verdict:"));
  EXPECT_EQ(Parsed(WriteSvg(report)).select_nodes("//g").size(),
            report.charts.size());
  for (const Chart& chart : report.charts) {
    for (const Series& series : chart.series) {
      EXPECT_GE(series.points.size(), 2) << chart.title << ": " << series.name;
    }
  }
  return report;
}

TEST(PapersTest, MoraruComparesQansWithQolsr) {
  const Report report = Rerun(RerunMoraru);
  EXPECT_THAT(report.notes, Contains(HasSubstr("QoS MPR stands in")));
  // The one claim about a single density can be read off the last rows.
  const Row& qolsr = report.rows.end()[-2];
  const Row& qans = report.rows.back();
  ASSERT_EQ(qans.at("scheme"), Cell("qans-delay"));
  EXPECT_EQ(Number(qans, "fastest_percent"), 100);
  EXPECT_EQ(
      report.claims[3].measured,
      ChangeClaim("", 1, {Number(qans, "delay_ms") / Number(qolsr, "delay_ms")})
          .measured);
}

TEST(PapersTest, KokashStaysUnderLinkState) {
  const Report report = Rerun(RerunKokash);
  ASSERT_EQ(report.rows.size(), 8);
  for (size_t i = 0; i < report.rows.size(); ++i) {
    if (i % 4 == 0) continue;
    EXPECT_LT(Number(report.rows[i], "advertised_links"),
              Number(report.rows[i - i % 4], "advertised_links"));
  }
}

TEST(PapersTest, NguyenSamplesOnlyTheDensestAndSaysSo) {
  const Report report = Rerun(RerunNguyen);
  ASSERT_EQ(report.rows.size(), 5);
  EXPECT_EQ(Number(report.rows[1], "measured"), 500);
  EXPECT_EQ(Number(report.rows[2], "measured"), 100);
  EXPECT_THAT(report.notes, Contains(HasSubstr("Sampled at density 40")));
  EXPECT_GT(Number(report.rows[2], "qos_mprs"), Number(report.rows[2], "mprs"));
  EXPECT_EQ(Number(report.rows[4], "reached_percent"), 100);
}

TEST(PapersTest, VinayagamsMeshMoves) {
  const Report report = Rerun(RerunVinayagam);
  ASSERT_EQ(report.rows.size(), 2);
  EXPECT_EQ(Number(report.rows[1], "time_s"), 200);
  EXPECT_NE(report.rows[0].at("neighbours"), report.rows[1].at("neighbours"));
}

}  // namespace
}  // namespace pontoon::study
