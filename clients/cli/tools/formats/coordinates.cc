#include "clients/cli/tools/formats/coordinates.h"

#include <cmath>
#include <initializer_list>
#include <vector>

#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

Json FirstOf(Json object, std::initializer_list<absl::string_view> keys) {
  for (const absl::string_view key : keys) {
    if (object.Has(key)) return object.Get(key).value_or(Json());
  }
  return {};
}

}  // namespace

std::optional<Coordinates> ReadCoordinates(absl::string_view latitude,
                                           absl::string_view longitude,
                                           const std::string& id,
                                           NoteList& notes) {
  if (IsBlank(latitude) && IsBlank(longitude)) return std::nullopt;
  const auto degrees = [](absl::string_view text) {
    const std::optional<Decimal> number = Decimal::Parse(text);
    return number ? number->ToDouble() : INFINITY;
  };
  const double north = degrees(latitude);
  const double east = degrees(longitude);
  if (std::abs(north) <= 90 && std::abs(east) <= 360)
    return Coordinates{north, std::remainder(east, 360)};
  notes.Name("coordinates that are not degrees, ignored at", id);
  return std::nullopt;
}

std::optional<Coordinates> CoordinatesOf(Json node, const std::string& id,
                                         NoteList& notes) {
  for (const Json holder : {node, FirstOf(node, {"properties"})}) {
    for (const Json place : {FirstOf(holder, {"location"}), holder}) {
      const Json latitude = FirstOf(place, {"latitude", "lat"});
      const Json longitude =
          FirstOf(place, {"longitude", "lng", "lon", "long"});
      if (!latitude.null() || !longitude.null())
        return ReadCoordinates(latitude.text(), longitude.text(), id, notes);
    }
    const std::vector<Json> point =
        FirstOf(FirstOf(holder, {"geometry", "location"}), {"coordinates"})
            .Items();
    if (point.size() >= 2)
      return ReadCoordinates(point[1].text(), point[0].text(), id, notes);
  }
  return std::nullopt;
}

}  // namespace pontoon::formats
