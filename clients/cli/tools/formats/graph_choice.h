// Which graphs of a file that holds several make the mesh.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/tools/formats/notes.h"

namespace pontoon::formats {

struct GraphSummary {
  // What --graph may call it, beside its number. The first is shown.
  std::vector<std::string> names;
  // Costs add up only between graphs that have the same.
  std::string metric;
};

// The positions of the graphs that `wanted` names, or without it of all, less
// those whose metric is not that of the first.
absl::StatusOr<std::vector<size_t>> ChooseGraphs(
    const std::vector<GraphSummary>& graphs, const std::string& wanted,
    NoteList& notes);

}  // namespace pontoon::formats
