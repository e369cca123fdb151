// The experiments of four papers. Each report states the settings that the
// paper leaves open, and puts our figures beside its claims.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/tools/generate/radio_mesh.h"
#include "clients/cli/tools/study/compare.h"
#include "clients/cli/tools/study/report.h"

namespace pontoon::study {

// Moraru and Simplot-Ryl, "QoS Preserving Topology Advertising Reduction for
// OLSR Routing Protocol for Mobile Ad Hoc Networks", section 6.
absl::StatusOr<Report> RerunMoraru(const Options& options);

// Kokash et al., "A Flexible QoS-aware Routing Protocol for Infrastructure-less
// B3G Networks", section 3.
absl::StatusOr<Report> RerunKokash(const Options& options);

// Nguyen and Minet, "Analysis of MPR Selection in the OLSR Protocol", sections
// 3.3 and 4.1.
absl::StatusOr<Report> RerunNguyen(const Options& options);

// Vinayagam, "Minimum Connected Dominating Set based Virtual Backbone
// Construction in OLSR Protocol", figure 11.
absl::StatusOr<Report> RerunVinayagam(const Options& options);

// The mesh of Nguyen and Minet, whose metric is on the node. A link's bandwidth
// is the sum of its ends' qualities, so that every bridge ranks its neighbours
// by theirs. Bridge indices are node numbers.
Graph GraphWithNodeMetric(const generate::RadioMesh& mesh,
                          const std::vector<uint64_t>& qualities);

}  // namespace pontoon::study
