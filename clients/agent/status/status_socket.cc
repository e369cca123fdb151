#include "clients/agent/status/status_socket.h"

#include <sys/socket.h>
#include <sys/un.h>

#include <array>
#include <cerrno>
#include <cstddef>
#include <utility>

#include "core/base/text.h"

namespace pontoon::agent {
namespace {

constexpr timeval kPatience{.tv_sec = 10};

// `act` is bind or connect.
template <typename Act>
bool UseName(const Descriptor& stream, const std::string& name, Act act) {
  sockaddr_un address{.sun_family = AF_UNIX};
  const size_t size =
      name.copy(address.sun_path + 1, sizeof address.sun_path - 1);
  return act(stream.get(), reinterpret_cast<const sockaddr*>(&address),
             offsetof(sockaddr_un, sun_path) + 1 + size) == 0;
}

}  // namespace

absl::StatusOr<Descriptor> ClaimStatusSocket(const std::string& name) {
  Descriptor listener(
      socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (UseName(listener, name, bind) && listen(listener.get(), 16) == 0) {
    return listener;
  }
  if (errno != EADDRINUSE) return SystemError("open the status socket");
  return absl::AlreadyExistsError("an agent is running, with status_socket " +
                                  Quoted(name) + "; stop it first");
}

absl::StatusOr<std::string> AskStatusSocket(const std::string& name) {
  const Descriptor stream(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  setsockopt(stream.get(), SOL_SOCKET, SO_RCVTIMEO, &kPatience,
             sizeof kPatience);
  if (!UseName(stream, name, connect)) {
    return absl::UnavailableError("no agent is running with status_socket " +
                                  Quoted(name));
  }
  std::string answer;
  std::array<char, 16384> chunk;
  while (const ssize_t size =
             recv(stream.get(), chunk.data(), chunk.size(), 0)) {
    if (size < 0) return SystemError("get an answer from the agent");
    answer.append(chunk.data(), size);
  }
  if (answer.ends_with('\n')) return answer;
  return absl::UnavailableError("the agent stopped before it had answered");
}

StatusServer::StatusServer(const Descriptor& claimed,
                           std::function<std::string()> answer)
    : answer_(std::move(answer)),
      thread_(&StatusServer::Serve, this, claimed.get()) {}

StatusServer::~StatusServer() {
  stopping_ = true;
  notifier_.Notify();
  thread_.join();
}

void StatusServer::Serve(int listener) {
  // A caller that does not read holds up the next one, and a restart.
  constexpr timeval kSendTimeout{.tv_sec = 2};
  while (!stopping_) {
    WaitToRead({listener, notifier_.descriptor()}, kNever);
    const Descriptor caller(accept4(listener, nullptr, nullptr, SOCK_CLOEXEC));
    if (!caller.valid()) continue;
    setsockopt(caller.get(), SOL_SOCKET, SO_SNDTIMEO, &kSendTimeout,
               sizeof kSendTimeout);
    const std::string answer = answer_();
    send(caller.get(), answer.data(), answer.size(), MSG_NOSIGNAL);
  }
}

}  // namespace pontoon::agent
