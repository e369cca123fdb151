// The page's files: our own, which are built into the program, and Leaflet's,
// which are read from the system's package so that it can update them.
#pragma once

#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "clients/cli/map/http.h"

namespace pontoon::map {

// By path.
absl::StatusOr<std::map<std::string, HttpReply>> LoadSite();

// Allows nothing from elsewhere but images from the host of `tiles`, which is
// empty or an address such as https://{s}.example.org/{z}/{x}/{y}.png.
absl::StatusOr<std::string> ContentSecurityPolicy(const std::string& tiles);

}  // namespace pontoon::map
