#include "server/calls/host.h"

#include <netdb.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <memory>

#include "absl/strings/numbers.h"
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

size_t UsableMemoryBytes() {
  size_t least = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * getpagesize();
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit = {}; getrlimit(resource, &limit) == 0) {
      least = std::min<size_t>(least, limit.rlim_cur);
    }
  }
  // Our control group, as "0::/PATH", and each that holds it.
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::/")) continue;
    for (std::filesystem::path group = line.substr(4);;
         group = group.parent_path()) {
      if (size_t most = 0;
          std::ifstream("/sys/fs/cgroup" / group / "memory.max") >> most) {
        least = std::min(least, most);
      }
      if (!group.has_relative_path()) break;
    }
  }
  return least;
}

}  // namespace pontoon::server
