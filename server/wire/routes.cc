#include "server/wire/routes.h"

#include <algorithm>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/wire/records.h"

namespace pontoon::server {
namespace {

// The core's enums list the API's values in the same order, without the
// UNSPECIFIED one at 0, which is read as the first.
template <typename Core>
Core FromEnum(int value) {
  return static_cast<Core>(std::max(value, 1) - 1);
}

template <typename Api, typename Core>
constexpr Api ToEnum(Core value) {
  return static_cast<Api>(static_cast<int>(value) + 1);
}

static_assert(ToEnum<int>(Objective::kLeastAirtime) == v1::Objective_MAX);
static_assert(ToEnum<int>(Outcome::kUndecided) == v1::Outcome_MAX);
static_assert(ToEnum<int>(RelayAlgorithm::kMprqPareto) ==
              v1::RelayAlgorithm_MAX);

Constraints FromProto(const v1::Constraints& m) {
  return {
      .min_bandwidth_bps = m.min_bandwidth_bps(),
      .max_delay_us = IfSet(m.has_max_delay_us(), m.max_delay_us()),
      .max_cost = IfSet(m.has_max_cost(), m.max_cost()),
      .max_hops = IfSet(m.has_max_hops(), m.max_hops()),
      .max_loss = IfSet(m.has_max_loss(), m.max_loss()),
      .avoid_bridges = {m.avoid_bridges().begin(), m.avoid_bridges().end()},
      .avoid_networks = {m.avoid_networks().begin(), m.avoid_networks().end()}};
}

v1::Constraints ToProto(const Constraints& constraints) {
  v1::Constraints m;
  m.set_min_bandwidth_bps(constraints.min_bandwidth_bps);
  if (constraints.max_delay_us) m.set_max_delay_us(*constraints.max_delay_us);
  if (constraints.max_cost) m.set_max_cost(*constraints.max_cost);
  if (constraints.max_hops) m.set_max_hops(*constraints.max_hops);
  if (constraints.max_loss) m.set_max_loss(*constraints.max_loss);
  for (const auto& id : constraints.avoid_bridges) m.add_avoid_bridges(id);
  for (const auto& id : constraints.avoid_networks) m.add_avoid_networks(id);
  return m;
}

}  // namespace

absl::StatusOr<Preference> FromProto(const v1::Preference& m) {
  if (!v1::Objective_IsValid(m.objective())) {
    return Invalid("preference.objective has the unknown value ",
                   static_cast<int>(m.objective()));
  }
  return Preference{FromEnum<Objective>(m.objective()),
                    FromProto(m.constraints()), m.allow_best_effort()};
}

absl::StatusOr<RouteQuery> FromProto(const v1::RouteQuery& m) {
  ASSIGN_OR_RETURN(Preference preference, FromProto(m.preference()));
  return RouteQuery{m.source(), m.target(), std::move(preference)};
}

absl::StatusOr<TrafficClass> FromProto(const v1::TrafficClass& m) {
  absl::StatusOr<Preference> preference = FromProto(m.preference());
  RETURN_IF_ERROR(Within("class " + Quoted(m.name()), preference.status()));
  return TrafficClass{
      m.name(), {m.dscp().begin(), m.dscp().end()}, *std::move(preference)};
}

absl::StatusOr<TrafficClasses> ClassesOf(
    const google::protobuf::RepeatedPtrField<v1::TrafficClass>& messages) {
  const TrafficClasses initial;
  TrafficClasses classes;
  for (const TrafficClass& each : initial.all()) {
    if (each.name == TrafficClasses::kDefault) continue;
    RETURN_IF_ERROR(classes.Delete(each.name));
  }
  for (const v1::TrafficClass& message : messages) {
    ASSIGN_OR_RETURN(TrafficClass each, FromProto(message));
    RETURN_IF_ERROR(classes.Set(std::move(each)));
  }
  return classes;
}

absl::StatusOr<RelayAlgorithm> FromProto(v1::RelayAlgorithm algorithm) {
  if (!v1::RelayAlgorithm_IsValid(algorithm)) {
    return Invalid("algorithm has the unknown value ",
                   static_cast<int>(algorithm));
  }
  return FromEnum<RelayAlgorithm>(algorithm);
}

v1::Preference ToProto(const Preference& preference) {
  v1::Preference m;
  m.set_objective(ToEnum<v1::Objective>(preference.objective));
  if (preference.constraints != Constraints()) {
    *m.mutable_constraints() = ToProto(preference.constraints);
  }
  m.set_allow_best_effort(preference.allow_best_effort);
  return m;
}

v1::RouteQuery ToProto(const RouteQuery& query) {
  v1::RouteQuery m;
  m.set_source(query.source);
  m.set_target(query.target);
  *m.mutable_preference() = ToProto(query.preference);
  return m;
}

v1::TrafficClass ToProto(const TrafficClass& traffic_class) {
  v1::TrafficClass m;
  m.set_name(traffic_class.name);
  for (const uint32_t dscp : traffic_class.dscp) m.add_dscp(dscp);
  *m.mutable_preference() = ToProto(traffic_class.preference);
  return m;
}

v1::RelayAlgorithm ToProto(RelayAlgorithm algorithm) {
  return ToEnum<v1::RelayAlgorithm>(algorithm);
}

void Fill(v1::Route& m, const RouteAnswer& answer) {
  m.set_outcome(ToEnum<v1::Outcome>(answer.outcome));
  m.mutable_hops()->Reserve(static_cast<int>(answer.hops.size()));
  for (const LinkId& hop : answer.hops) Fill(*m.add_hops(), hop);
  m.set_bandwidth_bps(answer.totals.bandwidth_bps);
  m.set_delay_us(answer.totals.sums[kDelay]);
  m.set_cost(MilliToCost(answer.totals.sums[kCost]));
  m.set_loss(WeightToLoss(answer.totals.sums[kLoss]));
  m.set_explanation(answer.explanation);
  m.set_uses_default_metrics(answer.totals.defaulted);
}

}  // namespace pontoon::server
