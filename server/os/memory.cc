#include "server/os/memory.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"

namespace pontoon::server {

size_t ControlGroupMemoryBytes(const std::filesystem::path& root) {
  size_t least = SIZE_MAX;
  std::ifstream groups(root / "proc/self/cgroup");
  // "0::/PATH" in version 2, and "N:CONTROLLERS:/PATH" in version 1.
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> fields =
        absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() != 3) continue;
    const char* file =
        fields[1].empty() ? "memory.max" : "memory.limit_in_bytes";
    // A container sees its own group at the top, and so no longer its path.
    for (auto group = std::filesystem::path(fields[2]).relative_path();;
         group = group.parent_path()) {
      if (size_t most = 0;
          std::ifstream(root / "sys/fs/cgroup" / fields[1] / group / file) >>
          most)
        least = std::min(least, most);
      if (!group.has_relative_path()) break;
    }
  }
  return least;
}

size_t UsableMemoryBytes() {
  size_t least = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * getpagesize();
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit = {}; getrlimit(resource, &limit) == 0) {
      least = std::min<size_t>(least, limit.rlim_cur);
    }
  }
  return std::min(least, ControlGroupMemoryBytes("/"));
}

}  // namespace pontoon::server
