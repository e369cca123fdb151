#include "tests/formats/reading.h"

namespace pontoon::formats {
namespace {

constexpr Coordinates kBremen{53.0758, 8.8072};

MeshFile ReadNode(const std::string& members) {
  return Read(
      R"({"type": "NetworkGraph", "links": [], "nodes": [{"id": "a", )" +
      members + "}]}");
}

std::optional<Coordinates> FirstPlace(const MeshFile& file) {
  return file.records.bridges.at(0).coordinates;
}

TEST(ReadCoordinates, InEachWayThatJsonGraphsGiveThem) {
  for (const char* members :
       {R"("properties": {"location": {"lat": 53.0758, "lng": 8.8072}})",
        R"("location": {"latitude": "53.0758", "longitude": "8.8072"})",
        R"("properties": {"lat": 53.0758, "lon": 8.8072})",
        R"("geometry": {"type": "Point", "coordinates": [8.8072, 53.0758]})"}) {
    EXPECT_EQ(FirstPlace(ReadNode(members)), kBremen) << members;
  }
}

TEST(ReadCoordinates, ThoseThatAreNotDegreesAreNamedAndRefuseNothing) {
  for (const char* members : {R"("lat": 530758, "lon": 88072)", R"("lat": 53)",
                              R"("lat": "north", "lon": 8)"}) {
    const MeshFile file = ReadNode(members);
    EXPECT_EQ(FirstPlace(file), std::nullopt) << members;
    EXPECT_TRUE(Notes(file, "not degrees")) << members;
  }
  EXPECT_FALSE(Notes(ReadNode(R"("lat": null, "lon": "")"), "not degrees"));
}

TEST(ReadCoordinates, FromMeshviewerWhereZeroMeansUnknown) {
  const MeshFile file = Read(R"({"links": [], "nodes": [
      {"node_id": "a", "location": {"latitude": 53.0758, "longitude": 8.8072}},
      {"node_id": "b", "location": {"latitude": 0, "longitude": 0}}]})");
  EXPECT_EQ(FirstPlace(file), kBremen);
  EXPECT_EQ(file.records.bridges.at(1).coordinates, std::nullopt);
}

TEST(ReadCoordinates, FromGraphMl) {
  EXPECT_EQ(FirstPlace(Read(R"(<graphml>
      <key id="d0" for="node" attr.name="Latitude"/>
      <key id="d1" for="node" attr.name="Longitude"/>
      <graph><node id="a"><data key="d1">8.8072</data>
        <data key="d0">53.0758</data></node></graph></graphml>)")),
            kBremen);
}

}  // namespace
}  // namespace pontoon::formats
