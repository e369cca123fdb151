#include "clients/agent/config/route_names.h"

#include <algorithm>
#include <array>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "clients/agent/config/config.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::agent {
namespace {

struct RouteProtocol {
  const char* name;
  uint8_t number;
  bool mesh = false;
};

// The numbers of linux/rtnetlink.h, and the one that OLSRv2's daemon takes.
constexpr std::array kRouteProtocols =
    std::to_array<RouteProtocol>({{"kernel", kKernelProtocol},
                                  {"boot", kBootProtocol},
                                  {"static", 4},
                                  {"ra", 9},
                                  {"zebra", 11, true},
                                  {"bird", 12, true},
                                  {"dhcp", 16},
                                  {"keepalived", 18},
                                  {"babel", 42, true},
                                  {"openr", 99, true},
                                  {"olsrv2", 100, true},
                                  {"bgp", 186},
                                  {"isis", 187, true},
                                  {"ospf", 188, true},
                                  {"rip", 189, true},
                                  {"eigrp", 192, true}});

}  // namespace

absl::StatusOr<uint8_t> ParseRouteProtocol(const std::string& text) {
  for (const RouteProtocol& each : kRouteProtocols) {
    if (absl::EqualsIgnoreCase(text, each.name)) return each.number;
  }
  if (uint32_t number = 0;
      absl::SimpleAtoi(text, &number) && number <= UINT8_MAX)
    return static_cast<uint8_t>(number);
  const auto name = [](std::string* out, const RouteProtocol& each) {
    out->append(each.name);
  };
  return Invalid(Quoted(text), " is not a number up to 255, or one of ",
                 absl::StrJoin(kRouteProtocols, ", ", name));
}

absl::StatusOr<uint32_t> ParseRouteTable(const std::string& text) {
  constexpr uint32_t kLocalTable = 255;
  if (absl::EqualsIgnoreCase(text, "main")) return kMainTable;
  if (uint32_t number = 0;
      absl::SimpleAtoi(text, &number) && number != 0 && number != kLocalTable)
    return number;
  return Invalid(Quoted(text),
                 " is not main, or a table's number other than 0 and 255");
}

bool IsMeshProtocol(uint8_t protocol) {
  return std::ranges::any_of(kRouteProtocols, [&](const RouteProtocol& each) {
    return each.number == protocol && each.mesh;
  });
}

}  // namespace pontoon::agent
