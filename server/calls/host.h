// What the service must know of the machine that it runs on.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace pontoon::server {

// Given a bare port, gRPC and the metrics endpoint would listen on every
// address.
absl::Status ValidateAddress(const std::string& address);

std::string WithPort(const std::string& address, int port);

// Of a numeric host, without brackets.
bool IsLoopback(std::string_view host);

enum class Reach { kLoopback, kOneAddress, kEveryAddress };
// How widely listening on a valid address would reach.
absl::StatusOr<Reach> ReachOf(const std::string& address);

// The least limit of this process's control group and of those that hold it, or
// SIZE_MAX. `root` is where /proc and /sys are found.
size_t ControlGroupMemoryBytes(const std::filesystem::path& root);
// The least of the machine's memory, the container's, and the process's limits.
size_t UsableMemoryBytes();

}  // namespace pontoon::server
