#include "core/base/prefix.h"

#include <arpa/inet.h>

#include <charconv>

#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon {

absl::StatusOr<Prefix> Prefix::ParseAddress(const std::string& text) {
  Prefix address;
  address.ipv6 = text.find(':') != std::string::npos;
  address.length = address.ipv6 ? 128 : 32;
  if (text.find('\0') != std::string::npos ||
      inet_pton(address.ipv6 ? AF_INET6 : AF_INET, text.c_str(),
                address.bytes.data()) != 1) {
    return Invalid(Quoted(text), " is not an IPv4 or IPv6 address");
  }
  return address;
}

absl::StatusOr<Prefix> Prefix::Parse(const std::string& text) {
  const size_t slash = text.find('/');
  const absl::StatusOr<Prefix> address = ParseAddress(text.substr(0, slash));
  if (slash == std::string::npos || !address.ok()) {
    return Invalid(Quoted(text), " is not a prefix such as 10.1.0.0/16");
  }
  unsigned length = 0;
  const char* end = text.data() + text.size();
  const auto read = std::from_chars(text.data() + slash + 1, end, length);
  if (read.ec != std::errc() || text.size() - slash > 4 || read.ptr != end ||
      std::cmp_greater(length, address->length)) {
    return Invalid(Quoted(text), " needs a length from 0 to ", address->length);
  }
  Prefix prefix = address->Truncated(static_cast<int>(length));
  if (prefix.bytes != address->bytes) {
    return Invalid(Quoted(text), " has host bits set; its network is ",
                   prefix.ToString());
  }
  return prefix;
}

Prefix Prefix::Truncated(int shorter) const {
  Prefix result = *this;
  result.length = shorter;
  for (int bit = shorter; bit < length; ++bit) {
    result.bytes[bit / 8] &= ~(0x80 >> (bit % 8));
  }
  return result;
}

bool Prefix::Contains(const Prefix& other) const {
  return length <= other.length && other.Truncated(length) == *this;
}

bool Prefix::IsLoopback() const {
  constexpr Prefix kIpv4{.bytes = {127}, .length = 8};
  constexpr Prefix kIpv6{
      true, {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}, 128};
  return kIpv4.Contains(*this) || kIpv6.Contains(*this);
}

std::string Prefix::ToString() const {
  char address[INET6_ADDRSTRLEN];
  inet_ntop(ipv6 ? AF_INET6 : AF_INET, bytes.data(), address, sizeof address);
  return absl::StrCat(address, "/", length);
}

}  // namespace pontoon
