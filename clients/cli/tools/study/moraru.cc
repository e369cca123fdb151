#include <utility>

#include "clients/cli/tools/study/papers.h"
#include "core/base/status.h"

namespace pontoon::study {
namespace {

auto ValueOf(Goal goal) {
  return [goal](const Figures& figures) { return figures.routes[goal].value; };
}

auto HopsOf(Goal goal) {
  return [goal](const Figures& figures) { return figures.routes[goal].hops; };
}

std::vector<Claim> Claims(const std::vector<Setting>& all) {
  std::vector<Setting> dense = all;
  std::erase_if(dense, [](const Setting& each) { return *each.density <= 20; });
  const auto for_bandwidth = [&](auto figure) {
    return Ratios(all, kQansBandwidth, kQolsrBandwidth, figure);
  };
  const auto for_delay = [](const std::vector<Setting>& where, auto figure) {
    return Ratios(where, kQansDelay, kQolsrDelay, figure);
  };
  return {
      ChangeClaim("For bandwidth, QANS is 12% smaller than QOLSR's set", -0.12,
                  for_bandwidth(&Figures::relays)),
      ChangeClaim("Its widest routes are 8% wider", 0.08,
                  for_bandwidth(ValueOf(kWidest))),
      ChangeClaim("For delay, QANS is 18% larger than QOLSR's set", 0.18,
                  for_delay(all, &Figures::relays)),
      ChangeClaim("Above density 20, its fastest routes have 30% less delay",
                  -0.30, for_delay(dense, ValueOf(kFastest))),
      BelowClaim("It floods through fewer relays than QOLSR",
                 for_bandwidth(&Figures::flooding_relays)),
      AboveClaim("Its widest routes have more hops than QOLSR's",
                 for_bandwidth(HopsOf(kWidest))),
      BelowClaim("At the highest density, its fastest routes have fewer hops",
                 for_delay({all.back()}, HopsOf(kFastest))),
  };
}

}  // namespace

absl::StatusOr<Report> RerunMoraru(const Options& options) {
  const Family family = options.quick
                            ? Family{{60}, {10, 25}}
                            : Family{{200}, {10, 15, 20, 25, 30, 35, 40}};
  ASSIGN_OR_RETURN(Sweep sweep, RunSweep(family,
                                         {kQolsrBandwidth, kQansBandwidth,
                                          kQolsrDelay, kQansDelay},
                                         options.quick ? 1 : 10, options));
  Report& report = sweep.report;
  report.title =
      absl::StrCat("Moraru and Simplot-Ryl: OLSR-QANS against QOLSR on ",
                   family.bridges[0], " bridges");
  report.notes.emplace_back(
      "QoS MPR stands in for the paper's baseline, which is the heuristic of "
      "Badis and Al Agha.");
  report.sections = {
      {"A bridge's relays for routes and for flooding, and the widest and the "
       "fastest route known. Link state knows the optimum.",
       {"density", "scheme"},
       {"relays", "flooding_relays", "bandwidth_mbps", "widest_hops",
        "delay_ms", "fastest_hops"}}};
  const auto chart = [&](const char* title, const char* y, const Scheme& qolsr,
                         const Scheme& qans) {
    return ChartBySchemes(title, report, "density", y, {qolsr, qans});
  };
  report.charts = {
      chart("Relays for bandwidth (figure 3)", "relays", kQolsrBandwidth,
            kQansBandwidth),
      chart("Relays for delay (figure 4)", "relays", kQolsrDelay, kQansDelay),
      chart("Widest route known, Mbit/s (figure 6)", "bandwidth_mbps",
            kQolsrBandwidth, kQansBandwidth),
      chart("Fastest route known, ms (figure 7)", "delay_ms", kQolsrDelay,
            kQansDelay)};
  report.claims = Claims(sweep.settings);
  return std::move(report);
}

}  // namespace pontoon::study
