#include "clients/cli/tools/formats/attached_networks.h"

#include <optional>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

// "10.1.0.0/16", or for one host its bare address.
absl::StatusOr<Prefix> NetworkIn(absl::string_view text, NoteList& notes) {
  const std::pair<absl::string_view, absl::string_view> parts =
      absl::StrSplit(text, absl::MaxSplits('/', 1));
  if (parts.second.empty()) return Prefix::ParseAddress(std::string(text));
  return ParseNetwork(parts.first, parts.second, notes);
}

// The label is "ROUTER - NETWORK", and the id "id_ROUTER_NETWORK".
std::optional<Prefix> NetworkOf(const Bridge& node, bool names_router,
                                NoteList& notes) {
  for (const absl::string_view name :
       {absl::string_view(node.label), absl::string_view(node.id)}) {
    const absl::string_view last = name.substr(name.find_last_of(" _") + 1);
    if (!absl::StrContains(last, '/') && !(names_router && last != name))
      continue;
    if (const auto prefix = NetworkIn(last, notes); prefix.ok()) return *prefix;
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<bool> AttachedNetworks::TakeNode(const Bridge& node,
                                                Json properties) {
  const absl::string_view type = properties.Text("type").value_or("");
  if (!SameName(type, "attached") && !SameName(type, "lan")) return false;
  const std::string router(properties.Text("router_id").value_or(""));
  const std::optional<Prefix> prefix =
      NetworkOf(node, !router.empty(), builder_.notes());
  if (!prefix || router == node.id) return false;
  if (!router.empty()) RETURN_IF_ERROR(builder_.AddPrefix(router, *prefix));
  if (networks_.try_emplace(node.id, *prefix).second)
    builder_.notes().Count(
        "attached networks, read as their routers' prefixes");
  return true;
}

absl::StatusOr<bool> AttachedNetworks::TakeLink(const LinkId& link) {
  for (const LinkId& way : {link, link.Reversed()}) {
    const auto network = networks_.find(way.target);
    if (network == networks_.end()) continue;
    if (!networks_.contains(way.source))
      RETURN_IF_ERROR(builder_.AddPrefix(way.source, network->second));
    return true;
  }
  return false;
}

absl::Status AttachedNetworks::TakeEndpoints(Json graph) {
  return builder_.ForEachRecord(graph, "endpoints", [&](Json endpoint) {
    ASSIGN_OR_RETURN(const auto router, endpoint.Text("source"));
    ASSIGN_OR_RETURN(const auto network, endpoint.Text("target"));
    ASSIGN_OR_RETURN(const Prefix prefix, NetworkIn(network, builder_.notes()));
    return builder_.AddPrefix(std::string(router), prefix);
  });
}

}  // namespace pontoon::formats
