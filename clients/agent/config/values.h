// Reads the values of the agent's settings. An error quotes the text, and says
// what would do.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/agent/config/config.h"

namespace pontoon::agent::values {

template <typename T>
using Parser = std::function<absl::StatusOr<T>(const std::string&)>;

Parser<uint32_t> WholeNumber(uint32_t least, uint32_t most);
Parser<Micros> Duration(Micros most);

absl::StatusOr<std::string> Id(const std::string& text);
absl::StatusOr<bool> Switch(const std::string& text);
absl::StatusOr<double> Cost(const std::string& text);
absl::StatusOr<Coordinates> Degrees(const std::string& text);
absl::StatusOr<uint32_t> MarkMask(const std::string& text);
absl::StatusOr<Endpoint> HostAndPort(const std::string& text);
absl::StatusOr<std::string> Directory(const std::string& text);
absl::StatusOr<std::string> FileName(const std::string& text);
absl::StatusOr<std::string> ListenAddress(const std::string& text);
absl::StatusOr<std::string> SocketName(const std::string& text);
absl::StatusOr<std::string> InterfaceName(const std::string& text);
absl::StatusOr<MulticastConfig::Relays> MulticastRelays(
    const std::string& text);

// Lists, with commas or spaces.
std::vector<std::string> Words(const std::string& text);
absl::StatusOr<std::vector<Prefix>> Prefixes(const std::string& text);
absl::StatusOr<std::vector<Prefix>> Groups(const std::string& text);
absl::StatusOr<std::vector<std::string>> InterfaceNames(
    const std::string& text);

}  // namespace pontoon::agent::values
