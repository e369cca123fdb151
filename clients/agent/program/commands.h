// What pontoon-agent can be asked to do.
#pragma once

#include <string>

#include "absl/status/status.h"

namespace pontoon::agent {

inline constexpr char kDefaultConfigPath[] = "/etc/pontoon/agent.conf";

struct Invocation {
  // Empty means the default, which only RunAgent insists on finding.
  std::string config_path;
  bool dry_run = false;
  bool json = false;
};

// Runs until SIGINT or SIGTERM.
absl::Status RunAgent(const Invocation& invocation);
absl::Status ShowStatus(const Invocation& invocation);
absl::Status MakeKey(const Invocation& invocation);
absl::Status RemoveAll(const Invocation& invocation);

}  // namespace pontoon::agent
