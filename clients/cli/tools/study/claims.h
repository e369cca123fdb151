// A paper's claim beside our measurement, and the rules that judge between the
// two.
#pragma once

#include <string>
#include <vector>

namespace pontoon::study {

enum class Verdict {
  kReproduced,
  // The effect is there, but not of the size claimed.
  kDirectionOnly,
  kNotReproduced,
};

// "reproduced", "direction only" or "not reproduced".
std::string NameOf(Verdict verdict);

struct Claim {
  std::string paper;
  std::string measured;
  Verdict verdict;
};

// A claim that one figure differs from another by `claimed_change`, such as
// -0.12 for 12% less. `ratios` are ours, one for each setting. Their mean must
// show a change within a factor of 1.5 of the paper's.
Claim ChangeClaim(std::string paper, double claimed_change,
                  const std::vector<double>& ratios);

// A claim that one figure is above another, or below it, in every setting.
Claim AboveClaim(std::string paper, const std::vector<double>& ratios);
Claim BelowClaim(std::string paper, const std::vector<double>& ratios);

// The k of y = c * x^k, fitted by least squares to the logarithms. NaN for
// fewer than two points.
double PowerLawExponent(const std::vector<double>& x,
                        const std::vector<double>& y);

}  // namespace pontoon::study
