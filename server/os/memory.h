// How much memory this process may have.
#pragma once

#include <cstddef>
#include <filesystem>

namespace pontoon::server {

// The least limit of this process's control group and of those that hold it, or
// SIZE_MAX. `root` is where /proc and /sys are found.
size_t ControlGroupMemoryBytes(const std::filesystem::path& root);
// The least of the machine's memory, the container's, and the process's limits.
size_t UsableMemoryBytes();

// From now on, running out of memory ends the process with a message and exit
// code 1. `program` must last until then.
void ExitWhenOutOfMemory(const char* program);
// Ends it so now, if gRPC could not start its first threads. That would hang.
void RequireMemoryForGrpc();

}  // namespace pontoon::server
