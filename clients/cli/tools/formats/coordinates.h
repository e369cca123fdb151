// Where a file says that a node is.
#pragma once

#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "clients/cli/tools/formats/json.h"
#include "clients/cli/tools/formats/notes.h"
#include "core/topology/records.h"

namespace pontoon::formats {

// Absent if both are blank or, with a note, if they are not degrees. No route
// needs them, so they never cause a file to be refused.
std::optional<Coordinates> ReadCoordinates(absl::string_view latitude,
                                           absl::string_view longitude,
                                           const std::string& id,
                                           NoteList& notes);

// From the node or its "properties", or from a "location" or a GeoJSON
// "geometry" in either.
std::optional<Coordinates> CoordinatesOf(Json node, const std::string& id,
                                         NoteList& notes);

}  // namespace pontoon::formats
