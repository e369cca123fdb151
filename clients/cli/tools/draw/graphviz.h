// Graphviz as a child process, which keeps it optional at run time and its
// global state and crashes out of ours.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace pontoon::draw {

// What `dot` writes, given these arguments and `graph` on its standard input.
absl::StatusOr<std::string> RunGraphviz(std::vector<std::string> arguments,
                                        const std::string& graph);

}  // namespace pontoon::draw
