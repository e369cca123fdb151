#include "tests/soak/operator.h"

#include "clients/cli/tools/generate/radio_mesh.h"
#include "core/base/status.h"
#include "server/wire/records.h"

namespace pontoon::soak {

v1::RouteQuery RandomQuery(Random& random, size_t nodes) {
  const uint64_t source = random.Below(nodes);
  v1::RouteQuery query;
  query.set_source(generate::NodeId(source));
  query.set_target(
      generate::NodeId((source + random.Between(1, nodes - 1)) % nodes));
  query.mutable_preference()->set_objective(
      random.Chance(0.5) ? v1::OBJECTIVE_WIDEST : v1::OBJECTIVE_MIN_DELAY);
  return query;
}

absl::Status Operator::ReplaceBridge() {
  const auto id = [](uint64_t number) {
    return absl::StrCat("guest-", number);
  };
  const LinkId cable{id(bridges_), generate::NodeId(random_.Below(nodes_)),
                     "cable"};
  v1::UpdateTopologyRequest update;
  *update.add_links() = server::ToProto(Link{cable});
  *update.add_links() = server::ToProto(Link{cable.Reversed()});
  if (bridges_ >= kKept) update.add_removed_bridges(id(bridges_ - kKept));
  ++bridges_;
  ++writes_;
  return client_.UpdateTopology(std::move(update)).status();
}

absl::Status Operator::ReplaceFlow() {
  const auto id = [](uint64_t number) { return absl::StrCat("flow-", number); };
  if (flows_ >= kKept) {
    ++writes_;
    RETURN_IF_ERROR(client_.DeleteFlow(id(flows_ - kKept)).status());
  }
  v1::Flow flow;
  flow.set_id(id(flows_));
  *flow.mutable_query() = RandomQuery(random_, nodes_);
  flow.set_rate_bps(2'000'000);
  flow.mutable_match()->set_destination_prefix(
      absl::StrCat("10.", flows_ % kKept, ".0.0/16"));
  ++flows_;
  ++writes_;
  return client_.CreateFlow(flow).status();
}

}  // namespace pontoon::soak
