#include "clients/agent/config/names.h"

#include <array>
#include <bit>

#include "core/topology/validate.h"

namespace pontoon::agent {
namespace {

// The length of the character that starts `text`, or 0 if it breaks RFC 3629.
size_t CharacterLength(std::string_view text) {
  constexpr std::array<uint32_t, 5> kLeast = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<uint8_t>(text[0]);
  const size_t length = std::countl_one(lead);
  if (length == 0) return 1;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  uint32_t code = lead & (0x7fU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xc0) != 0x80) return 0;
    code = code << 6 | (next & 0x3f);
  }
  const bool surrogate = code >= 0xd800 && code <= 0xdfff;
  return code < kLeast[length] || code > 0x10ffff || surrogate ? 0 : length;
}

}  // namespace

bool IsId(std::string_view text) {
  if (text.empty() || text.size() > kMaxIdBytes) return false;
  while (!text.empty()) {
    const size_t length = CharacterLength(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string AddressText(const Prefix& address) {
  const std::string text = address.ToString();
  return text.substr(0, text.find('/'));
}

uint32_t Tag(std::string_view first, std::string_view second) {
  uint32_t hash = 2166136261;
  for (const std::string_view part :
       {first, std::string_view("\xff"), second}) {
    for (const char byte : part) {
      hash = (hash ^ static_cast<uint8_t>(byte)) * 16777619;
    }
  }
  return hash;
}

}  // namespace pontoon::agent
