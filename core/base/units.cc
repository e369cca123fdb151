#include "core/base/units.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"

namespace pontoon {
namespace {

constexpr uint32_t kLossSteps = 1'000'000'000;
// Keeps the longest path of the lossiest links under kInfinity.
constexpr double kWeightPerNeper = 1e12;
// Absorbs the error of writing a decimal as a double.
constexpr double kHair = 1e-4;
// Absorbs the rounding of logarithms. One step of loss weighs at least 1,000.
constexpr uint64_t kBoundSlack = 100;

uint64_t RoundedLog(uint32_t n) {
  return std::llround(std::log(n) * kWeightPerNeper);
}

// Rounding each prime factor's logarithm, rather than that of the whole,
// makes Log(a * b) equal Log(a) + Log(b) exactly.
uint64_t Log(uint32_t n) {
  uint64_t sum = 0;
  for (uint32_t factor = 2; factor < 1000 && factor * factor <= n;
       factor += factor == 2 ? 1 : 2) {
    uint32_t times = 0;
    for (; n % factor == 0; n /= factor) ++times;
    if (times > 0) sum += times * RoundedLog(factor);
  }
  return sum + RoundedLog(n);
}

uint64_t StepsToWeight(uint32_t lost_steps) {
  if (lost_steps == 0) return 0;
  if (lost_steps >= kLossSteps) return kInfinity;
  static const uint64_t whole = Log(kLossSteps);
  return whole - Log(kLossSteps - lost_steps);
}

// value / 10^decimals, without trailing zeros.
std::string Decimal(uint64_t value, size_t decimals) {
  std::string digits = absl::StrCat(value);
  if (digits.size() <= decimals) {
    digits.insert(0, decimals + 1 - digits.size(), '0');
  }
  digits.insert(digits.size() - decimals, 1, '.');
  digits.erase(digits.find_last_not_of('0') + 1);
  if (digits.back() == '.') digits.pop_back();
  return digits;
}

}  // namespace

uint64_t CostToMilli(double cost) { return std::llround(cost * 1000); }

double MilliToCost(uint64_t cost_milli) {
  return static_cast<double>(cost_milli) / 1000;
}

uint64_t CostBoundToMilli(double max_cost) {
  if (max_cost > 1e15) return kInfinity;
  const uint64_t nearest = CostToMilli(max_cost);
  const bool rounded_up = MilliToCost(nearest) > max_cost + kHair / 1000;
  return rounded_up ? nearest - 1 : nearest;
}

// Links round down and bounds up, so a bound that is met is never missed.
uint64_t LossToWeight(double loss) {
  const auto steps = static_cast<uint32_t>(loss * kLossSteps + kHair);
  return StepsToWeight(std::min(steps, kLossSteps - 1));
}

uint64_t LossBoundToWeight(double max_loss) {
  const double steps = std::max(0.0, std::ceil(max_loss * kLossSteps - kHair));
  return std::min(StepsToWeight(static_cast<uint32_t>(steps)) + kBoundSlack,
                  kInfinity);
}

double WeightToLoss(uint64_t weight) {
  const double loss =
      -std::expm1(-static_cast<double>(weight) / kWeightPerNeper);
  auto steps = static_cast<uint32_t>(std::llround(loss * kLossSteps));
  if (StepsToWeight(steps) + kBoundSlack < weight) ++steps;
  return static_cast<double>(steps) / kLossSteps;
}

uint64_t AirtimeWeight(uint64_t bandwidth_bps, double loss, double loss_back) {
  // 2^11 × 3^4 × 5^10 × 7 × 11 × 13, which the usual rates divide, so that two
  // hops of 12 Mbit/s tie exactly with one of 6.
  constexpr double kWeightOfOneBps = 1.62162e15;
  // Keeps the longest path under kInfinity.
  constexpr double kHeaviest = 2.3e13;
  const double delivered_bps =
      static_cast<double>(bandwidth_bps) * ((1 - loss) * (1 - loss_back));
  return std::llround(
      std::clamp(kWeightOfOneBps / delivered_bps, 1.0, kHeaviest));
}

std::string FormatBandwidth(uint64_t bps) {
  if (bps >= 1'000'000'000) return Decimal(bps, 9) + "Gbit/s";
  if (bps >= 1'000'000) return Decimal(bps, 6) + "Mbit/s";
  if (bps >= 1'000) return Decimal(bps, 3) + "kbit/s";
  return Decimal(bps, 0) + "bit/s";
}

std::string FormatDelay(uint64_t us) {
  return us >= 1'000'000 ? Decimal(us, 6) + "s" : Decimal(us, 3) + "ms";
}

std::string FormatCost(uint64_t cost_milli) { return Decimal(cost_milli, 3); }

std::string FormatBytes(uint64_t bytes) {
  uint64_t step = 1;
  while (bytes / step >= 1000) step *= 10;
  bytes = (bytes + step - 1) / step * step;
  if (bytes >= 1'000'000'000) return Decimal(bytes, 9) + "GB";
  if (bytes >= 1'000'000) return Decimal(bytes, 6) + "MB";
  return Decimal(bytes, 3) + "kB";
}

std::string FormatLoss(double loss) {
  return Decimal(std::llround(loss * kLossSteps), 7) + "%";
}

}  // namespace pontoon
