#include "core/topology/derive.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/base/units.h"

namespace pontoon {
namespace {

using Known = std::optional<uint64_t>;

template <typename Combine>
Known FromEnds(Known a, Known b, Combine combine) {
  if (a && b) return combine(*a, *b);
  return a ? a : b;
}

Known CostOf(const Interface* interface) {
  if (interface == nullptr || !interface->cost) return std::nullopt;
  return CostToMilli(*interface->cost);
}

}  // namespace

std::optional<uint64_t> OfferedBps(const Interface* interface) {
  if (interface == nullptr || !interface->capacity_bps) return std::nullopt;
  const uint64_t capacity = *interface->capacity_bps;
  const double offered =
      std::round(static_cast<double>(capacity) * interface->share.value_or(1));
  if (offered >= static_cast<double>(capacity)) return capacity;
  return static_cast<uint64_t>(offered);
}

std::optional<Metrics> DeriveMetrics(const LinkValues& values,
                                     const LinkValues& back,
                                     const Bridge& source, const Bridge& target,
                                     const std::string& network) {
  const Interface* out = source.InterfaceOn(network);
  const Interface* in = target.InterfaceOn(network);
  const Known bandwidth =
      values.bandwidth_bps
          ? values.bandwidth_bps
          : FromEnds(OfferedBps(out), OfferedBps(in), std::ranges::min);
  const Known delay =
      values.delay_us ? Known(values.delay_us)
                      : FromEnds(source.delay_us, target.delay_us, std::plus());
  const Known cost = values.cost
                         ? CostToMilli(*values.cost)
                         : FromEnds(CostOf(out), CostOf(in), std::plus());
  if (values.disabled || values.loss >= 1 || back.loss >= 1 ||
      bandwidth == 0U) {
    return std::nullopt;
  }
  Metrics metrics{
      .delay_us = delay.value_or(kDefaultDelayUs),
      .cost_milli = cost.value_or(kDefaultCostMilli),
      .loss_weight = LossToWeight(values.loss),
      .bandwidth_bps = bandwidth.value_or(kDefaultBandwidthBps),
      .defaulted = !bandwidth || !delay || !cost,
      .held = values.hold != Hold::kNone || back.hold != Hold::kNone};
  metrics.airtime =
      AirtimeWeight(metrics.bandwidth_bps, values.loss, back.loss);
  metrics.available_bps = metrics.bandwidth_bps -
                          std::min(metrics.bandwidth_bps, values.traffic_bps());
  return metrics;
}

}  // namespace pontoon
