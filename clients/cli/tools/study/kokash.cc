#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "clients/cli/tools/study/papers.h"
#include "core/base/status.h"

namespace pontoon::study {
namespace {

// Where the paper's protocol lies in each setting, on a scale that has OLSR at
// 0 and plain link state at 1. The claim is that it is below `limit`, and above
// 0 if `above_olsr`.
Claim PlaceClaim(std::string paper, const std::vector<Setting>& settings,
                 Mean Figures::* figure, double limit, bool above_olsr) {
  std::vector<double> places;
  Mean mean;
  for (const Setting& setting : settings) {
    const auto value = [&](const Scheme& scheme) {
      return (setting.tally.of(scheme).*figure).value();
    };
    places.push_back((value(kB3gqolsrPaper) - value(kOlsr)) /
                     (value(kLinkState) - value(kOlsr)));
    mean.Add(places.back());
  }
  const bool holds = std::ranges::all_of(places, [&](double place) {
    return place < limit && (place > 0 || !above_olsr);
  });
  const auto [least, most] = std::ranges::minmax(places);
  return {std::move(paper),
          absl::StrFormat("%.0f%% of the way from OLSR to link state (from "
                          "%.0f%% to %.0f%%)",
                          100 * mean.value(), 100 * least, 100 * most),
          holds ? Verdict::kReproduced : Verdict::kNotReproduced};
}

Claim SizeClaim(const std::vector<Setting>& settings) {
  const std::vector<double> ratios =
      Ratios(settings, kB3gqolsrPaper, kOlsr, &Figures::relays);
  Claim claim = AboveClaim(
      "MPRQ is a little larger than MPR (read as at most 25%)", ratios);
  if (claim.verdict == Verdict::kReproduced &&
      std::ranges::max(ratios) > 1.25) {
    claim.verdict = Verdict::kDirectionOnly;
  }
  return claim;
}

}  // namespace

absl::StatusOr<Report> RerunKokash(const Options& options) {
  const Family family =
      options.quick ? Family{{10, 30}} : Family{{10, 20, 30, 40, 50}};
  const std::vector<Scheme> schemes = {kLinkState, kOlsr, kB3gqolsrPaper,
                                       kB3gqolsr};
  ASSIGN_OR_RETURN(Sweep sweep,
                   RunSweep(family, schemes, options.quick ? 2 : 10, options));
  Report& report = sweep.report;
  report.title = "Kokash et al.: B3GQOLSR against OLSR and plain link state";
  report.notes.emplace_back(
      "The claims are judged on b3gqolsr-paper, the protocol as printed. The "
      "meshes are static, so one TC interval stands for the paper's 60.");
  report.sections = {
      {"A bridge's relays; the mesh's TC messages and advertised links; pairs "
       "whose source knows an optimal route (%)",
       {"bridges", "scheme"},
       {"relays", "tc_messages", "advertised_links", "widest_percent",
        "fastest_percent", "cheapest_percent"}}};
  for (const auto& [y, title] :
       {std::pair("tc_messages", "TC messages in an interval (figure 4)"),
        {"relays", "Relays of a bridge (figure 5)"},
        {"advertised_links", "Advertised links (figure 6)"},
        {"cheapest_percent", "Pairs that know a cheapest route (%)"}}) {
    report.charts.push_back(
        ChartBySchemes(title, report, "bridges", y, schemes));
  }
  report.claims = {
      PlaceClaim("TC messages are nearer to OLSR's than to link state's",
                 sweep.settings, &Figures::tc_messages, 0.5, false),
      SizeClaim(sweep.settings),
      PlaceClaim("Advertised links lie between OLSR's and link state's",
                 sweep.settings, &Figures::advertised_links, 1, true)};
  return std::move(report);
}

}  // namespace pontoon::study
