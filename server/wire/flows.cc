#include "server/wire/flows.h"

#include "core/base/status.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/topology/validate.h"
#include "server/wire/records.h"
#include "server/wire/routes.h"

namespace pontoon::server {
namespace {

static_assert(kMoveReasons == v1::MoveReason_MAX);

PortRange FromProto(const v1::PortRange& m) { return {m.first(), m.last()}; }

FlowMatch FromProto(const v1::FlowMatch& m) {
  return {m.source_prefix(),
          m.destination_prefix(),
          IfSet(m.has_protocol(), m.protocol()),
          IfSet(m.has_source_ports(), FromProto(m.source_ports())),
          IfSet(m.has_destination_ports(), FromProto(m.destination_ports())),
          IfSet(m.has_dscp(), m.dscp())};
}

v1::PortRange ToProto(PortRange ports) {
  v1::PortRange m;
  m.set_first(ports.first);
  m.set_last(ports.last);
  return m;
}

}  // namespace

absl::StatusOr<Flow> FromProto(const v1::Flow& m) {
  absl::StatusOr<RouteQuery> query = FromProto(m.query());
  RETURN_IF_ERROR(Within("flow " + Quoted(m.id()), query.status()));
  return Flow{m.id(),       *std::move(query),
              m.rate_bps(), m.priority(),
              m.reserve(),  IfSet(m.has_match(), FromProto(m.match()))};
}

absl::StatusOr<FlowStatus> StatusOf(const v1::FlowState& m) {
  const v1::Route& route = m.route();
  if (route.outcome() < 1 || route.outcome() > v1::Outcome_MAX ||
      m.reason() < 1 || m.reason() > v1::MoveReason_MAX) {
    return Invalid("its outcome or reason is unknown");
  }
  // A route can be no longer than the largest mesh.
  RETURN_IF_ERROR(ValidateNumber("cost", route.cost(), kMaxCost * 1e6));
  RETURN_IF_ERROR(ValidateNumber("loss", route.loss(), 1));
  Totals totals{.bandwidth_bps = route.bandwidth_bps(),
                .defaulted = route.uses_default_metrics()};
  totals.sums[kHops] = route.hops_size();
  totals.sums[kDelay] = route.delay_us();
  totals.sums[kCost] = CostToMilli(route.cost());
  totals.sums[kLoss] = LossToWeight(route.loss());
  return FlowStatus{static_cast<Outcome>(route.outcome() - 1),
                    FromProto(route.hops()),
                    totals,
                    route.explanation(),
                    m.congested(),
                    static_cast<MoveReason>(m.reason() - 1),
                    m.moves()};
}

v1::FlowMatch ToProto(const FlowMatch& match) {
  v1::FlowMatch m;
  m.set_source_prefix(match.source_prefix);
  m.set_destination_prefix(match.destination_prefix);
  if (match.protocol) m.set_protocol(*match.protocol);
  if (match.source_ports)
    *m.mutable_source_ports() = ToProto(*match.source_ports);
  if (match.destination_ports) {
    *m.mutable_destination_ports() = ToProto(*match.destination_ports);
  }
  if (match.dscp) m.set_dscp(*match.dscp);
  return m;
}

v1::Flow ToProto(const Flow& flow) {
  v1::Flow m;
  m.set_id(flow.id);
  *m.mutable_query() = ToProto(flow.query);
  m.set_rate_bps(flow.rate_bps);
  m.set_priority(flow.priority);
  m.set_reserve(flow.reserve);
  if (flow.match) *m.mutable_match() = ToProto(*flow.match);
  return m;
}

v1::FlowState ToProto(const Placement& placement) {
  const FlowStatus& status = placement.status;
  v1::FlowState m;
  *m.mutable_flow() = ToProto(placement.flow);
  Fill(*m.mutable_route(), RouteAnswer{status.outcome, status.hops,
                                       status.totals, status.explanation});
  m.set_congested(status.congested);
  m.set_reason(
      static_cast<v1::MoveReason>(static_cast<int>(status.reason) + 1));
  m.set_moves(status.moves);
  m.set_installed(status.installed && status.outcome <= Outcome::kBestEffort);
  return m;
}

}  // namespace pontoon::server
