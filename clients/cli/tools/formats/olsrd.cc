// What olsrd's jsoninfo and txtinfo plugins print. Links come from the topology
// table, which covers the whole mesh by main address, and prefixes from the HNA
// table. The other tables describe one router, or give second addresses.
#include <bit>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

// Old jsoninfo prints the daemon's fixed-point costs as they are.
constexpr double kFixedPoint = 1024;
constexpr char kSkippedTables[] = "skipped tables";

absl::Status NoTopology() {
  return Invalid("the olsrd output has no topology table; ask the plugin for ",
                 "/topology/hna or /all");
}

absl::StatusOr<double> ParseEtx(absl::string_view text) {
  return SameName(text, kBrokenText) ? INFINITY : ParseNumber(text);
}

// As the link's source sees them: `lq` is of the packets that reach it, and
// `nlq` of those that it sends.
struct Qualities {
  std::optional<double> lq;
  std::optional<double> nlq;

  bool known() const { return lq > 0 && lq <= 1 && nlq > 0 && nlq <= 1; }
};

absl::Status AddEdge(LinkId id, std::optional<double> etx,
                     const Qualities& qualities, MeshBuilder& builder) {
  LinkValues out{.cost = etx, .loss = LossOfEtx(etx.value_or(1))};
  LinkValues back = out;
  if (etx >= kBrokenEtx) {
    MarkDown(out);
    MarkDown(back);
  } else if (qualities.known()) {
    out.loss = LossOfQuality(*qualities.nlq);
    back.loss = LossOfQuality(*qualities.lq);
  }
  return builder.AddLink({std::move(id), out, back});
}

// From "24" or "255.255.255.0".
std::optional<int> PrefixLength(absl::string_view mask) {
  if (const auto bits = ParseWhole(mask, 128); bits.ok()) return *bits;
  const absl::StatusOr<Prefix> bits = Prefix::ParseAddress(std::string(mask));
  if (!bits.ok()) return std::nullopt;
  int length = 0;
  for (const uint8_t byte : bits->bytes) length += std::popcount(byte);
  if (bits->Truncated(length).bytes != bits->bytes) return std::nullopt;
  return length;
}

absl::Status AddHna(absl::string_view destination, absl::string_view mask,
                    absl::string_view gateway, MeshBuilder& builder) {
  const auto address = Prefix::ParseAddress(std::string(Trim(destination)));
  if (!address.ok()) return Within("destination", address.status());
  const int length = PrefixLength(Trim(mask)).value_or(-1);
  if (length < 0 || length > address->length) {
    return Invalid("destination ", Show(destination),
                   " needs a prefix length from 0 to ", address->length,
                   ", not ", Show(mask));
  }
  const Prefix prefix = address->Truncated(length);
  if (prefix.bytes != address->bytes) {
    builder.Name("HNA entries whose host bits were cleared", destination);
  }
  return builder.AddPrefix(std::string(gateway), prefix);
}

// A row of jsoninfo's topology.
struct Edge {
  LinkId id;
  std::optional<double> cost;
  Qualities qualities;
  // The ETX that the two link qualities give, if both are known.
  std::optional<double> etx;
};

absl::StatusOr<Edge> ReadEdge(Json row) {
  Edge edge;
  RETURN_IF_ERROR(row.Read("lastHopIP", edge.id.source));
  RETURN_IF_ERROR(row.Read("destinationIP", edge.id.target));
  if (edge.id.source.empty()) return Invalid("lastHopIP is missing");
  if (edge.id.target.empty()) return Invalid("destinationIP is missing");
  RETURN_IF_ERROR(row.Read("tcEdgeCost", ParseEtx, edge.cost));
  auto& [lq, nlq] = edge.qualities;
  RETURN_IF_ERROR(row.Read("linkQuality", ParseNumber, lq));
  RETURN_IF_ERROR(row.Read("neighborLinkQuality", ParseNumber, nlq));
  if (lq && nlq) edge.etx = *lq * *nlq > 0 ? 1 / (*lq * *nlq) : INFINITY;
  return edge;
}

