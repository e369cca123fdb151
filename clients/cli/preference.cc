#include "clients/cli/preference.h"

#include <cstdint>

#include "absl/strings/str_join.h"
#include "clients/cli/links.h"
#include "clients/cli/output.h"
#include "core/base/units.h"
#include "core/quantities/quantities.h"

namespace pontoon::cli {
namespace {

// The service takes any name here, so a slip would quietly avoid nothing. It is
// no error, since a network's last link may just have gone.
absl::Status WarnOfUnknownNetworks(Session& session,
                                   const std::vector<std::string>& networks) {
  if (networks.empty()) return absl::OkStatus();
  const absl::StatusOr<Snapshot> mesh = session.Download();
  if (absl::IsNotFound(mesh.status())) return absl::OkStatus();
  RETURN_IF_ERROR(mesh.status());
  for (const std::string& network : networks) {
    const absl::Status known = CheckNetwork(mesh->records, network);
    if (!known.ok()) Warn(absl::StrCat("warning: ", known.message()));
  }
  return absl::OkStatus();
}

}  // namespace

const Choices<v1::Objective>& Objectives() {
  static const Choices<v1::Objective> objectives{{
      {"fewest-hops", v1::OBJECTIVE_FEWEST_HOPS},
      {"widest", v1::OBJECTIVE_WIDEST},
      {"fastest", v1::OBJECTIVE_MIN_DELAY},
      {"cheapest", v1::OBJECTIVE_CHEAPEST},
      {"most-reliable", v1::OBJECTIVE_MOST_RELIABLE},
      {"least-airtime", v1::OBJECTIVE_LEAST_AIRTIME},
      {"shortest", v1::OBJECTIVE_FEWEST_HOPS},
      {"min-delay", v1::OBJECTIVE_MIN_DELAY},
      {"fewest-hops", v1::OBJECTIVE_UNSPECIFIED},
  }};
  return objectives;
}

void PreferenceOptions::DeclareObjective(Syntax& syntax) {
  syntax.Option("--objective NAME",
                "fewest-hops (default), widest, fastest, cheapest, "
                "most-reliable or least-airtime",
                Into(objective_, Objectives()));
}

void PreferenceOptions::DeclareHopByHop(Syntax& syntax) {
  syntax.Option("--min-bandwidth RATE", "Least bandwidth, such as 20Mbit/s",
                Into(min_bandwidth_bps_, ParseRate));
  syntax.Option("--avoid BRIDGE", "Never pass through this bridge; may repeat",
                Into(avoid_bridges_), Occurs::kAnyNumber);
  syntax.Option("--avoid-network NAME", "Never use this network; may repeat",
                Into(avoid_networks_), Occurs::kAnyNumber);
}

void PreferenceOptions::DeclareEndToEnd(Syntax& syntax) {
  syntax.Option("--max-delay TIME", "Most delay in all, such as 15ms",
                Into(max_delay_us_, ParseDelay));
  syntax.Option("--max-cost COST", "Most cost in all",
                Into(max_cost_, ParseCost));
  syntax.Option("--max-hops N", "Most hops",
                Into(max_hops_, WholeNumber{.most = UINT32_MAX}));
  syntax.Option("--max-loss LOSS", "Most loss from end to end, such as 2%",
                Into(max_loss_, ParseLoss));
  syntax.Flag("--best-effort",
              "If no route meets the bounds, take the one of fewest hops",
              best_effort_);
}

void PreferenceOptions::DeclareAll(Syntax& syntax) {
  DeclareObjective(syntax);
  DeclareHopByHop(syntax);
  DeclareEndToEnd(syntax);
}

bool PreferenceOptions::given() const {
  return objective_ || min_bandwidth_bps_ || !avoid_bridges_.empty() ||
         !avoid_networks_.empty() || max_delay_us_ || max_cost_ || max_hops_ ||
         max_loss_ || best_effort_;
}

absl::StatusOr<v1::Preference> PreferenceOptions::Resolve(
    Session& session, IfUnknown if_unknown) const {
  v1::Preference preference;
  preference.set_objective(objective_.value_or(v1::OBJECTIVE_FEWEST_HOPS));
  preference.set_allow_best_effort(best_effort_);
  v1::Constraints& constraints = *preference.mutable_constraints();
  constraints.set_min_bandwidth_bps(min_bandwidth_bps_.value_or(0));
  if (max_delay_us_) constraints.set_max_delay_us(*max_delay_us_);
  if (max_cost_) constraints.set_max_cost(*max_cost_);
  if (max_hops_) constraints.set_max_hops(*max_hops_);
  if (max_loss_) constraints.set_max_loss(*max_loss_);
  for (const std::string& name : avoid_bridges_) {
    ASSIGN_OR_RETURN(*constraints.add_avoid_bridges(),
                     session.Resolve(name, if_unknown));
  }
  RETURN_IF_ERROR(WarnOfUnknownNetworks(session, avoid_networks_));
  for (const std::string& network : avoid_networks_) {
    constraints.add_avoid_networks(network);
  }
  return preference;
}

absl::StatusOr<v1::RouteQuery> PreferenceOptions::ResolveQuery(
    Session& session, const std::string& from, const std::string& to,
    IfUnknown if_unknown) const {
  v1::RouteQuery query;
  ASSIGN_OR_RETURN(*query.mutable_source(), session.Resolve(from, if_unknown));
  ASSIGN_OR_RETURN(*query.mutable_target(), session.Resolve(to, if_unknown));
  ASSIGN_OR_RETURN(*query.mutable_preference(), Resolve(session, if_unknown));
  return query;
}

std::string ConstraintsText(const v1::Constraints& constraints) {
  std::vector<std::string> parts;
  if (constraints.min_bandwidth_bps() > 0) {
    parts.push_back("at least " +
                    FormatBandwidth(constraints.min_bandwidth_bps()));
  }
  if (constraints.has_max_delay_us()) {
    parts.push_back("at most " + FormatDelay(constraints.max_delay_us()));
  }
  if (constraints.has_max_cost()) {
    parts.push_back("cost at most " +
                    FormatCost(CostBoundToMilli(constraints.max_cost())));
  }
  if (constraints.has_max_hops()) {
    parts.push_back("at most " + Count(constraints.max_hops(), "hop"));
  }
  if (constraints.has_max_loss()) {
    parts.push_back("loss at most " + FormatLoss(constraints.max_loss()));
  }
  for (const std::string& bridge : constraints.avoid_bridges()) {
    parts.push_back("avoiding " + bridge);
  }
  for (const std::string& network : constraints.avoid_networks()) {
    parts.push_back("not on " + network);
  }
  return absl::StrJoin(parts, ", ");
}

}  // namespace pontoon::cli
