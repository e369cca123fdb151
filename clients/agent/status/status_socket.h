// Where the running agent answers `pontoon-agent status`. The socket's name is
// abstract, so each network namespace has its own, a crash leaves nothing
// behind, and holding it keeps a second agent from starting.
#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "clients/agent/linux/descriptor.h"

namespace pontoon::agent {

// ALREADY_EXISTS if an agent is running.
absl::StatusOr<Descriptor> ClaimStatusSocket(const std::string& name);
// Returns the running agent's answer.
absl::StatusOr<std::string> AskStatusSocket(const std::string& name);

// Writes one answer to each caller, from a thread of its own.
class StatusServer {
 public:
  // `claimed` must outlive the server.
  StatusServer(const Descriptor& claimed, std::function<std::string()> answer);
  ~StatusServer();

 private:
  void Serve(int listener);

  const std::function<std::string()> answer_;
  std::atomic<bool> stopping_ = false;
  Notifier notifier_;
  std::thread thread_;
};

}  // namespace pontoon::agent
