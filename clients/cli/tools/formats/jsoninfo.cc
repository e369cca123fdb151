// What olsrd's jsoninfo plugin prints.
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/tools/formats/link_reader.h"
#include "clients/cli/tools/formats/olsrd.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/decimal.h"

namespace pontoon::formats {
namespace {

// Old jsoninfo prints the daemon's fixed-point costs as they are.
constexpr double kFixedPoint = 1024;

struct Edge {
  std::optional<double> cost;
  Qualities qualities;
};

absl::StatusOr<Edge> ReadEdge(Json row) {
  Edge edge;
  RETURN_IF_ERROR(row.Read("tcEdgeCost", ParseEtx, edge.cost));
  auto& [lq, nlq] = edge.qualities;
  RETURN_IF_ERROR(row.Read("linkQuality", ParseNumber, lq));
  RETURN_IF_ERROR(row.Read("neighborLinkQuality", ParseNumber, nlq));
  return edge;
}

// What costs must be divided by to be ETX. Each working link votes for the
// scale that brings its cost nearer to what its qualities give.
double CostScale(const std::vector<Json>& rows, NoteList& notes) {
  ptrdiff_t by_quality = 0;
  ptrdiff_t by_size = 0;
  for (const Json row : rows) {
    const Edge edge = ReadEdge(row).value_or(Edge());
    // Both generations print this much for a broken link.
    if (edge.cost <= 0 || edge.cost >= kBrokenEtx * kFixedPoint) continue;
    by_size += *edge.cost >= kFixedPoint ? 1 : -1;
    const std::optional<double> etx = edge.qualities.Etx();
    if (!etx || std::isinf(*etx)) continue;
    by_quality += *edge.cost / *etx > std::sqrt(kFixedPoint) ? 1 : -1;
  }
  if (by_quality < 0 || (by_quality == 0 && by_size <= 0)) return 1;
  notes.Add(
      absl::StrCat("costs are divided by 1024 to give ETX, going by ",
                   by_quality > 0 ? "the link qualities" : "their size alone"));
  return kFixedPoint;
}

// The first jsoninfo wrapped each table in an object of its own, under "data".
absl::StatusOr<Json> HolderOf(absl::string_view table, Json root) {
  if (root.Has(table)) return root;
  Json holder;
  RETURN_IF_ERROR(root.ForEachItem("data", [&](Json item) {
    if (item.Has(table)) holder = item;
    return absl::OkStatus();
  }));
  return holder;
}

absl::Status ReadTopology(Json holder, MeshBuilder& builder) {
  ASSIGN_OR_RETURN(const std::vector<Json> rows, holder.List("topology"));
  const double scale = CostScale(rows, builder.notes());
  LinkReader links(
      builder,
      {.fields = {{"lastHopIP", Role::kSource},
                  {"destinationIP", Role::kTarget}},
       .reserved = {"tcEdgeCost", "linkQuality", "neighborLinkQuality",
                    // The daemon's own bookkeeping.
                    "validityTime", "pathCost", "refCount", "msgSeq", "msgHops",
                    "hops", "ansn", "ansnEdge", "tcIgnored", "errSeq"}});
  RETURN_IF_ERROR(builder.ForEachRecord(holder, "topology", [&](Json row) {
    ASSIGN_OR_RETURN(const Edge edge, ReadEdge(row));
    const std::optional<double> etx =
        edge.cost ? *edge.cost / scale : edge.qualities.Etx();
    ASSIGN_OR_RETURN(const LinkFigures figures,
                     links.Read(MembersOf(row), etx.has_value()));
    if (figures.id.source.empty()) return Invalid("lastHopIP is missing");
    if (figures.id.target.empty()) return Invalid("destinationIP is missing");
    return AddEdge(figures, etx, edge.qualities, builder);
  }));
  return links.Finish();
}

// Since olsrd 0.9 the main address has an object of its own.
absl::Status ReadMid(Json row, MeshBuilder& builder) {
  ASSIGN_OR_RETURN(const Json main, row.Get("main"));
  std::string id;
  RETURN_IF_ERROR((main.null() ? row : main).Read("ipAddress", id));
  if (id.empty()) return absl::OkStatus();
  std::vector<std::string> addresses;
  RETURN_IF_ERROR(row.ForEachItem("aliases", [&](Json alias) {
    return alias.Read("ipAddress", addresses.emplace_back());
  }));
  return builder.AddAddresses(id, addresses);
}

}  // namespace

bool IsJsonInfo(Json root) {
  if (root.Has("type")) return false;
  return root.Has("systemTime") || root.Has("hna") ||
         HolderOf("topology", root).value_or(Json()).Has("topology") ||
         root.Get("links").value_or(Json()).front().Has("remoteIP");
}

absl::Status ReadJsonInfo(Json root, MeshBuilder& builder) {
  ASSIGN_OR_RETURN(const Json topology, HolderOf("topology", root));
  if (topology.null()) return NoTopology();
  RETURN_IF_ERROR(ReadTopology(topology, builder));
  for (const char* table : {"links", "neighbors", "routes"}) {
    if (root.Has(table)) builder.notes().Name(kSkippedTables, table);
  }
  ASSIGN_OR_RETURN(const Json mid, HolderOf("mid", root));
  RETURN_IF_ERROR(builder.ForEachRecord(
      mid, "mid", [&](Json row) { return ReadMid(row, builder); }));
  ASSIGN_OR_RETURN(const Json hna, HolderOf("hna", root));
  return builder.ForEachRecord(hna, "hna", [&](Json row) {
    ASSIGN_OR_RETURN(const auto destination, row.Text("destination"));
    ASSIGN_OR_RETURN(const auto mask, row.Text("genmask"));
    ASSIGN_OR_RETURN(const auto gateway, row.Text("gateway"));
    return AddHna(destination, mask, gateway, builder);
  });
}

}  // namespace pontoon::formats
