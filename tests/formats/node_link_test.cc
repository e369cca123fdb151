// Node-link JSON, as NetworkX and d3 write it.
#include "tests/formats/reading.h"

namespace pontoon::formats {
namespace {

TEST(NodeLink, EndsAreIdsOrPositions) {
  for (
      const char* text : {
          R"({"directed": false, "nodes": [{"id": "b"}, {"id": "a"}],
               "edges": [{"source": "a", "target": "b", "weight": 2}]})",
          R"({"directed": false, "graph": [], "nodes": [{"id": "b"}, {"id": "a"}],
               "links": [{"source": 1, "target": 0, "weight": 2}]})",
          R"({"nodes": [{"name": "b"}, {"name": "a"}],
               "links": [{"source": 1, "target": 0, "weight": 2}]})",
          R"({"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"index": 0,
               "source": {"id": "a", "x": 1.5}, "target": {"id": "b"}, "weight": 2}]})",
          R"({"nodes": [{"id": "a"}, {"id": "b"}],
               "edges": [{"from": "a", "to": "b", "weight": 2}]})"}) {
    const MeshFile file = Read(text);
    EXPECT_EQ(file.format, "node-link JSON");
    EXPECT_EQ(SymmetricLinks(file), Lines{"a>b cost 2"}) << text;
    EXPECT_FALSE(Notes(file, "unused")) << text;
  }
}

MeshFile Numbered(const std::string& ids, const std::string& graph = "{}") {
  std::string nodes;
  for (const char id : ids)
    absl::StrAppend(&nodes, nodes.empty() ? "" : ",", R"({"id": )", id - '0',
                    "}");
  return Read(absl::StrCat(R"({"graph": )", graph, R"(, "nodes": [)", nodes,
                           R"(], "links": [{"source": 0, "target": 1}]})"));
}

TEST(NodeLink, NumbersThatReadBothWaysGetANote) {
  EXPECT_FALSE(Notes(Numbered("012"), "positions"));
  EXPECT_EQ(SymmetricLinks(Numbered("201")), Lines{"0>1"});
  EXPECT_TRUE(Notes(Numbered("201"), "are read as ids"));
  EXPECT_EQ(SymmetricLinks(Numbered("201", "[]")), Lines{"0>2"});
  EXPECT_EQ(SymmetricLinks(Numbered("123")), Lines{"1>2"});
  EXPECT_TRUE(Notes(Numbered("123"), "are read as positions"));
}

TEST(NodeLink, NodesOfOneNameStayApart) {
  const MeshFile file = Read(R"({"nodes": [{"name": "x"}, {"name": "x"}],
      "links": [{"source": 0, "target": 1, "value": 3}]})");
  EXPECT_EQ(file.records.bridges,
            (std::vector<Bridge>{{"0", "x"}, {"1", "x"}}));
  EXPECT_TRUE(Notes(file, R"("value"; to read one, give --column)"));
}

TEST(NodeLink, TuplesAreIds) {
  EXPECT_EQ(SymmetricLinks(Read(R"({"nodes": [{"id": [0, 0]}, {"id": [0, 1]}],
      "edges": [{"source": [0, 0], "target": [0, 1]}]})")),
            Lines{"(0, 0)>(0, 1)"});
}

TEST(NodeLink, OppositeEdgesAreOneLinkOnlyIfDirected) {
  const std::string rest = R"(, "multigraph": true, "nodes": [], "edges": [
      {"source": "a", "target": "b", "key": 0, "weight": 1},
      {"source": "b", "target": "a", "key": 1, "weight": 2}]})";
  EXPECT_EQ(Links(Read(R"({"directed": true)" + rest)),
            (Lines{"a>b cost 1", "b>a cost 2"}));
  EXPECT_EQ(SymmetricLinks(Read(R"({"directed": false)" + rest)),
            (Lines{"a>b cost 1", "a>b #2 cost 2"}));
}

TEST(NodeLink, APositionPastTheListIsAnError) {
  EXPECT_REFUSED(R"({"nodes": [{"id": "a"}, {"id": "b"}], "links": [
      {"source": 0, "target": 1}, {"source": 0, "target": 2}]})",
                 R"(links[1]: target is position "2", but the 2 nodes)");
  EXPECT_REFUSED(R"({"nodes": [{"id": "a"}, {"id": "b"}], "links": [
      {"source": 0, "target": 1}, {"source": 0, "target": -1}]})",
                 R"(links[1]: target is position "-1")");
}

TEST(NodeLink, PythonsNumbersAreAbsentOrDown) {
  EXPECT_EQ(SymmetricLinks(Read(R"({"nodes": [], /* "NaN */ "edges": [
      {"source": "NaN", "target": "a\"NaN", "weight": NaN},
      {"source": "a", "target": "b", "weight": Infinity}]})")),
            (Lines{"NaN>a\"NaN", "a>b down"}));
}

}  // namespace
}  // namespace pontoon::formats
