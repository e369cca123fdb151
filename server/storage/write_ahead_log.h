// SQLite takes the first bad frame of its write-ahead log for the point where a
// crash cut it short, and drops the rest without a word. After real damage,
// that would lose writes that were acknowledged.
#pragma once

#include <filesystem>

namespace pontoon::server {

// Whether whole transactions follow a bad frame, which no crash leaves behind.
// Damage to the very last transaction cannot be told from a crash.
bool HasCommitsPastDamage(const std::filesystem::path& log);

}  // namespace pontoon::server
