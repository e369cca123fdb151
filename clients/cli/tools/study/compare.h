// Compares schemes on a given mesh, or on a family of generated ones.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/tools/study/measure.h"
#include "clients/cli/tools/study/progress.h"
#include "clients/cli/tools/study/report.h"
#include "clients/cli/tools/study/schemes.h"

namespace pontoon::study {

// The same options give the same report. Counts are at least 1.
struct Options {
  uint64_t seed = 1;
  // Meshes generated for each setting. Each study has its own default.
  std::optional<size_t> runs;
  // See Tally::Measure.
  std::optional<size_t> sources;
  // The networks of a B3G mesh; 0 is one for every two bridges.
  size_t networks = 0;
  // For a paper: a small version of its experiment.
  bool quick = false;
  Progress progress;
};

// Radio meshes of each size and density or, without densities, B3G meshes of
// each size. Only one of the lists has several values.
struct Family {
  std::vector<size_t> bridges;
  std::vector<size_t> densities;
};

absl::StatusOr<Report> CompareOnMesh(const Graph& graph,
                                     const std::vector<Scheme>& schemes,
                                     const Options& options);
absl::StatusOr<Report> CompareOnFamily(const Family& family,
                                       const std::vector<Scheme>& schemes,
                                       const Options& options);

// The parts of those, for papers that arrange them in their own way.

// The meshes of one size and density, taken together.
struct Setting {
  size_t bridges;
  std::optional<size_t> density;
  Tally tally;
};

struct Sweep {
  // In rising order.
  std::vector<Setting> settings;
  // With notes, columns and a row for each setting and scheme.
  Report report;
};

// `runs` is the default for options.runs.
absl::StatusOr<Sweep> RunSweep(const Family& family,
                               const std::vector<Scheme>& schemes, size_t runs,
                               const Options& options);

// Column `y` against column `x`, with a line for each scheme.
Chart ChartBySchemes(std::string title, const Report& report,
                     const std::string& x, const std::string& y,
                     const std::vector<Scheme>& schemes);

// For each setting, figure(scheme's figures) / figure(base's figures).
template <typename Figure>
std::vector<double> Ratios(const std::vector<Setting>& settings,
                           const Scheme& scheme, const Scheme& base,
                           Figure figure) {
  std::vector<double> ratios;
  ratios.reserve(settings.size());
  for (const Setting& setting : settings) {
    ratios.push_back(std::invoke(figure, setting.tally.of(scheme)).value() /
                     std::invoke(figure, setting.tally.of(base)).value());
  }
  return ratios;
}

}  // namespace pontoon::study
