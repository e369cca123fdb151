#include "clients/cli/topology_output.h"

#include <vector>

#include "absl/strings/str_join.h"
#include "clients/cli/links.h"
#include "clients/cli/output.h"
#include "clients/cli/route_output.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace pontoon::cli {
namespace {

Json If(bool present, Json value) {
  return present ? std::move(value) : Json();
}

Json InterfaceJson(const v1::Interface& interface) {
  return Json::Object({{"name", interface.name()},
                       {"network", interface.network()},
                       {"addresses", Json::ArrayOf(interface.addresses())},
                       {"capacity_bps", If(interface.has_capacity_bps(),
                                           interface.capacity_bps())},
                       {"share", If(interface.has_share(), interface.share())},
                       {"cost", If(interface.has_cost(), interface.cost())},
                       {"fully_connected", interface.fully_connected()}});
}

Json BridgeJson(const v1::Bridge& bridge) {
  return Json::Object(BridgeMembers(bridge));
}

Json LinkJson(const v1::Link& link) {
  return Json::Object(
      {{"source", link.source()},
       {"target", link.target()},
       {"network", link.network()},
       {"bandwidth_bps", If(link.has_bandwidth_bps(), link.bandwidth_bps())},
       {"delay_us", If(link.has_delay_us(), link.delay_us())},
       {"cost", If(link.has_cost(), link.cost())},
       {"loss", link.loss()},
       {"multicast_loss", If(link.has_multicast_loss(), link.multicast_loss())},
       {"used_bps", link.used_bps()},
       {"dropped_bps", link.dropped_bps()},
       {"disabled", link.disabled()},
       {"hold", If(link.hold() != v1::HOLD_UNSPECIFIED,
                   NameOf(static_cast<Hold>(link.hold())))}});
}

std::string ValuesText(const v1::Link& link) {
  std::vector<std::string> parts;
  if (link.disabled()) parts.emplace_back("disabled");
  if (link.hold() != v1::HOLD_UNSPECIFIED) {
    parts.push_back("held as " + NameOf(static_cast<Hold>(link.hold())));
  }
  if (link.has_bandwidth_bps()) {
    parts.push_back(FormatBandwidth(link.bandwidth_bps()));
  }
  if (link.has_delay_us()) parts.push_back(FormatDelay(link.delay_us()));
  if (link.has_cost()) {
    parts.push_back("cost " + FormatCost(CostToMilli(link.cost())));
  }
  if (link.loss() > 0) parts.push_back("loss " + FormatLoss(link.loss()));
  if (link.multicast_loss() > 0) {
    parts.push_back("multicast loss " + FormatLoss(link.multicast_loss()));
  }
  if (link.used_bps() > 0) {
    parts.push_back(FormatBandwidth(link.used_bps()) + " used");
  }
  if (link.dropped_bps() > 0) {
    parts.push_back(FormatBandwidth(link.dropped_bps()) + " dropped");
  }
  return parts.empty() ? "" : ": " + absl::StrJoin(parts, ", ");
}

template <typename Message>
std::string LinkName(const Session& session, const Message& link) {
  return absl::StrCat(session.Show(link.source()), " -> ",
                      session.Show(link.target()),
                      link.network().empty() ? "" : " on ", link.network());
}

}  // namespace

Json::Members BridgeMembers(const v1::Bridge& bridge) {
  const Json coordinates =
      Json::Object({{"latitude", bridge.coordinates().latitude()},
                    {"longitude", bridge.coordinates().longitude()}});
  return {{"id", bridge.id()},
          {"label", bridge.label()},
          {"willingness", If(bridge.has_willingness(), bridge.willingness())},
          {"delay_us", If(bridge.has_delay_us(), bridge.delay_us())},
          {"interfaces", Json::ArrayOf(bridge.interfaces(), InterfaceJson)},
          {"prefixes", Json::ArrayOf(bridge.prefixes())},
          {"coordinates", If(bridge.has_coordinates(), coordinates)},
          {"drained", bridge.drained()}};
}

std::string ChangeText(const Session& session,
                       const v1::WatchTopologyResponse& change) {
  std::string text = absl::StrCat("Revision ", change.revision());
  if (change.snapshot()) {
    return absl::StrCat(text, ": ", Count(change.bridges_size(), "bridge"),
                        ", ", Count(change.links_size(), "directed link"),
                        "\n");
  }
  text += "\n";
  const auto add = [&](const char* what, const std::string& subject) {
    absl::StrAppend(&text, "  ", what, " ", Printable(subject), "\n");
  };
  for (const v1::LinkId& link : change.removed_links()) {
    add("removed link", LinkName(session, link));
  }
  for (const std::string& id : change.removed_bridges()) {
    add("removed bridge", session.Show(id));
  }
  for (const v1::Bridge& bridge : change.bridges()) {
    add("bridge",
        session.Show(bridge.id()) + (bridge.drained() ? ": drained" : ""));
  }
  for (const v1::Link& link : change.links()) {
    add("link", LinkName(session, link) + ValuesText(link));
  }
  return text;
}

Json::Members ChangeMembers(const v1::WatchTopologyResponse& change) {
  return {{"snapshot", change.snapshot()},
          {"bridges", Json::ArrayOf(change.bridges(), BridgeJson)},
          {"links", Json::ArrayOf(change.links(), LinkJson)},
          {"removed_bridges", Json::ArrayOf(change.removed_bridges())},
          {"removed_links", Json::ArrayOf(change.removed_links(), ToJson)}};
}

}  // namespace pontoon::cli
