// The files that an operator gives the agent.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/agent/auth/keys.h"
#include "clients/agent/config/config.h"

namespace pontoon::agent {

// The paths in it are relative to its own folder.
absl::StatusOr<Config> ReadConfig(const std::string& path);

// None if there is no `key_file`.
absl::StatusOr<std::vector<Key>> ReadKeys(const Config& config);
// Of keys that leave the mesh open.
std::vector<std::string> KeyWarnings(const Config& config);

}  // namespace pontoon::agent
