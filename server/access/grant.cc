#include "server/access/grant.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::access {
namespace {

constexpr char kScheme[] = "pontoon:";
constexpr std::array kRoles = {Role::kReader, Role::kOperator, Role::kAgent,
                               Role::kInstance};

std::string Encode(const std::optional<std::string>& name) {
  if (!name) return "*";
  std::string encoded;
  for (const unsigned char c : *name) {
    if (absl::ascii_isalnum(c) || c == '-' || c == '.' || c == '_') {
      encoded += static_cast<char>(c);
    } else {
      absl::StrAppendFormat(&encoded, "%%%02X", c);
    }
  }
  return encoded;
}

absl::StatusOr<std::string> Decode(const std::string& value) {
  std::string text;
  for (size_t i = 0; i < value.size(); ++i) {
    if (value[i] != '%') {
      text += value[i];
      continue;
    }
    const std::string digits = value.substr(i + 1, 2);
    if (std::ranges::count_if(digits, absl::ascii_isxdigit) != 2) {
      return Invalid("% must be followed by two hexadecimal digits");
    }
    text += absl::HexStringToBytes(digits);
    i += 2;
  }
  return text;
}

absl::Status ReadParameters(const std::string& query, Grant& grant) {
  const bool agent = grant.role == Role::kAgent;
  bool needs_mesh = grant.role != Role::kInstance;
  bool needs_bridge = agent;
  for (const absl::string_view part :
       absl::StrSplit(query, '&', absl::SkipEmpty())) {
    const std::pair<std::string, std::string> parameter =
        absl::StrSplit(part, absl::MaxSplits('=', 1));
    const auto& [key, value] = parameter;
    ASSIGN_OR_RETURN(const std::string text, Decode(value));
    if (text.empty()) return Invalid(Quoted(key), " has no value");
    if (key == "mesh" && std::exchange(needs_mesh, false)) {
      if (value != "*") grant.mesh = text;
    } else if (key == "bridge" && std::exchange(needs_bridge, false)) {
      if (value != "*") grant.bridge = text;
    } else if (key == "prefix" && agent) {
      ASSIGN_OR_RETURN(grant.prefixes.emplace_back(), Prefix::Parse(text));
    } else {
      return Invalid(Quoted(key), " is repeated, or unknown for this role");
    }
  }
  if (needs_mesh) return Invalid("it names no mesh");
  if (needs_bridge) return Invalid("it names no bridge");
  return absl::OkStatus();
}

}  // namespace

const char* NameOf(Role role) {
  constexpr std::array kNames = {"reader", "operator", "agent", "instance"};
  return kNames[static_cast<size_t>(role)];
}

absl::StatusOr<Grant> Grant::FromUri(const std::string& uri) {
  const std::pair<std::string, std::string> parts =
      absl::StrSplit(uri, absl::MaxSplits('?', 1));
  for (const Role role : kRoles) {
    if (parts.first != absl::StrCat(kScheme, NameOf(role))) continue;
    Grant grant{role};
    RETURN_IF_ERROR(Within(Quoted(uri), ReadParameters(parts.second, grant)));
    return grant;
  }
  return Invalid(Quoted(uri), " names none of Pontoon's roles");
}

std::string Grant::ToUri() const {
  std::string uri = absl::StrCat(kScheme, NameOf(role));
  if (role != Role::kInstance) uri += "?mesh=" + Encode(mesh);
  if (role == Role::kAgent) uri += "&bridge=" + Encode(bridge);
  for (const Prefix& each : prefixes) uri += "&prefix=" + each.ToString();
  return uri;
}

}  // namespace pontoon::access
