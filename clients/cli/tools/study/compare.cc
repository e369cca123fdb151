#include "clients/cli/tools/study/compare.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_format.h"
#include "clients/cli/tools/generate/b3g_mesh.h"
#include "clients/cli/tools/generate/radio_mesh.h"
#include "core/base/status.h"
#include "core/base/units.h"
#include "core/topology/topology.h"

namespace pontoon::study {
namespace {

// Each of a scheme's figures, with its column.
std::vector<std::pair<Column, double>> Cells(const Figures& figures) {
  const auto percent = [](const Mean& share) { return 100 * share.value(); };
  const auto& [widest, fastest, cheapest, shortest, bounded] = figures.routes;
  return {
      {{"relays", "RELAYS", 2}, figures.relays.value()},
      {{"flooding_relays", "FLOODING", 2}, figures.flooding_relays.value()},
      {{"advertised_links", "LINKS"}, figures.advertised_links.value()},
      {{"tc_messages", "TC", 1}, figures.tc_messages.value()},
      {{"backbone", "BACKBONE", 1}, figures.backbone.value()},
      {{"retransmissions", "RESENT", 1}, figures.retransmissions.value()},
      {{"reached_percent", "REACHED%", 1}, percent(figures.reached)},
      {{"routed_percent", "ANY", 1}, percent(figures.routed)},
      {{"widest_percent", "WIDEST", 1}, percent(widest.optimal)},
      {{"fastest_percent", "FASTEST", 1}, percent(fastest.optimal)},
      {{"cheapest_percent", "CHEAPEST", 1}, percent(cheapest.optimal)},
      {{"shortest_percent", "SHORTEST", 1}, percent(shortest.optimal)},
      {{"bounded_percent", "BOUNDED", 1}, percent(bounded.optimal)},
      {{"bandwidth_mbps", "MBIT/S", 2}, widest.value.value() / 1e6},
      {{"delay_ms", "MS", 2}, fastest.value.value() / 1e3},
      {{"cost", "COST", 2}, cheapest.value.value() / 1e3},
      {{"hops", "HOPS", 2}, shortest.value.value()},
      {{"widest_hops", "WIDEST-HOPS", 2}, widest.hops.value()},
      {{"fastest_hops", "FASTEST-HOPS", 2}, fastest.hops.value()},
  };
}

Report Tabulate(const std::vector<Setting>& settings) {
  Report report{.columns = {{"bridges", "BRIDGES"},
                            {"density", "DENSITY"},
                            {"neighbours", "NEIGHBOURS", 1},
                            {"meshes", "MESHES"},
                            {"sources", "SOURCES"},
                            {"scheme", "SCHEME"}}};
  for (const auto& [column, value] : Cells({}))
    report.columns.push_back(column);
  for (const auto& [bridges, density, tally] : settings) {
    for (const Figures& figures : tally.figures()) {
      Row row = {{"bridges", static_cast<double>(bridges)},
                 {"neighbours", tally.neighbours().value()},
                 {"meshes", static_cast<double>(tally.meshes())},
                 {"sources", tally.sources().value()},
                 {"scheme", std::string(figures.scheme.name)}};
      if (density) row["density"] = static_cast<double>(*density);
      for (const auto& [column, value] : Cells(figures))
        row[column.key] = value;
      report.rows.push_back(std::move(row));
    }
  }
  return report;
}

// Says where sources were sampled, and whether every flood reached everyone.
void NoteCoverage(const std::vector<Setting>& settings, Report& report) {
  std::set<std::string> missed;
  for (const auto& [bridges, density, tally] : settings) {
    if (tally.sampled()) {
      report.notes.push_back(absl::StrFormat(
          "Sampled%s: floods and routes start from %.0f of the %d bridges. "
          "Relay sets, links and messages count them all.",
          density ? absl::StrCat(" at density ", *density) : "",
          tally.sources().value(), bridges));
    }
    for (const Figures& figures : tally.figures()) {
      if (figures.reached.value() < 1) missed.emplace(figures.scheme.name);
    }
  }
  if (missed.empty()) {
    report.notes.emplace_back(
        "Every flood reached every bridge that its source has a route to.");
  }
  for (const std::string& name : missed) {
    report.notes.push_back("Floods under " + name + " MISSED some bridges.");
  }
}

// `x` is the column that varies, or empty.
void AddSectionsAndCharts(const std::string& x, const Tally& tally,
                          Report& report) {
  std::vector<std::string> labels = {"scheme"};
  if (!x.empty()) labels.insert(labels.begin(), x);
  report.sections = {
      {"Overhead: a bridge's relays for routes and for flooding; the mesh's "
       "advertised links, TC messages in an interval and flooding bridges; one "
       "flood's retransmissions and reach",
       labels,
       {"relays", "flooding_relays", "advertised_links", "tc_messages",
        "backbone", "retransmissions", "reached_percent"}},
      {"Pairs whose source knows a route, and an optimal one (%). Bounded is "
       "the fastest with at least the links' median bandwidth.",
       labels,
       {"routed_percent", "widest_percent", "fastest_percent",
        "cheapest_percent", "shortest_percent", "bounded_percent"}},
      {"The widest, fastest, cheapest and shortest route known, on average. "
       "Link state knows the optimum.",
       labels,
       {"bandwidth_mbps", "delay_ms", "cost", "hops", "widest_hops",
        "fastest_hops"}}};
  std::vector<Scheme> schemes;
  for (const Figures& each : tally.figures()) schemes.push_back(each.scheme);
  for (const auto& [y, title] :
       {std::pair("relays", "Relays of a bridge"),
        {"advertised_links", "Advertised links"},
        {"tc_messages", "TC messages in an interval"},
        {"retransmissions", "Retransmissions of one flood"},
        {"backbone", "Bridges in the flooding backbone"},
        {"bounded_percent", "Pairs that know the best bounded route (%)"},
        {"widest_percent", "Pairs that know a widest route (%)"},
        {"fastest_percent", "Pairs that know a fastest route (%)"},
        {"cheapest_percent", "Pairs that know a cheapest route (%)"},
        {"shortest_percent", "Pairs that know a shortest route (%)"}}) {
    report.charts.push_back(
        ChartBySchemes(title, report, x.empty() ? "bridges" : x, y, schemes));
    if (x.empty()) report.charts.back().x_title.clear();
  }
}

// What in a user's mesh bears on the figures.
void NoteOddities(const Graph& graph, Report& report) {
  size_t isolated = 0;
  size_t defaulted = 0;
  size_t asymmetric = 0;
  for (const BridgeIndex bridge : graph.Bridges()) {
    isolated += graph.Out(bridge).empty();
    for (size_t i = 0; i < graph.Out(bridge).size(); ++i) {
      const Metrics& out = graph.Out(bridge)[i].metrics;
      const Metrics& in = graph.In(bridge)[i].metrics;
      defaulted += out.defaulted;
      asymmetric +=
          out.bandwidth_bps != in.bandwidth_bps || out.delay_us != in.delay_us;
    }
  }
  for (const auto& [count, what] :
       {std::pair(isolated, "Bridges left out for want of a usable link"),
        {defaulted,
         "Links whose bandwidth, delay or cost is a default, which cannot tell "
         "schemes apart"},
        {asymmetric,
         "Links whose way back has another bandwidth or delay, so that QANS, "
         "which goes by the worse, may miss the optimum"}}) {
    if (count > 0) report.notes.push_back(absl::StrCat(what, ": ", count, "."));
  }
}

absl::Status Check(const Family& family) {
  if (family.bridges.empty()) return Invalid("no number of bridges is given");
  if (family.bridges.size() > 1 && family.densities.size() > 1) {
    return Invalid("vary the bridges or the density, not both");
  }
  const TopologyLimits limits;
  for (const size_t bridges : family.bridges) {
    if (bridges < 2 || bridges > limits.bridges) {
      return Invalid("a mesh has from 2 to ", limits.bridges, " bridges, not ",
                     bridges);
    }
    for (const size_t density : family.densities) {
      if (density >= bridges) {
        return Invalid("among ", bridges, " bridges, none can have ", density,
                       " neighbours; lower the density");
      }
      if (bridges * density > limits.links) {
        return Invalid(bridges, " bridges of density ", density,
                       " are past a mesh's limit of ", limits.links, " links");
      }
    }
  }
  return absl::OkStatus();
}

std::vector<Setting> SettingsOf(const Family& family,
                                const std::vector<Scheme>& schemes) {
  std::set<std::optional<size_t>> densities(family.densities.begin(),
                                            family.densities.end());
  if (densities.empty()) densities.emplace();
  std::vector<Setting> settings;
  for (const size_t bridges :
       std::set(family.bridges.begin(), family.bridges.end())) {
    for (const std::optional<size_t>& density : densities) {
      settings.push_back({bridges, density, Tally(schemes)});
    }
  }
  return settings;
}

Records Generate(const Setting& setting, size_t networks, uint64_t seed) {
  if (!setting.density) {
    return generate::MakeB3gMesh(
        {.bridges = setting.bridges, .networks = networks, .seed = seed});
  }
  return generate::MakeRadioMesh(
             {.nodes = setting.bridges,
              .mean_degree = static_cast<double>(*setting.density),
              .seed = seed})
      .records;
}

std::string Describe(const Family& family, size_t networks) {
  if (family.densities.empty()) {
    return absl::StrCat(
        "Each bridge joins 1 to 4 fully connected networks, of which there ",
        networks == 0 ? "is one for every two bridges"
                      : absl::StrCat(networks == 1 ? "is " : "are ", networks),
        ". Each interface has one of its technology's three profiles.");
  }
  const generate::RadioMetrics metrics;
  return absl::StrFormat(
      "Bridges lie uniformly in a square; density is the expected number of "
      "neighbours. Links are symmetric, with uniform and independent "
      "bandwidth (%d to %d Mbit/s), delay (%s to %s) and cost (%d to %d).",
      metrics.bandwidth_mbps.least, metrics.bandwidth_mbps.most,
      FormatDelay(metrics.delay_us.least), FormatDelay(metrics.delay_us.most),
      metrics.cost.least, metrics.cost.most);
}

}  // namespace

absl::StatusOr<Report> CompareOnMesh(const Graph& graph,
                                     const std::vector<Scheme>& schemes,
                                     const Options& options) {
  if (graph.arc_count() == 0) {
    return Invalid("the mesh has no usable link, so there is nothing to study");
  }
  std::vector<Setting> settings = {
      {graph.bridge_count(), std::nullopt, Tally(schemes)}};
  Random random(options.seed);
  settings[0].tally.Measure(graph, options.sources, random, options.progress);
  Report report = Tabulate(settings);
  report.title = absl::StrCat("Relay schemes on ", graph.bridge_count(),
                              " bridges and ", graph.arc_count(), " links");
  report.notes.push_back(
      absl::StrCat("Each direction counts as a link. The median bandwidth is ",
                   FormatBandwidth(MedianBandwidth(graph)), "."));
  NoteOddities(graph, report);
  NoteCoverage(settings, report);
  AddSectionsAndCharts("", settings[0].tally, report);
  return report;
}

absl::StatusOr<Report> CompareOnFamily(const Family& family,
                                       const std::vector<Scheme>& schemes,
                                       const Options& options) {
  ASSIGN_OR_RETURN(Sweep sweep, RunSweep(family, schemes, 3, options));
  const Setting& first = sweep.settings.front();
  const Setting& last = sweep.settings.back();
  std::string x;
  std::string& title = sweep.report.title;
  title = first.density ? "Relay schemes on radio meshes"
                        : "Relay schemes on B3G meshes";
  if (first.bridges != last.bridges) {
    x = "bridges";
  } else {
    absl::StrAppend(&title, " of ", first.bridges, " bridges");
  }
  if (first.density != last.density) {
    x = "density";
  } else if (first.density) {
    absl::StrAppend(&title, ", density ", *first.density);
  }
  AddSectionsAndCharts(x, first.tally, sweep.report);
  return std::move(sweep.report);
}

absl::StatusOr<Sweep> RunSweep(const Family& family,
                               const std::vector<Scheme>& schemes, size_t runs,
                               const Options& options) {
  RETURN_IF_ERROR(Check(family));
  runs = options.runs.value_or(runs);
  std::vector<Setting> settings = SettingsOf(family, schemes);
  for (size_t i = 0; i < settings.size(); ++i) {
    Setting& setting = settings[i];
    std::string name = absl::StrCat(setting.bridges, " bridges");
    if (setting.density) absl::StrAppend(&name, ", density ", *setting.density);
    const Progress progress = options.progress.Begin(i, settings.size(), name);
    // A setting's meshes depend neither on the other settings nor on sampling.
    Random seeds(options.seed);
    Random sampling(~options.seed);
    for (size_t run = 0; run < runs; ++run) {
      ASSIGN_OR_RETURN(const Topology mesh, Topology::FromRecords(Generate(
                                                setting, options.networks,
                                                seeds.Below(UINT64_MAX))));
      setting.tally.Measure(mesh.graph(), options.sources, sampling,
                            progress.Begin(run, runs));
    }
  }
  Report report = Tabulate(settings);
  report.notes = {Describe(family, options.networks),
                  absl::StrCat("Meshes for each setting: ", runs, ". Seed ",
                               options.seed, ".")};
  NoteCoverage(settings, report);
  return Sweep{std::move(settings), std::move(report)};
}

Chart ChartBySchemes(std::string title, const Report& report,
                     const std::string& x, const std::string& y,
                     const std::vector<Scheme>& schemes) {
  Chart chart{.title = std::move(title), .x_title = x};
  for (const Scheme& scheme : schemes) {
    const std::string name(scheme.name);
    std::vector<Row> rows = report.rows;
    std::erase_if(rows,
                  [&](auto& row) { return row.at("scheme") != Cell(name); });
    chart.series.push_back(SeriesOf(name, rows, x, y));
  }
  return chart;
}

}  // namespace pontoon::study
