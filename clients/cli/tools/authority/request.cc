#include <openssl/asn1.h>
#include <openssl/err.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "clients/cli/tools/authority/authority.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::authority {
namespace {

absl::Status ValidateHolder(const std::string& name) {
  // The bounds of a common name in RFC 5280. With no output, this only checks.
  const bool fits =
      ASN1_mbstring_ncopy(nullptr,
                          reinterpret_cast<const unsigned char*>(name.data()),
                          static_cast<int>(name.size()), MBSTRING_UTF8,
                          B_ASN1_UTF8STRING, 1, ub_common_name) > 0;
  ERR_clear_error();
  if (fits && std::ranges::none_of(name, absl::ascii_iscntrl)) {
    return absl::OkStatus();
  }
  return Invalid("the name ", Quoted(name), " must be 1 to ", ub_common_name,
                 " characters of UTF-8, with no control character");
}

bool IsLabel(absl::string_view label) {
  return !label.empty() && label.size() <= 63 &&
         std::ranges::all_of(label, [](char c) {
           return absl::ascii_isalnum(c) || c == '-' || c == '_';
         });
}

bool IsHost(const std::string& host) {
  if (Prefix::ParseAddress(host).ok()) return true;
  const std::vector<absl::string_view> labels =
      absl::StrSplit(absl::StripPrefix(host, "*."), '.');
  // One that ends in a number is a mistyped address.
  return host.size() <= 253 && std::ranges::all_of(labels, IsLabel) &&
         !std::ranges::all_of(labels.back(), absl::ascii_isdigit);
}

}  // namespace

std::chrono::sys_seconds Now() {
  return std::chrono::floor<std::chrono::seconds>(
      std::chrono::system_clock::now());
}

absl::Status Request::Validate() const {
  RETURN_IF_ERROR(ValidateHolder(name));
  if (grants.empty() && hosts.empty()) {
    return Invalid("a certificate needs a grant or a host");
  }
  for (const access::Grant& grant : grants) {
    ASSIGN_OR_RETURN(const auto read, access::Grant::FromUri(grant.ToUri()));
    if (read != grant) {
      return Invalid(Quoted(grant.ToUri()), " cannot hold all of its grant");
    }
  }
  for (const std::string& host : hosts) {
    if (IsHost(host)) continue;
    return Invalid(Quoted(host),
                   " is not a host name or an IP address, without a port");
  }
  if (lifetime.count() <= 0) return Invalid("the lifetime must be above zero");
  return absl::OkStatus();
}

}  // namespace pontoon::authority
