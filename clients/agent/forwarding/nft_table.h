// The contents of the agent's nftables table, and the commands that change one
// state of it into another.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "clients/agent/config/config.h"
#include "core/base/prefix.h"

namespace pontoon::agent {

// In the family inet.
inline constexpr char kNftTable[] = "pontoon";

struct NftTable {
  struct Chain {
    // Empty unless it is a base chain.
    std::string hook;
    std::vector<std::string> rules;

    bool operator==(const Chain&) const = default;
  };
  // By address: the verdict in a map, and nothing in a set.
  using Elements = std::map<Prefix, std::string>;

  // Sets, maps and counters, by kind and name: "set lease". An object's
  // declaration never changes.
  std::map<std::string, std::string> objects;
  // By name. Each is also among the objects.
  std::map<std::string, Elements> elements;
  std::map<std::string, Chain> chains;

  // Each declares a set of these sorted prefixes. The first takes those of one
  // family, and returns "@NAME". The second picks them, and returns a
  // condition, or nothing if there are none.
  std::string RangesOf(const std::vector<Prefix>& prefixes);
  std::string IsToAnyOf(const std::vector<Prefix>& prefixes, bool ipv6);
};

// Touches only what differs, so counters and what packets have added survive.
// With no `before`, it replaces the table. Empty if nothing differs.
std::string ChangeScript(const NftTable* before, const NftTable& after);
// `verb` is "add" or "delete". Empty if there are no elements.
std::string ElementsScript(const char* verb, const std::string& set,
                           const NftTable::Elements& elements);
std::string RemovalScript();

// "ip" or "ip6".
inline const char* Header(bool ipv6) { return ipv6 ? "ip6" : "ip"; }
inline const char* AddressType(bool ipv6) {
  return ipv6 ? "type ipv6_addr" : "type ipv4_addr";
}
// The configured interfaces, as a set.
std::string MeshInterfaces(const Config& config);
// Adds "ip RULE" and "ip6 RULE". Any "$" stands for the header too.
void AddForBoth(const std::string& rule, std::vector<std::string>& rules,
                const std::string& before = "");
// These accept what never crosses the mesh.
std::vector<std::string> LinkLocalRules();

}  // namespace pontoon::agent
