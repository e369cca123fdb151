#include "server/metrics/process_metrics.h"

#include <sys/resource.h>
#include <unistd.h>

#include <chrono>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <optional>

namespace pontoon::server {
namespace {

const std::chrono::duration<double> kProcessStart =
    std::chrono::system_clock::now().time_since_epoch();

std::optional<size_t> ResidentBytes() {
  size_t mapped_pages = 0;
  size_t resident_pages = 0;
  std::ifstream statm("/proc/self/statm");
  if (!(statm >> mapped_pages >> resident_pages)) return std::nullopt;
  return resident_pages * sysconf(_SC_PAGESIZE);
}

std::optional<size_t> OpenFiles() {
  std::error_code error;
  size_t count = 0;
  for (std::filesystem::directory_iterator at("/proc/self/fd", error);
       !error && at != end(at); at.increment(error)) {
    ++count;
  }
  if (error) return std::nullopt;
  return count - 1;  // The listing took one.
}

}  // namespace

void CollectProcess(Families& families) {
  families.Set("pontoon_process_start_time_seconds",
               "When the service started, in seconds since 1970.", {},
               kProcessStart.count());
  families.Set("pontoon_process_cpu_seconds_total", "Processor time used.", {},
               static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
  if (const auto bytes = ResidentBytes()) {
    families.Set("pontoon_process_resident_memory_bytes", "Resident memory.",
                 {}, *bytes);
  }
  if (const auto count = OpenFiles()) {
    families.Set("pontoon_process_open_fds", "Open files and connections.", {},
                 *count);
  }
  if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0) {
    families.Set("pontoon_process_max_fds",
                 "The limit on open files and connections.", {},
                 limit.rlim_cur);
  }
}

}  // namespace pontoon::server
