// Takes what operators wrote out of a topology, and checks it on its way back.
#include <algorithm>
#include <tuple>

#include "core/base/status.h"
#include "core/base/text.h"
#include "core/topology/topology.h"
#include "core/topology/validate.h"

namespace pontoon {

WrittenBridge Topology::Written(BridgeIndex bridge) const {
  const BridgeEntry& from = entry(bridge);
  if (from.empty()) return {};
  WrittenBridge written{.id = graph_.id(bridge), .drained = from.drained};
  for (const auto& [source, record] : from.written.all()) {
    written.claims.push_back(
        {name(source), record ? std::optional(*record) : std::nullopt});
  }
  for (const auto& [peer, link] : from.links) {
    if (link.written.empty() && link.edit == nullptr) continue;
    WrittenLink& out = written.links.emplace_back(graph_.id(peer.bridge),
                                                  graph_.name(peer.network));
    for (const auto& [source, values] : link.written.all()) {
      out.claims.push_back({name(source), values});
    }
    if (link.edit != nullptr) out.edit = *link.edit;
  }
  std::ranges::sort(written.links, {}, [](const WrittenLink& link) {
    return std::tie(link.target, link.network);
  });
  return written.empty() ? WrittenBridge() : written;
}

absl::Status Validate(const WrittenBridge& bridge) {
  RETURN_IF_ERROR(ValidateId("id", bridge.id));
  for (const auto& [source, record] : bridge.claims) {
    RETURN_IF_ERROR(ValidateName("source", source));
    if (!record) continue;
    RETURN_IF_ERROR(Validate(*record));
    if (record->id != bridge.id) {
      return Invalid("bridge ", Quoted(bridge.id), " holds a record of ",
                     Quoted(record->id));
    }
  }
  for (const WrittenLink& link : bridge.links) {
    const LinkId id{bridge.id, link.target, link.network};
    for (const auto& [source, values] : link.claims) {
      RETURN_IF_ERROR(ValidateName("source", source));
      RETURN_IF_ERROR(Validate(Link{id, values}));
    }
    if (!link.edit) continue;
    RETURN_IF_ERROR(
        Validate(TopologyUpdate{.edited_links = {{id, *link.edit}}}));
  }
  return absl::OkStatus();
}

}  // namespace pontoon
