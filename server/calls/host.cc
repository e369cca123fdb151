#include "server/calls/host.h"

#include <netdb.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <memory>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::server {

absl::Status ValidateAddress(const std::string& address) {
  const size_t colon = address.rfind(':');
  uint32_t port = 0;
  if (colon == 0 || colon == std::string::npos ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port > 65535) {
    return Invalid(Quoted(address), " is not an address of the form HOST:PORT");
  }
  return absl::OkStatus();
}

std::string WithPort(const std::string& address, int port) {
  return address.substr(0, address.rfind(':') + 1) + std::to_string(port);
}

bool IsLoopback(std::string_view host) {
  return host.starts_with("127.") || host == "::1";
}

absl::StatusOr<Reach> ReachOf(const std::string& address) {
  std::string host = address.substr(0, address.rfind(':'));
  if (host.starts_with('[') && host.ends_with(']'))
    host = host.substr(1, host.size() - 2);
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), nullptr, nullptr, &found);
      error != 0) {
    return Invalid("cannot listen on ", Quoted(address), ": ",
                   gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner(found,
                                                                 freeaddrinfo);
  Reach widest = Reach::kLoopback;
  for (const addrinfo* each = found; each != nullptr; each = each->ai_next) {
    std::array<char, NI_MAXHOST> text = {};
    getnameinfo(each->ai_addr, each->ai_addrlen, text.data(), text.size(),
                nullptr, 0, NI_NUMERICHOST);
    const std::string_view number = text.data();
    if (number == "0.0.0.0" || number == "::") return Reach::kEveryAddress;
    if (!IsLoopback(number)) widest = Reach::kOneAddress;
  }
  return widest;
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
