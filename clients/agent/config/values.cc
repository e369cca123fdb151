#include "clients/agent/config/values.h"

#include <algorithm>
#include <bit>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "clients/agent/config/names.h"
#include "core/base/sorted.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/quantities/quantities.h"
#include "core/topology/validate.h"

namespace pontoon::agent::values {

Parser<uint32_t> WholeNumber(uint32_t least, uint32_t most) {
  return [=](const std::string& text) -> absl::StatusOr<uint32_t> {
    uint32_t number = 0;
    const bool read = absl::StartsWith(text, "0x")
                          ? absl::SimpleHexAtoi(text, &number)
                          : absl::SimpleAtoi(text, &number);
    if (read && number >= least && number <= most) return number;
    return Invalid(Quoted(text), " is not a whole number from ", least, " to ",
                   most);
  };
}

Parser<Micros> Duration(Micros most) {
  return [=](const std::string& text) -> absl::StatusOr<Micros> {
    ASSIGN_OR_RETURN(const Micros time, ParseDuration(text));
    if (time >= std::chrono::milliseconds(10) && time <= most) return time;
    return Invalid(Quoted(text), " is not from 10ms to ",
                   FormatDelay(most.count()));
  };
}

absl::StatusOr<std::string> Id(const std::string& text) {
  if (IsId(text)) return text;
  return Invalid(Quoted(text), " is not 1 to 255 bytes of UTF-8");
}

absl::StatusOr<bool> Switch(const std::string& text) {
  if (absl::EqualsIgnoreCase(text, "on")) return true;
  if (absl::EqualsIgnoreCase(text, "off")) return false;
  if (bool on = false; absl::SimpleAtob(text, &on)) return on;
  return Invalid(Quoted(text), " is not on or off");
}

absl::StatusOr<double> Cost(const std::string& text) {
  ASSIGN_OR_RETURN(const double cost, ParseCost(text));
  if (cost > kMaxCost) return Invalid(Quoted(text), " is over 10^9");
  return cost;
}

absl::StatusOr<Coordinates> Degrees(const std::string& text) {
  const std::vector<std::string> words = Words(text);
  Coordinates place;
  // "53,8" is more likely one number with a decimal comma.
  if (words.size() != 2 || text.find_first_of(". ") == std::string::npos ||
      !absl::SimpleAtod(words[0], &place.latitude) ||
      !absl::SimpleAtod(words[1], &place.longitude)) {
    return Invalid(Quoted(text), " is not a latitude and a longitude in ",
                   "degrees, such as 53.0758, 8.8072");
  }
  RETURN_IF_ERROR(Validate(place));
  return place;
}

absl::StatusOr<uint32_t> MarkMask(const std::string& text) {
  ASSIGN_OR_RETURN(const uint32_t mask, WholeNumber(1, UINT32_MAX)(text));
  const int bits = std::popcount(mask);
  if (bits >= 8 && bits <= 20 &&
      std::countr_one(mask >> std::countr_zero(mask)) == bits) {
    return mask;
  }
  return Invalid(Quoted(text), " is not 8 to 20 bits in a row, as 0xff00 is");
}

std::vector<std::string> Words(const std::string& text) {
  return absl::StrSplit(text, absl::ByAnyChar(", \t"), absl::SkipEmpty());
}

absl::StatusOr<std::vector<Prefix>> Prefixes(const std::string& text) {
  std::vector<Prefix> prefixes;
  for (const std::string& word : Words(text)) {
    ASSIGN_OR_RETURN(prefixes.emplace_back(), Prefix::Parse(word));
  }
  SortUnique(prefixes);
  if (prefixes.size() <= kMaxPrefixes) return prefixes;
  return Invalid("there are more than ", kMaxPrefixes);
}

absl::StatusOr<Endpoint> HostAndPort(const std::string& text) {
  const size_t colon = text.rfind(':');
  const std::string port = text.substr(colon + 1);
  absl::string_view host = absl::string_view(text).substr(0, colon);
  const bool bracketed =
      absl::ConsumePrefix(&host, "[") && absl::ConsumeSuffix(&host, "]");
  if (colon == std::string::npos || host.empty() ||
      (!bracketed && absl::StrContains(host, ':'))) {
    return Invalid(Quoted(text), " is not HOST:PORT or [IPV6]:PORT");
  }
  Endpoint endpoint;
  ASSIGN_OR_RETURN(endpoint.port, WholeNumber(0, UINT16_MAX)(port));
  const auto address = Prefix::ParseAddress(std::string(host));
  if (address.ok() && !address->IsLoopback()) {
    endpoint.address = *address;
  }
  return endpoint;
}

absl::StatusOr<std::string> Directory(const std::string& text) {
  if (!text.empty()) return text;
  return Invalid("name a directory, or leave the line out for plain text");
}

absl::StatusOr<std::string> FileName(const std::string& text) {
  if (!text.empty()) return text;
  return Invalid("name a file, or leave the line out");
}

absl::StatusOr<std::string> ListenAddress(const std::string& text) {
  if (!text.empty()) RETURN_IF_ERROR(HostAndPort(text).status());
  return text;
}

absl::StatusOr<std::string> SocketName(const std::string& text) {
  if (!text.empty() && text.size() <= 100) return text;
  return Invalid(Quoted(text), " is not 1 to 100 bytes long");
}

// The name goes into nftables rules, which cannot escape these.
absl::StatusOr<std::string> InterfaceName(const std::string& text) {
  if (text.empty() || text.size() > 15 ||
      !std::ranges::all_of(text, absl::ascii_isgraph) ||
      text.find_first_of("\"\\*/:") != std::string::npos) {
    return Invalid(Quoted(text), " cannot be an interface's name");
  }
  return text;
}

absl::StatusOr<std::vector<std::string>> InterfaceNames(
    const std::string& text) {
  std::vector<std::string> names = Words(text);
  for (const std::string& name : names)
    RETURN_IF_ERROR(InterfaceName(name).status());
  SortUnique(names);
  return names;
}

absl::StatusOr<MulticastConfig::Relays> MulticastRelays(
    const std::string& text) {
  for (size_t i = 0; i < kMulticastRelayNames.size(); ++i) {
    if (absl::EqualsIgnoreCase(text, kMulticastRelayNames.at(i)))
      return static_cast<MulticastConfig::Relays>(i);
  }
  return Invalid(Quoted(text), " is not mpr, backbone or all");
}

absl::StatusOr<std::vector<Prefix>> Groups(const std::string& text) {
  std::vector<Prefix> groups;
  for (const std::string& word : Words(text)) {
    ASSIGN_OR_RETURN(const Prefix group, absl::StrContains(word, '/')
                                             ? Prefix::Parse(word)
                                             : Prefix::ParseAddress(word));
    if (!Prefix::Parse(group.ipv6 ? "ff00::/8" : "224.0.0.0/4")
             ->Contains(group))
      return Invalid(Quoted(word), " is not a multicast group");
    // An IPv6 group's scope is its fourth digit (RFC 4291 section 2.7).
    constexpr int kLinkScope = 2;
    if (group.ipv6 ? (group.bytes[1] & 0xf) <= kLinkScope
                   : group.Truncated(std::min(group.length, 24))
                         .Contains(*Prefix::Parse("224.0.0.0/24"))) {
      return Invalid(Quoted(word),
                     " has link-local groups, which must not leave their link; "
                     "name others, such as 239.0.0.0/8 or ff05::/16");
    }
    groups.push_back(group);
  }
  SortUnique(groups);
  constexpr size_t kMostGroups = 256;
  if (groups.size() <= kMostGroups) return groups;
  return Invalid("there are more than ", kMostGroups, "; use a prefix");
}

}  // namespace pontoon::agent::values
