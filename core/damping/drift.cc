#include "core/damping/drift.h"

#include <algorithm>
#include <optional>

namespace pontoon {
namespace {

double AsNumber(double metric) { return metric; }

template <typename T>
double AsNumber(const std::optional<T>& metric) {
  return static_cast<double>(metric.value_or(0));
}

}  // namespace

bool SameDampedMetrics(const LinkValues& a, const LinkValues& b) {
  bool same = true;
  ForEachDampedMetric([&](auto metric) { same &= a.*metric == b.*metric; });
  return same;
}

void Drift::Add(const LinkValues& report) {
  ForEachDampedMetric([&](auto metric) {
    least_.*metric = std::min(least_.*metric, report.*metric);
    most_.*metric = std::max(most_.*metric, report.*metric);
  });
}

LinkValues Drift::Apply(LinkValues adopted, const LinkValues& latest) const {
  ForEachDampedMetric([&](auto metric) {
    const double least = AsNumber(least_.*metric);
    const double most = AsNumber(most_.*metric);
    const double value = AsNumber(adopted.*metric);
    if (std::max(least - value, value - most) > most - least)
      adopted.*metric = latest.*metric;
  });
  return adopted;
}

}  // namespace pontoon
