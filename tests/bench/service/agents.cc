// What a broken link costs, and how soon the agents hear of it.
#include <numeric>
#include <optional>

#include "core/base/status.h"
#include "tests/bench/meshes.h"
#include "tests/bench/service/fleet.h"
#include "tests/bench/service/service.h"

namespace pontoon::bench {
namespace {

double Mean(const std::vector<double>& samples) {
  return std::reduce(samples.begin(), samples.end()) /
         static_cast<double>(samples.size());
}

// A service with four classes, and an agent on every `nth` bridge.
struct ServedMesh {
  ServedMesh(size_t bridges, size_t nth) : records(RadioRecords(bridges)) {
    if (nth > 1) Import(daemon.address(), records);
    const double start = WallSeconds();
    fleet.emplace(daemon.address(), records, Fleet::Peer::kService, nth);
    start_seconds = WallSeconds() - start;
    AwaitIdle(daemon);
  }

  struct Break {
    Spread spread;
    double cpu_seconds;
  };
  // Of a random link that leaves an agent's bridge. It returns afterwards.
  Break BreakLink() {
    const Link* link = nullptr;
    while (link == nullptr || !fleet->Has(link->id.source))
      link = &records.links[random.Below(records.links.size())];
    const double before = CpuSecondsOf(daemon);
    const Spread spread = fleet->Report(*link, /*lost=*/true);
    const double cpu_seconds = CpuSecondsOf(daemon) - before;
    fleet->Report(*link, /*lost=*/false);
    return {spread, cpu_seconds};
  }

  double BytesPerPair() const {
    const auto bridges = static_cast<double>(records.bridges.size());
    return PeakMegabytes(daemon) * 1e6 / bridges / bridges;
  }

  const Records records;
  const test::Daemon daemon{{"--in-memory", "--hold-time", "60m",
                             "--settling-time", "60m", "--max-client-streams",
                             "20000"}};
  std::optional<Fleet> fleet;
  double start_seconds = 0;
  Random random{1};
};

struct BareFleet {
  explicit BareFleet(const Records& records)
      : fleet(server.address(), records, Fleet::Peer::kBareServer) {}

  double MedianPushToAll() {
    std::vector<double> pushes(30);
    for (double& each : pushes) each = fleet.TimePush(fleet.size());
    return Quantile(pushes, 0.5);
  }

  const BareServer server;
  Fleet fleet;
};

// Sets each break against a bare push to as many streams.
void MeasureBreaks(size_t bridges, const std::string& label, size_t count,
                   Results& results) {
  Announce(label + " agents");
  std::optional<ServedMesh> mesh(std::in_place, bridges, 1);
  // The machine's pace drifts, so the push follows its break at once, if this
  // process may open the connections of both.
  std::optional<BareFleet> bare;
  if (2 * bridges + 100 < MostOpenFiles()) bare.emplace(mesh->records);
  std::vector<double> times;
  std::vector<double> told;
  std::vector<double> routes;
  std::vector<double> pushes;
  const auto time_pushes = [&] {
    while (pushes.size() < told.size())
      pushes.push_back(bare->fleet.TimePush(told[pushes.size()]));
  };
  while (times.size() < count) {
    const Spread spread = mesh->BreakLink().spread;
    if (spread.agents == 0) continue;
    times.push_back(spread.seconds);
    told.push_back(static_cast<double>(spread.agents));
    routes.push_back(static_cast<double>(spread.routes));
    if (bare) time_pushes();
  }
  const std::string lead = label + " agents: ";
  results.figures.insert(
      results.figures.end(),
      {{lead + "until all have a snapshot", mesh->start_seconds, "s"},
       {lead + "peak memory", PeakMegabytes(mesh->daemon), "MB"},
       {lead + "peak memory for each pair", mesh->BytesPerPair(), "bytes"}});
  mesh.reset();
  if (!bare) bare.emplace(RadioRecords(bridges));
  time_pushes();
  std::vector<double> ratios(count);
  std::ranges::transform(times, pushes, ratios.begin(), std::divides());
  const double to_all = bare->MedianPushToAll();
  results.figures.insert(
      results.figures.end(),
      {{lead + "a broken link reaches the last that it affects, median",
        Quantile(times, 0.5), "s"},
       {lead + "the same, 99th percentile", Quantile(times, 0.99), "s"},
       {lead + "bare push to as many streams, median", Quantile(pushes, 0.5),
        "s"},
       {lead + "break / push to as many, median", Quantile(ratios, 0.5), "×"},
       {lead + "break / push to as many, 99th percentile",
        Quantile(ratios, 0.99), "×"},
       {lead + "affected by a break, median", Quantile(told, 0.5), "agents"},
       {lead + "routes changed by a break, median", Quantile(routes, 0.5),
        "routes"},
       {lead + "routes changed by a break, 99th percentile",
        Quantile(routes, 0.99), "routes"},
       {"Bare push to " + label + " streams, median", to_all, "s"}});
}

}  // namespace

void MeasureAgents(Results& results) {
  MeasureBreaks(1'000, "1,000", 500, results);
}

void MeasureAgents3000(Results& results) {
  MeasureBreaks(3'000, "3,000", 300, results);
}

void MeasureAgents10000(Results& results) {
  MeasureBreaks(10'000, "10,000", 200, results);
}

void MeasureRepairs(Results& results) {
  Announce("repairs");
  constexpr size_t kBreaks = 200;
  for (const auto& [nth, where] : {std::pair(10, "a tenth"), {1, "all"}}) {
    // In turn, since the machine's pace drifts.
    ServedMesh meshes[] = {ServedMesh(1'900, nth), ServedMesh(3'000, nth)};
    std::vector<double> costs[2];
    for (size_t i = 0; i < 2 * kBreaks; ++i)
      costs[i % 2].push_back(meshes[i % 2].BreakLink().cpu_seconds);
    const std::string lead = absl::StrCat("Agents on ", where, ": ");
    const std::string cost = lead + "processor time of a break, mean, ";
    results.figures.insert(
        results.figures.end(),
        {{cost + "1,900 bridges", Mean(costs[0]), "s"},
         {cost + "3,000 bridges", Mean(costs[1]), "s"},
         {cost + "growth", Mean(costs[1]) / Mean(costs[0]), "×"},
         {lead + "peak memory for each pair, 3,000 bridges",
          meshes[1].BytesPerPair(), "bytes"}});
  }
}

}  // namespace pontoon::bench
