#include "clients/agent/forwarding/dscp_rules.h"

#include <map>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace pontoon::agent {
namespace {

std::vector<std::string> MarkingRules(const Config& config, const Plan& plan) {
  std::vector<std::string> rules;
  if (plan.has_older_neighbour) {
    AddForBoth(absl::StrCat("dscp set ", config.reserved_dscp), rules);
    return rules;
  }
  // From anywhere else it is the sender's own value, and must not be restored.
  AddForBoth(IsMarked(plan.marks) + " return", rules,
             absl::StrCat("iifname ", MeshInterfaces(config), " "));
  std::map<uint32_t, std::vector<uint32_t>> by_mark;
  for (uint32_t dscp = 0; dscp < 64; ++dscp)
    by_mark[plan.marks.mark_of[dscp]].push_back(dscp);
  for (const auto& [mark, values] : by_mark) {
    AddForBoth(absl::StrCat("dscp { ", absl::StrJoin(values, ", "),
                            " } $ dscp set ", mark, " return"),
               rules);
  }
  return rules;
}

}  // namespace

std::string IsMarked(const DscpMarks& marks) {
  return absl::StrCat("dscp { ", absl::StrJoin(marks.all, ", "), " }");
}

void AddDscpRules(const Config& config, const Plan& plan, NftTable& table) {
  const std::string mesh = MeshInterfaces(config);
  table.chains["mark_dscp"].rules = MarkingRules(config, plan);
  std::vector<std::string>& restore = table.chains["restore_dscp"].rules;
  for (const auto& [mark, dscp] : plan.marks.restored)
    AddForBoth(absl::StrCat("dscp ", mark, " $ dscp set ", dscp, " return"),
               restore);

  std::vector<std::string> arrive = {"meta nfproto != @lease return"};
  std::vector<std::string> diverted;
  for (const bool ipv6 : {false, true}) {
    const std::string here = table.IsToAnyOf(plan.own_prefixes, ipv6);
    if (here.empty()) continue;
    arrive.push_back(here + " goto restore_dscp");
    diverted.push_back(absl::StrCat(here, " oifname != ", mesh, " return"));
  }
  // A loop needs a steered hop, and those use the mesh's interfaces. So packets
  // that touch none of them keep their DSCP.
  for (const char* way : {"oifname ", "iifname "})
    diverted.push_back(absl::StrCat(way, mesh, " goto mark_dscp"));
  table.chains["arrive"].rules = std::move(arrive);
  table.chains["diverted"].rules = std::move(diverted);
  table.chains["input"] = {"type filter hook input priority -90;",
                           {absl::StrCat("iifname ", mesh, " jump arrive")}};
}

}  // namespace pontoon::agent
