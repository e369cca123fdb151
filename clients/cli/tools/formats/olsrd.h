// What olsrd's jsoninfo and txtinfo plugins have in common. Links come from the
// topology table, which covers the whole mesh, prefixes from the HNA table, and
// second addresses from the MID table. The others describe one router.
#pragma once

#include <optional>

#include "absl/status/status.h"
#include "clients/cli/tools/formats/link_figures.h"
#include "clients/cli/tools/formats/mesh_builder.h"

namespace pontoon::formats {

inline constexpr char kSkippedTables[] = "skipped tables";

// As the link's source sees them: `lq` is of the packets that reach it, and
// `nlq` of those that it sends.
struct Qualities {
  std::optional<double> lq;
  std::optional<double> nlq;

  std::optional<double> Etx() const;
  bool known() const { return lq > 0 && lq <= 1 && nlq > 0 && nlq <= 1; }
};

absl::Status NoTopology();
absl::Status AddEdge(const LinkFigures& figures, std::optional<double> etx,
                     const Qualities& qualities, MeshBuilder& builder);
absl::Status AddHna(absl::string_view destination, absl::string_view mask,
                    absl::string_view gateway, MeshBuilder& builder);

}  // namespace pontoon::formats