// What costs must be divided by to be ETX. Each working link votes for the
// scale that brings its cost nearer to what its qualities give.
double CostScale(const std::vector<Edge>& edges, MeshBuilder& builder) {
  ptrdiff_t by_quality = 0;
  ptrdiff_t by_size = 0;
  for (const Edge& edge : edges) {
    // Both generations print this much for a broken link.
    if (!edge.cost || *edge.cost >= kBrokenEtx * kFixedPoint) continue;
    by_size += *edge.cost >= kFixedPoint ? 1 : -1;
    if (!edge.etx || std::isinf(*edge.etx)) continue;
    by_quality += *edge.cost / *edge.etx > std::sqrt(kFixedPoint) ? 1 : -1;
  }
  if (by_quality < 0 || (by_quality == 0 && by_size <= 0)) return 1;
  builder.Note(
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
  std::vector<Edge> edges;
  RETURN_IF_ERROR(holder.ForEachRecord("topology", [&](Json row) {
    ASSIGN_OR_RETURN(edges.emplace_back(), ReadEdge(row));
    return absl::OkStatus();
  }));
  const double scale = CostScale(edges, builder);
  for (size_t i = 0; i < edges.size(); ++i) {
    Edge& edge = edges[i];
    if (edge.cost) edge.etx = *edge.cost / scale;
    const absl::Status added =
        AddEdge(std::move(edge.id), edge.etx, edge.qualities, builder);
    if (!added.ok()) return Within(absl::StrCat("topology[", i, "]"), added);
  }
  return absl::OkStatus();
}

// The name after "Table:", if the line starts a table.
std::optional<absl::string_view> TableName(absl::string_view line) {
  constexpr absl::string_view kHeading = "Table:";
  line = Trim(line);
  if (!absl::StartsWithIgnoreCase(line, kHeading)) return std::nullopt;
  return Trim(line.substr(kHeading.size()));
}

using Words = std::vector<absl::string_view>;

// Destination, last hop, LQ, NLQ and cost. More columns may follow.
absl::Status ReadTopologyRow(const Words& cells, MeshBuilder& builder) {
  if (cells.size() < 5) {
    return Invalid("a topology row needs Dest. IP, Last hop IP, LQ, NLQ and ",
                   "Cost, but this has ", cells.size(), " of them");
  }
  // olsrd never groups digits, so a comma can only be a decimal mark.
  const auto number = [&](size_t cell) {
    return ParseEtx(absl::StrReplaceAll(cells[cell], {{",", "."}}));
  };
  const auto etx = number(4);
  if (!etx.ok()) return Within("Cost", etx.status());
  const Qualities qualities{number(2).value_or(0), number(3).value_or(0)};
  return AddEdge({std::string(cells[1]), std::string(cells[0])}, *etx,
                 qualities, builder);
}

// "10.1.0.0/16 gateway", or in old versions "10.1.0.0 255.255.0.0 gateway".
absl::Status ReadHnaRow(const Words& cells, MeshBuilder& builder) {
  const size_t slash = cells[0].find('/');
  if (slash != absl::string_view::npos && cells.size() >= 2) {
    return AddHna(cells[0].substr(0, slash), cells[0].substr(slash + 1),
                  cells[1], builder);
  }
  if (cells.size() == 3) return AddHna(cells[0], cells[1], cells[2], builder);
  return Invalid("an HNA row needs a Destination such as 10.1.0.0/16, and a ",
                 "Gateway");
}

absl::Status ReadRow(absl::string_view table, absl::string_view line,
                     MeshBuilder& builder) {
  const std::string plain = WithPlainSpaces(line);
  const Words cells =
      absl::StrSplit(plain, absl::ByAnyChar(" \t"), absl::SkipEmpty());
  const bool is_header = SameName(cells[0], "Dest.") ||
                         SameName(cells[0], "Destination") ||
                         SameName(cells[0], "Network");
  if (SameName(table, "Topology")) {
    return is_header ? absl::OkStatus() : ReadTopologyRow(cells, builder);
  }
  if (SameName(table, "HNA")) {
    return is_header ? absl::OkStatus() : ReadHnaRow(cells, builder);
  }
  if (!table.empty()) builder.Name(kSkippedTables, table);
  return absl::OkStatus();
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
  for (const char* table : {"links", "neighbors", "mid", "routes"}) {
    if (root.Has(table)) builder.Name(kSkippedTables, table);
  }
  ASSIGN_OR_RETURN(const Json hna, HolderOf("hna", root));
  return hna.ForEachRecord("hna", [&](Json row) {
    ASSIGN_OR_RETURN(const auto destination, row.Text("destination"));
    ASSIGN_OR_RETURN(const auto mask, row.Text("genmask"));
    ASSIGN_OR_RETURN(const auto gateway, row.Text("gateway"));
    return AddHna(destination, mask, gateway, builder);
  });
}

bool IsTxtInfo(absl::string_view text) {
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    const absl::string_view name = TableName(line).value_or("");
    for (const char* known :
         {"Topology", "HNA", "Links", "Neighbors", "MID", "Routes"}) {
      if (SameName(name, known)) return true;
    }
  }
  return false;
}

absl::Status ReadTxtInfo(absl::string_view text, MeshBuilder& builder) {
  absl::string_view table;
  bool has_topology = false;
  for (const absl::string_view padded : absl::StrSplit(text, '\n')) {
    const absl::string_view line = Trim(padded);
    if (const auto name = TableName(line)) {
      table = *name;
      has_topology |= SameName(table, "Topology");
    } else if (!line.empty()) {
      if (const absl::Status read = ReadRow(table, line, builder); !read.ok()) {
        return Within(LineAt(text, line.data() - text.data()), read);
      }
    }
  }
  return has_topology ? absl::OkStatus() : NoTopology();
}

}  // namespace pontoon::formats
