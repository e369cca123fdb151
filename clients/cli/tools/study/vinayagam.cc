#include <utility>

#include "absl/strings/str_format.h"
#include "clients/cli/tools/generate/mobility.h"
#include "clients/cli/tools/study/papers.h"
#include "core/base/status.h"
#include "core/topology/topology.h"

namespace pontoon::study {
namespace {

constexpr size_t kBridges = 50;
constexpr double kSideM = 1000;
constexpr double kSpeedMps = 5;
// The mesh is looked at every 10 s, and ten looks make a row.
constexpr size_t kLookEveryS = 10;
constexpr size_t kWindowS = 100;

struct Window {
  Mean neighbours;
  Mean mpr_union;
  Mean iolsr_backbone;
  Mean iolsr_smaller;

  void Add(const Graph& graph) {
    const size_t mprs = BackboneSize(graph, ChooseRelays(graph, Rule::kMpr));
    const size_t iolsr =
        BackboneSize(graph, ChooseRelays(graph, Rule::kIolsrBackbone));
    neighbours.Add(graph.arc_count(), kBridges);
    mpr_union.Add(mprs);
    iolsr_backbone.Add(iolsr);
    iolsr_smaller.Add(iolsr < mprs);
  }
};

absl::Status Simulate(double range_m, uint64_t seed,
                      std::vector<Window>& windows) {
  const generate::RadioMesh start = generate::MakeRadioMesh(
      {.nodes = kBridges, .side_m = kSideM, .range_m = range_m, .seed = seed});
  ASSIGN_OR_RETURN(Topology mesh, Topology::FromRecords(start.records));
  generate::RandomWaypoint motion(
      start, {.min_speed_mps = kSpeedMps, .max_speed_mps = kSpeedMps});
  for (Window& window : windows) {
    for (size_t look = 0; look < kWindowS / kLookEveryS; ++look) {
      generate::LinkChanges changes = motion.Step(kLookEveryS);
      RETURN_IF_ERROR(mesh.Apply({.links = std::move(changes.gained),
                                  .removed_links = std::move(changes.lost)}));
      window.Add(mesh.graph());
    }
  }
  return absl::OkStatus();
}

void AddRange(int range_m, const std::vector<Window>& windows, Report& report) {
  std::vector<Row> rows;
  std::vector<double> ratios;
  for (const Window& window : windows) {
    rows.push_back(
        {{"range_m", static_cast<double>(range_m)},
         {"time_s", static_cast<double>((rows.size() + 1) * kWindowS)},
         {"neighbours", window.neighbours.value()},
         {"mpr_union", window.mpr_union.value()},
         {"iolsr_backbone", window.iolsr_backbone.value()},
         {"iolsr_smaller_percent", 100 * window.iolsr_smaller.value()}});
    ratios.push_back(window.iolsr_backbone.value() / window.mpr_union.value());
  }
  report.rows.insert(report.rows.end(), rows.begin(), rows.end());
  report.charts.push_back(
      {absl::StrCat("Bridges, at a range of ", range_m, " m (figure 11)"),
       "seconds",
       {SeriesOf("union of the MPRs", rows, "time_s", "mpr_union"),
        SeriesOf("IOLSR backbone", rows, "time_s", "iolsr_backbone")}});
  report.claims.push_back(BelowClaim(
      absl::StrCat("The backbone is smaller than the union of the MPRs (here "
                   "at a range of ",
                   range_m, " m)"),
      ratios));
}

}  // namespace

absl::StatusOr<Report> RerunVinayagam(const Options& options) {
  const std::vector<int> ranges_m =
      options.quick ? std::vector{250} : std::vector{100, 150, 250, 400};
  const size_t duration_s = options.quick ? 200 : 1000;
  const size_t runs = options.runs.value_or(options.quick ? 1 : 10);
  Report report{
      .title = "Vinayagam: the IOLSR backbone against the union of the MPRs",
      .notes = {absl::StrFormat(
                    "%d bridges move in a square of %.0f m by random waypoint, "
                    "at %.0f m/s without pauses, for %d s. Runs for each "
                    "range: %d. Seed %d.",
                    kBridges, kSideM, kSpeedMps, duration_s, runs,
                    options.seed),
                "The paper gives no radio range. A bridge with no neighbour is "
                "in neither set."},
      .columns = {{"range_m", "RANGE-M"},
                  {"time_s", "TIME-S"},
                  {"neighbours", "NEIGHBOURS", 1},
                  {"mpr_union", "MPR-UNION", 1},
                  {"iolsr_backbone", "IOLSR", 1},
                  {"iolsr_smaller_percent", "SMALLER%"}},
      .sections = {
          {absl::StrFormat("Sizes over the last %d s, looking every %d s, and "
                           "the looks at which IOLSR's was the smaller",
                           kWindowS, kLookEveryS),
           {"range_m", "time_s"},
           {"neighbours", "mpr_union", "iolsr_backbone",
            "iolsr_smaller_percent"}}}};
  for (size_t i = 0; i < ranges_m.size(); ++i) {
    const Progress progress = options.progress.Begin(
        i, ranges_m.size(), absl::StrCat("range ", ranges_m[i], " m"));
    std::vector<Window> windows(duration_s / kWindowS);
    Random seeds(options.seed);
    for (size_t run = 0; run < runs; ++run) {
      progress.Begin(run, runs);
      RETURN_IF_ERROR(Simulate(ranges_m[i], seeds.Below(UINT64_MAX), windows));
    }
    AddRange(ranges_m[i], windows, report);
  }
  return report;
}

}  // namespace pontoon::study
