// What the name of a file to write promises of its content.
#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"

namespace pontoon::cli {

// The extension, in lower case and without its dot.
std::string FileTypeOf(const std::string& path);

// A usage error, which ends in `advice`, if the name is of a well-known type
// that is not `writable`. Names such as mesh.bak promise nothing.
absl::Status CheckFileType(const std::string& path,
                           const std::vector<std::string>& writable,
                           const std::string& advice);

}  // namespace pontoon::cli
