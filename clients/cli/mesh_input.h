// Where a mesh is read from: a file, standard input ("-") or a URL.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "clients/cli/settings.h"

namespace pontoon::cli {

// Every error is INVALID_ARGUMENT, and starts with the input's name. A download
// that may have been cut short is refused.
absl::StatusOr<formats::MeshFile> ReadInput(const std::string& input,
                                            const Settings& settings);

// For people: a URL loses its password and its query.
std::string InputName(const std::string& input);

// The name under which it is imported, unless the user gives one. It is the
// same from any working folder, and holds no password or token.
absl::StatusOr<std::string> DefaultSource(const std::string& input);

}  // namespace pontoon::cli
