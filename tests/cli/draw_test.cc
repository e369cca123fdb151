#include "clients/cli/tools/draw/draw.h"

#include <cstdlib>
#include <set>

#include "absl/cleanup/cleanup.h"
#include "pugixml.hpp"
#include "tests/support/meshes.h"
#include "tests/support/paths.h"
#include "tests/support/status.h"

namespace pontoon::draw {
namespace {

using test::MakeTopology;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::SizeIs;
using ::testing::StartsWith;

struct Spot {
  double x = 0;
  double y = 0;
};

class Picture {
 public:
  explicit Picture(const Topology& topology, const Marks& marks = {}) {
    const absl::StatusOr<std::string> svg = DrawSvg(topology, marks);
    EXPECT_OK(svg);
    EXPECT_TRUE(document_.load_string(svg.value_or("").c_str()));
  }

  pugi::xpath_node_set All(const char* xpath) const {
    return document_.select_nodes(xpath);
  }

  // The text of each element, or the value of each attribute.
  std::vector<std::string> Texts(const char* xpath) const {
    std::vector<std::string> texts;
    for (const pugi::xpath_node& found : All(xpath)) {
      texts.emplace_back(found.node() ? found.node().child_value()
                                      : found.attribute().value());
    }
    return texts;
  }

 private:
  pugi::xml_document document_;
};

TEST(DrawTest, MarksTheBackboneAndTheVeryLinkThatARouteTakes) {
  const Picture picture(
      MakeTopology({{.a = "a", .b = "b", .network = "lte"},
                    {.a = "a", .b = "b", .network = "wifi"},
                    {.a = "b", .b = "c"}}),
      {.backbone = {"b", "gone"},
       .routes = {{"Widest", {{"b", "a", "wifi"}, {"a", "gone", ""}}}}});
  EXPECT_THAT(picture.Texts("//g[@class='bridge backbone']/text"),
              ElementsAre("b"));
  const auto links = picture.Texts("//path[@class='link']/@d");
  EXPECT_THAT(std::set(links.begin(), links.end()), SizeIs(3));
  EXPECT_EQ(picture.Texts("//g[@id='routes']/path/@d"),
            picture.Texts("//path[contains(title, 'on wifi')]/@d"));
  EXPECT_THAT(picture.Texts("//g[@id='legend']/text"),
              ElementsAre("Widest", "Backbone: 1 of 3 bridges"));
}

TEST(DrawTest, ShowsLinksThatAreDownOneWayOrImplied) {
  const Interface lan{.network = "lan", .fully_connected = true};
  Records records{.bridges = {{.id = "a", .interfaces = {lan}},
                              {.id = "b", .interfaces = {lan}}},
                  .links = test::BothWays({{.a = "b", .b = "c", .loss = 1}})};
  records.links.push_back({.id = {"d", "a", ""}});
  const Picture picture(MakeTopology(records));
  EXPECT_THAT(picture.Texts("//path[@class='link']/title"),
              ElementsAre(StartsWith("a → b on lan")));
  EXPECT_THAT(picture.Texts("//path[@class='down']/title"),
              ElementsAre("d → a: down", "b → c: down"));
  EXPECT_THAT(picture.Texts("//g[@class='bridge cut-off']/text"),
              ElementsAre("c", "d"));
}

TEST(DrawTest, NamesStayText) {
  const std::string markup = "<script>&amp;\"\\N]]>";
  const Picture picture(
      MakeTopology({{.a = markup, .b = "b", .network = markup}},
                   {{.id = "b", .label = "bell\a\xef\xbf\xbf"}}),
      {.routes = {{markup, {}}}});
  EXPECT_THAT(picture.All("//script"), IsEmpty());
  EXPECT_THAT(picture.Texts("//text"), Contains(markup).Times(3));
  EXPECT_THAT(picture.Texts("//text"), Contains("bell\\x07\\uffff"));
}

TEST(DrawTest, BridgesLieOnThePageAndApart) {
  for (const int bridges : {1, 2, 30, 250}) {
    Records records;
    std::vector<test::Edge> edges;
    for (int i = 0; i < bridges; ++i) {
      records.bridges.push_back({.id = absl::StrCat("bridge-", i)});
      // A hub, a chain and some that are alone.
      if (i % 5 == 0) continue;
      edges.push_back(
          {records.bridges[i].id, records.bridges[i % 2 == 0 ? 0 : i - 1].id});
    }
    const Picture picture(MakeTopology(edges, records.bridges));
    const auto boxes = picture.All("//g[starts-with(@class, 'bridge')]/rect");
    ASSERT_EQ(boxes.size(), bridges);
    const auto get = [&](size_t box, const char* name) {
      return boxes[box].node().attribute(name).as_double();
    };
    Spot shift;
    Spot page;
    ASSERT_EQ(
        std::sscanf(picture.Texts("//g[@id='mesh']/@transform")[0].c_str(),
                    "translate(%lf,%lf)", &shift.x, &shift.y),
        2);
    ASSERT_EQ(std::sscanf(picture.Texts("/svg/@viewBox")[0].c_str(),
                          "0 0 %lf %lf", &page.x, &page.y),
              2);
    for (size_t a = 0; a < boxes.size(); ++a) {
      EXPECT_GT(shift.x + get(a, "x"), 0);
      EXPECT_GT(shift.y + get(a, "y"), 0);
      EXPECT_LT(shift.x + get(a, "x") + get(a, "width"), page.x);
      EXPECT_LT(shift.y + get(a, "y") + get(a, "height"), page.y);
      for (size_t b = 0; b < a; ++b) {
        const auto apart = [&](const char* from, const char* size) {
          return get(a, from) + get(a, size) <= get(b, from) ||
                 get(b, from) + get(b, size) <= get(a, from);
        };
        ASSERT_TRUE(apart("x", "width") || apart("y", "height")) << bridges;
      }
    }
  }
}

TEST(DrawTest, AnEmptyMeshIsAnEmptyPage) {
  const Picture picture{Topology()};
  EXPECT_EQ(picture.All("/svg").size(), 1);
  EXPECT_THAT(picture.Texts("//text"), IsEmpty());
}

TEST(DrawTest, SaysWhenGraphvizIsMissing) {
  const test::ScratchDir empty;
  const std::string path = std::getenv("PATH");
  const absl::Cleanup restore = [&] { setenv("PATH", path.c_str(), 1); };
  setenv("PATH", empty.path().c_str(), 1);
  EXPECT_THAT(DrawSvg(MakeTopology({test::Edge{"a", "b"}}), {}),
              test::FailsWith(absl::StatusCode::kFailedPrecondition,
                              "install graphviz"));
}

}  // namespace
}  // namespace pontoon::draw
