#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cli/tools/study/flood.h"
#include "clients/cli/tools/study/papers.h"
#include "core/relays/mpr.h"

namespace pontoon::study {
namespace {

struct Plan {
  size_t bridges;
  std::vector<size_t> densities;
  // Of the densest mesh, where one bridge's two hops are millions of links.
  size_t sample;
  size_t flood_bridges;
  std::vector<size_t> flood_densities;
  size_t flood_runs;
};

Plan PlanFor(const Options& options) {
  Plan plan{.bridges = 10'000,
            .densities = {10, 20, 50, 100, 200, 400, 2'000},
            .sample = 200,
            .flood_bridges = 1'000,
            .flood_densities = {10, 20, 50, 100, 150, 200},
            .flood_runs = 5};
  if (options.quick) {
    plan = {.bridges = 500,
            .densities = {10, 20, 40},
            .sample = 100,
            .flood_bridges = 150,
            .flood_densities = {10, 30},
            .flood_runs = 1};
  }
  plan.sample = options.sources.value_or(plan.sample);
  plan.flood_runs = options.runs.value_or(plan.flood_runs);
  return plan;
}

constexpr size_t kFloodsInAMesh = 100;

struct Mesh {
  Mesh(size_t bridges, size_t density, Random& random)
      : radio(generate::PlaceRadioNodes(
            {.nodes = bridges,
             .mean_degree = static_cast<double>(density),
             .seed = random.Below(UINT64_MAX)})) {
    std::vector<uint64_t> qualities(bridges);
    for (uint64_t& quality : qualities) quality = random.Between(1, 1ULL << 40);
    graph = GraphWithNodeMetric(radio, qualities);
  }

  // Whether the border cuts off nothing within two hops, as the paper's
  // analysis assumes.
  bool IsInner(BridgeIndex bridge) const {
    const auto [x, y] = radio.positions[Raw(bridge)];
    const double side = radio.options.side_m;
    return std::min({x, y, side - x, side - y}) >= 2 * radio.range_m;
  }

  generate::RadioMesh radio;
  Graph graph;
};

Row MeasureSets(size_t bridges, size_t density, size_t most, Random& random,
                const Progress& progress) {
  const Mesh mesh(bridges, density, random);
  std::vector<BridgeIndex> sample = Sample(mesh.graph.Bridges(), most, random);
  // Bridges that lie close together read the same links from the cache.
  std::ranges::sort(sample, {}, [&](BridgeIndex bridge) {
    const auto [x, y] = mesh.radio.positions[Raw(bridge)];
    return std::pair(std::floor(4 * y / mesh.radio.range_m), x);
  });
  std::map<std::string, Mean> means;
  Neighbourhood around;
  for (size_t i = 0; i < sample.size(); ++i) {
    progress.Begin(i, sample.size());
    const auto add = [&](const std::string& key, size_t size) {
      means[key].Add(size);
      if (mesh.IsInner(sample[i])) means["inner_" + key].Add(size);
    };
    add("mprs", SelectMpr(mesh.graph, sample[i], around).size());
    add("qos_mprs",
        SelectQosMpr(mesh.graph, sample[i], QosMetric::kBandwidth, around)
            .size());
  }
  Row row = {{"bridges", static_cast<double>(bridges)},
             {"density", static_cast<double>(density)},
             {"measured", static_cast<double>(sample.size())}};
  for (const auto& [key, mean] : means) row[key] = mean.value();
  return row;
}

Row MeasureFloods(size_t bridges, size_t density, size_t runs, Random& random,
                  const Progress& progress) {
  std::map<std::string, Mean> means;
  for (size_t run = 0; run < runs; ++run) {
    progress.Begin(run, runs);
    const Graph graph = Mesh(bridges, density, random).graph;
    const Relays everyone = ChooseRelays(graph, Rule::kEveryNeighbour);
    const Relays mprs = ChooseRelays(graph, Rule::kMpr);
    const Relays qos_mprs = ChooseRelays(graph, Rule::kQosMprBandwidth);
    for (const BridgeIndex source :
         Sample(graph.Bridges(), kFloodsInAMesh, random)) {
      const size_t reachable = RunFlood(graph, everyone, source).reached;
      const auto add = [&](const std::string& key, const Relays& relays) {
        const FloodResult flood = RunFlood(graph, relays, source);
        means[key].Add(flood.retransmissions);
        means["reached_percent"].Add(100 * flood.reached, reachable);
      };
      add("mpr_retransmissions", mprs);
      add("qos_mpr_retransmissions", qos_mprs);
    }
  }
  Row row = {{"bridges", static_cast<double>(bridges)},
             {"density", static_cast<double>(density)}};
  for (const auto& [key, mean] : means) row[key] = mean.value();
  return row;
}

// The claim that a set's size is c * n^(1/3) * extra(n) at density n.
struct Growth {
  const char* key;
  const char* set;
  const char* law;
  double (*extra)(double density);
};

constexpr Growth kMprGrowth = {"mprs", "MPR", "n^(1/3)",
                               [](double) { return 1.0; }};
constexpr Growth kQosMprGrowth = {"qos_mprs", "QoS MPR", "n^(1/3) log n",
                                  [](double n) { return std::log(n); }};

// The laws are asymptotic, so only the denser meshes count.
double FitExponent(const std::vector<Point>& sizes, const Growth& growth,
                   double least_density) {
  std::vector<double> x;
  std::vector<double> y;
  for (const auto [density, size] : sizes) {
    if (density < least_density) continue;
    x.push_back(density);
    y.push_back(size / growth.extra(density));
  }
  return PowerLawExponent(x, y);
}

void AddGrowth(const Growth& growth, double least_density, Report& report) {
  constexpr double kTolerance = 0.05;
  const std::string key = growth.key;
  const Series all = SeriesOf(growth.set, report.rows, "density", key);
  const Series inner = SeriesOf(all.name + ", inner bridges", report.rows,
                                "density", "inner_" + key);
  const double exponent = FitExponent(all.points, growth, least_density);
  const double inner_exponent =
      FitExponent(inner.points, growth, least_density);
  Claim claim{
      absl::StrCat("With density n, ", growth.set, " sets grow as ",
                   growth.law),
      absl::StrFormat("exponent %.2f in place of 1/3, from density %.0f up",
                      exponent, least_density),
      exponent > 0 ? Verdict::kDirectionOnly : Verdict::kNotReproduced};
  if (std::abs(exponent - 1.0 / 3) <= kTolerance) {
    claim.verdict = Verdict::kReproduced;
  }
  if (!std::isnan(inner_exponent)) {
    absl::StrAppendFormat(&claim.measured, "; %.2f for inner bridges",
                          inner_exponent);
  }
  report.claims.push_back(claim);

  const auto law = [&](double n) { return std::cbrt(n) * growth.extra(n); };
  const Point anchor = *std::ranges::find(all.points, least_density, &Point::x);
  Series reference{.name = growth.law, .reference = true};
  for (const Point& point : all.points) {
    reference.points.push_back(
        {point.x, anchor.y * law(point.x) / law(anchor.x)});
  }
  std::vector<Series>& drawn = report.charts.front().series;
  drawn.insert(drawn.end(), {reference, all, inner});
}

void AddFloodComparison(size_t bridges, Report& report) {
  const Series mpr =
      SeriesOf("MPR", report.rows, "density", "mpr_retransmissions");
  const Series qos =
      SeriesOf("QoS MPR", report.rows, "density", "qos_mpr_retransmissions");
  std::vector<double> ratios(mpr.points.size());
  std::ranges::transform(qos.points, mpr.points, ratios.begin(),
                         [](Point a, Point b) { return a.y / b.y; });
  report.claims.push_back(AboveClaim(
      "QoS MPR flooding retransmits more than MPR flooding", ratios));
  report.charts.push_back(
      {absl::StrCat("Retransmissions among ", bridges, " bridges (figure 5)"),
       "density",
       {mpr, qos}});
}

Report EmptyReport(const Plan& plan, uint64_t seed) {
  Report report{
      .title = "Nguyen and Minet: MPRs and QoS MPRs as density rises",
      .notes = {absl::StrCat(
                    "Bridges lie uniformly in a square; density is the "
                    "expected number of neighbours. Each has a uniform QoS "
                    "metric of its own. Seed ",
                    seed, "."),
                absl::StrCat("Set sizes come from one mesh for each density. "
                             "Meshes for each density of flooding: ",
                             plan.flood_runs, ", with floods from ",
                             kFloodsInAMesh, " bridges of each.")},
      .columns = {{"bridges", "BRIDGES"},
                  {"density", "DENSITY"},
                  {"measured", "MEASURED"},
                  {"mprs", "MPR", 2},
                  {"qos_mprs", "QOS-MPR", 2},
                  {"inner_mprs", "INNER-MPR", 2},
                  {"inner_qos_mprs", "INNER-QOS-MPR", 2},
                  {"mpr_retransmissions", "MPR", 1},
                  {"qos_mpr_retransmissions", "QOS-MPR", 1},
                  {"reached_percent", "REACHED%", 1}},
      .sections =
          {{"Relays of a bridge. An inner one is two radio ranges or more from "
            "the border.",
            {"bridges", "density"},
            {"measured", "mprs", "qos_mprs", "inner_mprs", "inner_qos_mprs"}},
           {"Retransmissions of one flood",
            {"bridges", "density"},
            {"mpr_retransmissions", "qos_mpr_retransmissions",
             "reached_percent"}}},
      .charts = {{.title = absl::StrCat("Relays of a bridge among ",
                                        plan.bridges, " (figure 2)"),
                  .x_title = "density",
                  .logarithmic = true}}};
  if (plan.sample < plan.bridges) {
    report.notes.push_back(absl::StrCat(
        "Sampled at density ", plan.densities.back(), ": the sets of ",
        plan.sample, " of the ", plan.bridges, " bridges are measured."));
  }
  return report;
}

}  // namespace

// A Topology would refuse the densest mesh's 20 million links, and a Graph
// alone holds them in 2.3 GB.
Graph GraphWithNodeMetric(const generate::RadioMesh& mesh,
                          const std::vector<uint64_t>& qualities) {
  std::vector<std::vector<uint32_t>> neighbours(mesh.positions.size());
  for (const auto [a, b] : PairsInRange(mesh.positions, mesh.range_m)) {
    neighbours[a].push_back(b);
    neighbours[b].push_back(a);
  }
  Graph graph;
  const NetworkIndex radio = graph.InternNetwork(generate::kRadioNetwork);
  for (uint32_t node = 0; node < neighbours.size(); ++node) {
    graph.InternBridge(generate::NodeId(node));
  }
  for (uint32_t node = 0; node < neighbours.size(); ++node) {
    std::vector<Adjacency> links;
    links.reserve(neighbours[node].size());
    for (const uint32_t other : neighbours[node]) {
      const Metrics metrics{.bandwidth_bps =
                                qualities[node] + qualities[other]};
      links.push_back({BridgeIndex{other}, radio, metrics, metrics});
    }
    graph.SetBridge(BridgeIndex{node}, kWillDefault, std::move(links));
  }
  return graph;
}

absl::StatusOr<Report> RerunNguyen(const Options& options) {
  const Plan plan = PlanFor(options);
  Report report = EmptyReport(plan, options.seed);
  const size_t steps = plan.flood_densities.size() + plan.densities.size();
  const auto begin = [&](const char* what, size_t density) {
    return options.progress.Begin(report.rows.size(), steps,
                                  absl::StrCat(what, ", density ", density));
  };
  for (const size_t density : plan.densities) {
    Random random(options.seed);
    const bool densest = density == plan.densities.back();
    report.rows.push_back(MeasureSets(plan.bridges, density,
                                      densest ? plan.sample : plan.bridges,
                                      random, begin("relay sets", density)));
  }
  for (const size_t density : plan.flood_densities) {
    Random random(options.seed);
    report.rows.push_back(MeasureFloods(plan.flood_bridges, density,
                                        plan.flood_runs, random,
                                        begin("floods", density)));
  }
  const size_t middle_density = plan.densities[plan.densities.size() / 2];
  AddGrowth(kMprGrowth, middle_density, report);
  AddGrowth(kQosMprGrowth, middle_density, report);
  AddFloodComparison(plan.flood_bridges, report);
  return report;
}

}  // namespace pontoon::study
