// The lines of a file that people edit.
#pragma once

#include <functional>
#include <string_view>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace pontoon::agent {

// Calls `read` for each line that is not blank, without its comment and the
// spaces around it. An error stops it, and is given the line's number.
absl::Status ForEachLine(
    std::string_view text,
    const std::function<absl::Status(absl::string_view)>& read);

}  // namespace pontoon::agent
