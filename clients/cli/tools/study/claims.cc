#include "clients/cli/tools/study/claims.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"

namespace pontoon::study {
namespace {

double MeanOf(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) /
         static_cast<double>(values.size());
}

// Such as "+8% (from +2% to +11%)".
std::string Changes(const std::vector<double>& ratios) {
  const auto percent = [](double ratio) { return 100 * (ratio - 1); };
  const auto [least, most] = std::ranges::minmax(ratios);
  std::string text = absl::StrFormat("%+.0f%%", percent(MeanOf(ratios)));
  if (ratios.size() > 1) {
    absl::StrAppendFormat(&text, " (from %+.0f%% to %+.0f%%)", percent(least),
                          percent(most));
  }
  return text;
}

// `sign` is 1 for above and -1 for below.
Claim OrderClaim(std::string paper, int sign,
                 const std::vector<double>& ratios) {
  const bool holds = std::ranges::all_of(
      ratios, [&](double ratio) { return sign * (ratio - 1) > 0; });
  return {std::move(paper), Changes(ratios),
          holds ? Verdict::kReproduced : Verdict::kNotReproduced};
}

}  // namespace

std::string NameOf(Verdict verdict) {
  switch (verdict) {
    case Verdict::kReproduced:
      return "reproduced";
    case Verdict::kDirectionOnly:
      return "direction only";
    case Verdict::kNotReproduced:
      break;
  }
  return "not reproduced";
}

Claim ChangeClaim(std::string paper, double claimed_change,
                  const std::vector<double>& ratios) {
  constexpr double kTolerance = 1.5;
  const double share = (MeanOf(ratios) - 1) / claimed_change;
  Verdict verdict = Verdict::kNotReproduced;
  if (share > 0) verdict = Verdict::kDirectionOnly;
  if (share >= 1 / kTolerance && share <= kTolerance) {
    verdict = Verdict::kReproduced;
  }
  return {std::move(paper), Changes(ratios), verdict};
}

Claim AboveClaim(std::string paper, const std::vector<double>& ratios) {
  return OrderClaim(std::move(paper), 1, ratios);
}

Claim BelowClaim(std::string paper, const std::vector<double>& ratios) {
  return OrderClaim(std::move(paper), -1, ratios);
}

double PowerLawExponent(const std::vector<double>& x,
                        const std::vector<double>& y) {
  const auto logarithms = [](std::vector<double> values) {
    for (double& value : values) value = std::log(value);
    return values;
  };
  const std::vector<double> u = logarithms(x);
  const std::vector<double> v = logarithms(y);
  const double mean_u = MeanOf(u);
  const double mean_v = MeanOf(v);
  double covariance = 0;
  double variance = 0;
  for (size_t i = 0; i < u.size(); ++i) {
    covariance += (u[i] - mean_u) * (v[i] - mean_v);
    variance += (u[i] - mean_u) * (u[i] - mean_u);
  }
  return covariance / variance;
}

}  // namespace pontoon::study
