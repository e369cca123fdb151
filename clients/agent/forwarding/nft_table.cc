#include "clients/agent/forwarding/nft_table.h"

#include <algorithm>
#include <iterator>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "clients/agent/config/names.h"

namespace pontoon::agent {
namespace {

// `object` is a kind and a name.
std::string Command(const char* verb, const std::string& object) {
  return absl::StrCat(
      verb, " ",
      absl::StrReplaceAll(object,
                          {{" ", absl::StrCat(" inet ", kNftTable, " ")}}),
      "\n");
}

// Those of `these` that `those` lacks, or has with another verdict.
std::string DifferenceScript(const char* verb, const NftTable& these,
                             const NftTable& those) {
  std::string script;
  for (const auto& [set, elements] : these.elements) {
    const auto others = those.elements.find(set);
    NftTable::Elements differing;
    if (others != those.elements.end())
      std::ranges::set_difference(elements, others->second,
                                  std::inserter(differing, differing.end()));
    script += ElementsScript(
        verb, set, others == those.elements.end() ? elements : differing);
  }
  return script;
}

}  // namespace

// It is named after its contents, since a declaration never changes.
std::string NftTable::RangesOf(const std::vector<Prefix>& prefixes) {
  std::vector<std::string> widest;
  const Prefix* last = nullptr;
  for (const Prefix& each : prefixes) {
    if (last != nullptr && last->Contains(each)) continue;
    widest.push_back(each.ToString());
    last = &each;
  }
  const std::string list = absl::StrJoin(widest, ", ");
  const std::string name = absl::StrCat("ranges_", Tag("", list));
  objects.try_emplace(
      "set " + name,
      absl::StrCat(AddressType(prefixes.front().ipv6),
                   "; flags interval; elements = { ", list, " }"));
  return "@" + name;
}

std::string NftTable::IsToAnyOf(const std::vector<Prefix>& prefixes,
                                bool ipv6) {
  std::vector<Prefix> family;
  std::ranges::copy_if(prefixes, std::back_inserter(family),
                       [&](const Prefix& each) { return each.ipv6 == ipv6; });
  return family.empty()
             ? ""
             : absl::StrCat(Header(ipv6), " daddr ", RangesOf(family));
}

std::string ChangeScript(const NftTable* before, const NftTable& after) {
  const NftTable none;
  const NftTable& old = before != nullptr ? *before : none;
  std::string first = before != nullptr ? "" : RemovalScript();
  std::string added;
  std::string last;
  for (const auto& [object, declaration] : after.objects) {
    if (!old.objects.contains(object))
      absl::StrAppend(&added, "  ", object, " { ", declaration, " }\n");
  }
  for (const auto& [name, chain] : after.chains) {
    const auto was = old.chains.find(name);
    if (was != old.chains.end() && was->second == chain) continue;
    if (was != old.chains.end()) first += Command("flush", "chain " + name);
    absl::StrAppend(&added, "  chain ", name, " {\n");
    if (!chain.hook.empty()) absl::StrAppend(&added, "    ", chain.hook, "\n");
    for (const std::string& rule : chain.rules)
      absl::StrAppend(&added, "    ", rule, "\n");
    added += "  }\n";
  }
  for (const auto& [name, chain] : old.chains) {
    if (after.chains.contains(name)) continue;
    first += Command("flush", "chain " + name);
    last += Command("delete", "chain " + name);
  }
  for (const auto& [object, declaration] : old.objects) {
    if (!after.objects.contains(object)) last += Command("delete", object);
  }
  if (!added.empty())
    added = absl::StrCat("table inet ", kNftTable, " {\n", added, "}\n");
  return absl::StrCat(first, DifferenceScript("delete", old, after), added,
                      DifferenceScript("add", after, old), last);
}

std::string ElementsScript(const char* verb, const std::string& set,
                           const NftTable::Elements& elements) {
  if (elements.empty()) return "";
  const bool adding = std::string_view(verb) == "add";
  const auto write = [&](std::string* out, const auto& element) {
    out->append(AddressText(element.first));
    if (adding && !element.second.empty())
      absl::StrAppend(out, " : ", element.second);
  };
  return absl::StrCat(verb, " element inet ", kNftTable, " ", set, " { ",
                      absl::StrJoin(elements, ", ", write), " }\n");
}

std::string RemovalScript() {
  // Adding it first makes the deletion succeed where there was no table.
  return absl::StrCat("add table inet ", kNftTable, "\ndelete table inet ",
                      kNftTable, "\n");
}

std::string MeshInterfaces(const Config& config) {
  const auto quote = [](std::string* out, const InterfaceConfig& each) {
    absl::StrAppend(out, "\"", each.name, "\"");
  };
  return absl::StrCat("{ ", absl::StrJoin(config.interfaces, ", ", quote),
                      " }");
}

void AddForBoth(const std::string& rule, std::vector<std::string>& rules,
                const std::string& before) {
  for (const bool ipv6 : {false, true})
    rules.push_back(
        absl::StrCat(before, Header(ipv6), " ",
                     absl::StrReplaceAll(rule, {{"$", Header(ipv6)}})));
}

std::vector<std::string> LinkLocalRules() {
  return {"ip daddr { 169.254.0.0/16, 224.0.0.0/3 } accept",
          "ip6 daddr { fe80::/10, ff00::/8 } accept"};
}

}  // namespace pontoon::agent
