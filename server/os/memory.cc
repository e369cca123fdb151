#include "server/os/memory.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <exception>
#include <fstream>
#include <new>
#include <string>
#include <string_view>
#include <vector>

#include "absl/strings/str_split.h"

namespace pontoon::server {

namespace {

const char* program_name = "";

[[noreturn]] void ExitForLackOfMemory() {
  for (const std::string_view part :
       {program_name,
        ": out of memory; allow it more, or give it a smaller mesh\n"}) {
    if (write(STDERR_FILENO, part.data(), part.size()) < 0) break;
  }
  _exit(1);
}

constexpr size_t kThreadStack = size_t{8} << 20;

void ExitUnlessFree(size_t bytes) {
  void* room = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED) ExitForLackOfMemory();
  munmap(room, bytes);
}

// Libraries abort when malloc fails, or when a thread gets no stack.
void OnAbort(int /*signal*/) {
  if (errno == ENOMEM) ExitForLackOfMemory();
  ExitUnlessFree(kThreadStack);
  raise(SIGABRT);
}

}  // namespace

void RequireMemoryForGrpc() { ExitUnlessFree(8 * kThreadStack); }

void ExitWhenOutOfMemory(const char* program) {
  program_name = program;
  std::set_new_handler(ExitForLackOfMemory);
  static const std::terminate_handler usual = std::set_terminate([] {
    ExitUnlessFree(kThreadStack);
    usual();
  });
  struct sigaction action = {};
  action.sa_handler = OnAbort;
  action.sa_flags = SA_RESETHAND;
  sigaction(SIGABRT, &action, nullptr);
}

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
