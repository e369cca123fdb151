// pontoon-bench. docs/performance.md says what it measures.
#include <cstdio>
#include <string>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "absl/flags/usage.h"
#include "absl/flags/usage_config.h"
#include "absl/strings/match.h"
#include "tests/bench/algorithms/algorithms.h"
#include "tests/bench/service/service.h"

ABSL_FLAG(bool, quick, false, "Only the keyed comparisons, briefly");
ABSL_FLAG(bool, json, false, "Print JSON rather than tables");
ABSL_FLAG(std::string, only, "",
          "Run one part: algorithms, routes, watchers, agents, agents-3000, "
          "agents-10000, repairs, writer, reports, scale, storage or cluster");
ABSL_FLAG(bool, bare_server, false, "Be the server that does no work");

int main(int argc, char** argv) {
  namespace bench = pontoon::bench;
  absl::SetProgramUsageMessage(
      "Measures Pontoon beside Boost.Graph, LEMON and bare gRPC.");
  // Otherwise --help lists only the flags of a file named like the program.
  absl::SetFlagsUsageConfig({.contains_help_flags = [](absl::string_view file) {
    return absl::EndsWith(file, "bench/main.cc");
  }});
  absl::ParseCommandLine(argc, argv);
  if (absl::GetFlag(FLAGS_bare_server)) bench::RunBareServer();

  const std::pair<std::string, void (*)(bench::Results&)> parts[] = {
      {"algorithms", bench::CompareAlgorithms},
      {"routes", bench::MeasureRouteCalls},
      {"watchers", bench::MeasureWatchers},
      {"agents", bench::MeasureAgents},
      {"agents-3000", bench::MeasureAgents3000},
      {"agents-10000", bench::MeasureAgents10000},
      {"repairs", bench::MeasureRepairs},
      {"writer", bench::MeasureBusyWriter},
      {"reports", bench::MeasureReports},
      {"scale", bench::MeasureScale},
      {"storage", bench::MeasureStorage},
      {"cluster", bench::MeasureCluster}};
  const std::string only = absl::GetFlag(FLAGS_only);
  bench::Results results;
  if (absl::GetFlag(FLAGS_quick)) {
    bench::CompareHeadlines(results, /*effort=*/1);
  } else {
    for (const auto& [name, run] : parts) {
      if (only.empty() || only == name) run(results);
    }
  }
  if (results.comparisons.empty() && results.figures.empty()) {
    std::fputs("pontoon-bench: --only names no part; see --help\n", stderr);
    return 2;
  }
  std::fputs(
      (absl::GetFlag(FLAGS_json) ? results.Json() : results.Markdown()).c_str(),
      stdout);
}
