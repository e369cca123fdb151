// Routing protocols and tables, by the names that `ip route` gives them.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"

namespace pontoon::agent {

inline constexpr uint8_t kKernelProtocol = 2;
inline constexpr uint8_t kBootProtocol = 3;

// Each takes a name or a number.
absl::StatusOr<uint8_t> ParseRouteProtocol(const std::string& text);
absl::StatusOr<uint32_t> ParseRouteTable(const std::string& text);

// Whether its routes are learnt from other routers of a mesh.
bool IsMeshProtocol(uint8_t protocol);

}  // namespace pontoon::agent
