// The fixed-point forms in which metrics are added and compared, and the forms
// in which people read them.
#pragma once

#include <cstdint>
#include <string>

namespace pontoon {

// Greater than any real sum, and safe to add to itself.
inline constexpr uint64_t kInfinity = uint64_t{1} << 62;

// Costs count in thousandths. `cost` is finite, at least 0 and at most 10^15.
uint64_t CostToMilli(double cost);
double MilliToCost(uint64_t cost_milli);
// The largest sum that is within an inclusive bound of any size.
uint64_t CostBoundToMilli(double max_cost);

// Loss counts as -ln(1 - loss), which adds along a path. Losses resolve to
// 10^-9, and those of up to six decimals tie exactly where their products do:
// two hops of 0.1 weigh the same as one of 0.19. `loss` is in [0, 1).
uint64_t LossToWeight(double loss);
// The least bound that `weight` meets.
double WeightToLoss(uint64_t weight);
// The largest sum that is within an inclusive bound in [0, 1].
uint64_t LossBoundToWeight(double max_loss);

// Airtime counts as 1 / (bandwidth × (1 - loss) × (1 - loss of the way back)),
// the expected transmission time of Draves, Padhye and Zill. It resolves to a
// millionth at 1 Gbit/s, and links that deliver under 70 bit/s weigh alike.
uint64_t AirtimeWeight(uint64_t bandwidth_bps, double loss, double loss_back);

// These drop no digit, so that a value shown can be given back as a bound.
std::string FormatBandwidth(uint64_t bps);    // "2.5Mbit/s"
std::string FormatDelay(uint64_t us);         // "15ms"
std::string FormatCost(uint64_t cost_milli);  // "1.25"
std::string FormatLoss(double loss);          // "0.5%"

// Rounded up to three digits, so that it can be given back as a budget.
std::string FormatBytes(uint64_t bytes);  // "3.21GB"

}  // namespace pontoon
