#include "server/storage/rows.h"

#include <algorithm>
#include <tuple>

#include "core/base/status.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "pontoon/storage/v1/storage.pb.h"
#include "server/wire/flows.h"
#include "server/wire/records.h"
#include "server/wire/routes.h"

namespace pontoon::server {
namespace {

using storage::v1::AgentsRow;
using storage::v1::BridgeRow;
using storage::v1::ClassesRow;
using storage::v1::FlowRow;

constexpr char kBridgeKey[] = "bridge/";
constexpr char kFlowKey[] = "flow/";
constexpr char kClassesKey[] = "classes";
constexpr char kAgentsKey[] = "agents";

void Fill(v1::LinkEdit& m, const LinkOverrides& edit) {
  if (edit.bandwidth_bps) m.set_bandwidth_bps(*edit.bandwidth_bps);
  if (edit.delay_us) m.set_delay_us(*edit.delay_us);
  if (edit.cost) m.set_cost(*edit.cost);
  if (edit.loss) m.set_loss(*edit.loss);
  if (edit.disabled) m.set_disabled(*edit.disabled);
}

std::string Encode(const WrittenBridge& bridge) {
  BridgeRow row;
  row.set_id(bridge.id);
  if (bridge.drained) row.set_drained(*bridge.drained);
  for (const auto& [source, record] : bridge.claims) {
    BridgeRow::Claim& claim = *row.add_claims();
    claim.set_source(source);
    if (record) *claim.mutable_bridge() = ToProto(*record);
  }
  for (const WrittenLink& written : bridge.links) {
    BridgeRow::Link& link = *row.add_links();
    link.set_target(written.target);
    link.set_network(written.network);
    for (const auto& [source, values] : written.claims) {
      BridgeRow::Link::Claim& claim = *link.add_claims();
      claim.set_source(source);
      *claim.mutable_values() = ToProto(Link{.values = values});
    }
    if (written.edit) Fill(*link.mutable_edit(), *written.edit);
  }
  return row.SerializeAsString();
}

absl::Status Decode(const BridgeRow& row, Contents& contents) {
  WrittenBridge& bridge = contents.bridges.emplace_back(row.id());
  bridge.drained = IfSet(row.has_drained(), row.drained());
  for (const BridgeRow::Claim& claim : row.claims()) {
    bridge.claims.push_back(
        {claim.source(), IfSet(claim.has_bridge(), FromProto(claim.bridge()))});
  }
  for (const BridgeRow::Link& link : row.links()) {
    WrittenLink& written =
        bridge.links.emplace_back(link.target(), link.network());
    for (const BridgeRow::Link::Claim& claim : link.claims()) {
      written.claims.push_back(
          {claim.source(), FromProto(claim.values()).values});
    }
    if (link.has_edit()) written.edit = FromProto(link.edit()).overrides;
  }
  return absl::OkStatus();
}

std::string Encode(const StoredFlow& stored) {
  FlowRow row;
  row.set_key(stored.key);
  *row.mutable_state() =
      ToProto(Placement{.flow = stored.flow, .status = stored.status});
  row.set_placed(stored.placed);
  for (const std::optional<uint64_t>& outside : stored.outside_bps) {
    FlowRow::Load& load = *row.add_loads();
    if (outside) load.set_outside_bps(*outside);
  }
  return row.SerializeAsString();
}

absl::Status Decode(const FlowRow& row, Contents& contents) {
  ASSIGN_OR_RETURN(Flow flow, FromProto(row.state().flow()));
  ASSIGN_OR_RETURN(FlowStatus status, StatusOf(row.state()));
  StoredFlow& stored = contents.flows.emplace_back(
      row.key(), std::move(flow), std::move(status), row.placed());
  for (const FlowRow::Load& load : row.loads()) {
    stored.outside_bps.push_back(
        IfSet(load.has_outside_bps(), load.outside_bps()));
  }
  return absl::OkStatus();
}

std::string Encode(const TrafficClasses& classes) {
  ClassesRow row;
  for (const TrafficClass& each : classes.all())
    *row.add_classes() = ToProto(each);
  return row.SerializeAsString();
}

absl::Status Decode(const ClassesRow& row, Contents& contents) {
  ASSIGN_OR_RETURN(contents.classes, ClassesOf(row.classes()));
  return absl::OkStatus();
}

std::string EncodeAgents(const Revision& revision) {
  std::set<std::string> ids;
  if (revision.awaited_agents) ids = *revision.awaited_agents;
  const Topology& topology = revision.topology;
  for (uint32_t i = 0; i < topology.graph().index_limit(); ++i) {
    if (HasAgent(topology, BridgeIndex{i}))
      ids.insert(topology.graph().id(BridgeIndex{i}));
  }
  AgentsRow row;
  row.mutable_bridges()->Add(ids.begin(), ids.end());
  return row.SerializeAsString();
}

absl::Status Decode(const AgentsRow& row, Contents& contents) {
  contents.agents = {row.bridges().begin(), row.bridges().end()};
  return absl::OkStatus();
}

template <typename Row>
absl::Status DecodeAs(const std::string& value, Contents& contents) {
  Row row;
  if (!row.ParseFromString(value)) return Invalid("it cannot be parsed");
  return Decode(row, contents);
}

absl::Status DecodeRow(const std::string& key, const std::string& value,
                       Contents& contents) {
  if (key.starts_with(kBridgeKey)) return DecodeAs<BridgeRow>(value, contents);
  if (key.starts_with(kFlowKey)) return DecodeAs<FlowRow>(value, contents);
  if (key == kClassesKey) return DecodeAs<ClassesRow>(value, contents);
  if (key == kAgentsKey) return DecodeAs<AgentsRow>(value, contents);
  return Invalid("its kind is unknown");
}

// Totals change with every report, and are worked out afresh anyway.
bool SameWhereItMatters(const StoredFlow& a, const StoredFlow& b) {
  const auto lasting = [](const StoredFlow& of) {
    return std::tie(of.key, of.flow, of.status.hops, of.status.moves, of.placed,
                    of.outside_bps);
  };
  return lasting(a) == lasting(b);
}

void AddChangedFlows(const FlowPlanner& before, const FlowPlanner& after,
                     RowChanges& changes) {
  const FlowPlanner::Slots& were = before.slots();
  const FlowPlanner::Slots& are = after.slots();
  const auto compare = [&](FlowPlanner::Slot slot) {
    if (slot < std::min(were.size(), are.size()) && were[slot] == are[slot])
      return;
    const std::optional<StoredFlow> was = before.Stored(slot);
    const std::optional<StoredFlow> now = after.Stored(slot);
    if (was && now && SameWhereItMatters(*was, *now)) return;
    // An id may have passed from one slot to another, so no erasure overwrites.
    if (was) changes.rows.try_emplace(kFlowKey + was->flow.id);
    if (now) changes.rows[kFlowKey + now->flow.id] = Encode(*now);
  };
  are.ForEachUnshared(were, compare);
  for (size_t slot = are.size(); slot < were.size(); ++slot) compare(slot);
}

void AddChangedBridges(const Topology& before, const Topology& after,
                       RowChanges& changes) {
  after.ForEachChangedEntry(before, [&](BridgeIndex bridge) {
    const WrittenBridge was = before.Written(bridge);
    const WrittenBridge now = after.Written(bridge);
    if (was == now) return;
    if (now.empty()) {
      changes.rows[kBridgeKey + was.id] = std::nullopt;
    } else {
      changes.rows[kBridgeKey + now.id] = Encode(now);
    }
  });
}

}  // namespace

RowChanges AllRows(const Revision& revision) {
  RowChanges all{.replace_all = true};
  all.rows[kClassesKey] = Encode(*revision.classes);
  all.rows[kAgentsKey] = EncodeAgents(revision);
  AddChangedBridges({}, revision.topology, all);
  AddChangedFlows({}, revision.flows, all);
  return all;
}

RowChanges ChangedRows(const Revision& before, const Revision& after) {
  if (!after.written) return {.replace_all = before.written};
  if (!before.written || !before.load_error.ok() ||
      before.topology.graph().numbering() !=
          after.topology.graph().numbering()) {
    return AllRows(after);
  }
  RowChanges changes;
  if (before.classes != after.classes)
    changes.rows[kClassesKey] = Encode(*after.classes);
  if (before.agent_set_version != after.agent_set_version)
    changes.rows[kAgentsKey] = EncodeAgents(after);
  AddChangedBridges(before.topology, after.topology, changes);
  AddChangedFlows(before.flows, after.flows, changes);
  return changes;
}

absl::StatusOr<Contents> FromRows(const Rows& rows) {
  if (!rows.contains(kClassesKey))
    return Invalid("the row of classes is missing");
  Contents contents;
  for (const auto& [key, value] : rows) {
    if (absl::Status status = DecodeRow(key, value, contents); !status.ok()) {
      return Within("row " + Quoted(key), status);
    }
  }
  return contents;
}

const google::protobuf::Descriptor& TypeOfRow(const std::string& key) {
  if (key == kAgentsKey) return *AgentsRow::descriptor();
  if (key.starts_with(kBridgeKey)) return *BridgeRow::descriptor();
  return key.starts_with(kFlowKey) ? *FlowRow::descriptor()
                                   : *ClassesRow::descriptor();
}

}  // namespace pontoon::server
