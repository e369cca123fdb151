// Downloads a file over HTTP or HTTPS, from the given address and no other.
#pragma once

#include <chrono>
#include <cstddef>
#include <string>

#include "absl/status/statusor.h"

namespace pontoon::fetch {

// Whether it starts with http:// or https://.
bool IsUrl(const std::string& text);

// An address in the parts that may be shown, and the part that may be secret.
// The user and password are in neither.
struct UrlParts {
  std::string up_to_path;
  std::string query;
  // Without brackets.
  std::string host;
};
absl::StatusOr<UrlParts> SplitUrl(const std::string& url);

struct Download {
  std::string body;
  // Whether the reply said where it would end. If not, a connection that broke
  // looks just like one that finished.
  bool delimited = false;
};

// Anything but a whole reply with status 200 is an error. `most_bytes` counts
// after decompression.
absl::StatusOr<Download> Get(const std::string& url, size_t most_bytes,
                             std::chrono::milliseconds timeout);

}  // namespace pontoon::fetch
