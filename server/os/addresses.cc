#include "server/os/addresses.h"

#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "absl/strings/numbers.h"
#include "core/base/prefix.h"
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

bool IsLoopback(const std::string& host) {
  const absl::StatusOr<Prefix> address = Prefix::ParseAddress(host);
  return address.ok() && address->IsLoopback();
}

absl::StatusOr<std::shared_ptr<const addrinfo>> Resolve(
    const std::string& address) {
  const size_t colon = address.rfind(':');
  std::string host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']'))
    host = host.substr(1, host.size() - 2);
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int error = getaddrinfo(host.c_str(), address.substr(colon + 1).c_str(),
                                &hints, &found);
  if (error != 0) return absl::UnavailableError(gai_strerror(error));
  return std::shared_ptr<addrinfo>(found, freeaddrinfo);
}

absl::StatusOr<int> ListenOn(const std::string& address) {
  ASSIGN_OR_RETURN(const auto found, Resolve(address));
  const addrinfo* chosen = found.get();
  while (chosen != nullptr && chosen->ai_family != AF_INET)
    chosen = chosen->ai_next;
  if (chosen == nullptr) chosen = found.get();

  const int listener =
      socket(chosen->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  const int on = 1;
  if (listener >= 0 &&
      setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
      bind(listener, chosen->ai_addr, chosen->ai_addrlen) == 0 &&
      listen(listener, SOMAXCONN) == 0) {
    return listener;
  }
  const std::string cause = std::generic_category().message(errno);
  if (listener >= 0) close(listener);
  return absl::UnavailableError(cause);
}

absl::StatusOr<Reach> ReachOf(const std::string& address) {
  const auto found = Resolve(address);
  if (!found.ok())
    return Invalid("cannot listen on ", Quoted(address), ": ",
                   found.status().message());
  Reach widest = Reach::kLoopback;
  for (const addrinfo* each = found->get(); each != nullptr;
       each = each->ai_next) {
    std::array<char, NI_MAXHOST> text = {};
    getnameinfo(each->ai_addr, each->ai_addrlen, text.data(), text.size(),
                nullptr, 0, NI_NUMERICHOST);
    const std::string number = text.data();
    if (number == "0.0.0.0" || number == "::") return Reach::kEveryAddress;
    if (!IsLoopback(number)) widest = Reach::kOneAddress;
  }
  return widest;
}

}  // namespace pontoon::server
