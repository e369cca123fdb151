// Applies changes to the entries. topology_graph.cc then brings the graph in
// line with them.
#include "core/topology/topology.h"

#include <algorithm>

#include "core/base/status.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/topology/validate.h"

namespace pontoon {
namespace {

constexpr size_t kMostIdleLosses = 256;

std::optional<double> Rounded(std::optional<double> cost) {
  if (!cost) return cost;
  return MilliToCost(CostToMilli(*cost));
}

template <typename Values>
Values WithRoundedCost(Values values) {
  values.cost = Rounded(values.cost);
  return values;
}

void DropOperatorValues(LinkEntry& link) {
  link.written.Clear();
  link.edit = nullptr;
}

}  // namespace

Topology::Topology(const TopologyLimits& limits) : limits_(limits) {
  PONTOON_CHECK(sources_.Intern("") == kDirect);
}

absl::StatusOr<Topology> Topology::FromRecords(const Records& records) {
  Topology topology;
  RETURN_IF_ERROR(topology.Import("records", records));
  return topology;
}

template <typename Change>
absl::Status Topology::Transact(Change change) {
  Topology next = *this;
  RETURN_IF_ERROR(change(next));
  next.MergeRecords();
  RETURN_IF_ERROR(next.CheckSize(*this));
  next.UpdateArcs();
  next.RenumberIfSparse();
  *this = std::move(next);
  return absl::OkStatus();
}

BridgeEntry& Topology::Touch(BridgeIndex bridge) {
  touched_.push_back(bridge);
  std::shared_ptr<BridgeEntry>& slot = entries_.Mutable(Raw(bridge));
  if (slot == nullptr) ++entry_count_;
  return Unshare(slot);
}

BridgeIndex Topology::InternBridge(const std::string& id) {
  const BridgeIndex bridge = graph_.InternBridge(id);
  entries_.GrowTo(graph_.index_limit());
  return bridge;
}

LinkIndex Topology::InternLink(const LinkId& link) {
  return {InternBridge(link.source), InternBridge(link.target),
          graph_.InternNetwork(link.network)};
}

absl::Status Topology::Apply(const TopologyUpdate& update) {
  RETURN_IF_ERROR(Validate(update));
  return Transact([&](Topology& next) {
    for (const std::string& id : update.removed_bridges) {
      if (const auto bridge = graph_.ids().Find(id)) next.RemoveBridge(*bridge);
    }
    for (const LinkId& id : update.removed_links) {
      if (const auto link = IndexOf(id)) {
        next.ChangeLink(*link, DropOperatorValues);
      }
    }
    next.Write(kDirect, update.bridges, update.links);
    // An edit must see the fully connected networks that this batch declares.
    if (!update.edited_links.empty()) next.MergeRecords();
    for (const LinkEdit& edit : update.edited_links) {
      RETURN_IF_ERROR(next.Edit(edit));
    }
    for (const BridgeEdit& edit : update.edited_bridges) {
      RETURN_IF_ERROR(next.Edit(edit));
    }
    return absl::OkStatus();
  });
}

absl::Status Topology::Import(const std::string& source,
                              const Records& records) {
  RETURN_IF_ERROR(ValidateId("source", source));
  RETURN_IF_ERROR(Validate(records));
  return Transact([&](Topology& next) {
    if (const auto earlier = sources_.Find(source)) next.Retract(*earlier);
    next.Write(next.sources_.Intern(source), records.bridges, records.links);
    return next.CheckSources();
  });
}

absl::Status Topology::CheckSources() const {
  if (sources_.size() <= limits_.sources_of_bridge) return absl::OkStatus();
  for (const BridgeIndex bridge : touched_) {
    const auto& claims = entry(bridge).written;
    if (claims.all().size() - (claims.Has(kDirect) ? 1 : 0) >
        limits_.sources_of_bridge) {
      return Exhausted("bridge ", Quoted(graph_.id(bridge)),
                       " would be in more than ", limits_.sources_of_bridge,
                       " imports; import again under the same source");
    }
  }
  return absl::OkStatus();
}

void Topology::Write(SourceIndex source, const std::vector<Bridge>& bridges,
                     const std::vector<Link>& links) {
  for (const Bridge& bridge : bridges) {
    Touch(InternBridge(bridge.id))
        .written.Set(source, std::make_shared<Bridge>(bridge));
  }
  for (const Link& link : links) {
    WriteLink(source, InternLink(link.id), link.values);
  }
}

void Topology::WriteLink(SourceIndex source, const LinkIndex& link,
                         LinkValues values) {
  // What operators write is never held, though it be an export of what was.
  values.hold = Hold::kNone;
  for (const BridgeIndex end : {link.source, link.target}) {
    if (!entry(end).written.Has(source)) Touch(end).written.Set(source, {});
  }
  ChangeLink(link, [&](LinkEntry& at) {
    at.written.Set(source, WithRoundedCost(values));
    if (source == kDirect) at.edit = nullptr;
  });
}

absl::Status Topology::Edit(const LinkEdit& edit) {
  const LinkIndex link = InternLink(edit.id);
  const LinkOverrides wanted = WithRoundedCost(edit.overrides);
  const bool sets_metric = wanted != LinkOverrides{.disabled = wanted.disabled};
  const LinkEntry* held =
      entry(link.source).FindLink({link.target, link.network});
  const bool exists =
      (held != nullptr && held->described()) || FullyConnected(link);
  if (!exists && sets_metric) {
    LinkValues values;
    Overlay(wanted, values);
    WriteLink(kDirect, link, values);
  } else if (!exists && held == nullptr) {
    return NotFound("there is no link ", Describe(edit.id));
  } else {
    ChangeLink(link, [&](LinkEntry& at) {
      LinkOverrides all = at.edit != nullptr ? *at.edit : LinkOverrides();
      Overlay(wanted, all);
      // Enabling a link that nothing else disables leaves no trace.
      at.edit = nullptr;
      if (all.disabled == false && !at.Merged().disabled) all.disabled.reset();
      if (all != LinkOverrides()) {
        at.edit = std::make_shared<LinkOverrides>(all);
      }
    });
  }
  return absl::OkStatus();
}

absl::Status Topology::Edit(const BridgeEdit& edit) {
  const std::optional<BridgeIndex> bridge = graph_.ids().Find(edit.id);
  if (!bridge || !IsPresent(*bridge))
    return NotFound("there is no bridge ", Quoted(edit.id));
  if (!edit.drained) return absl::OkStatus();
  BridgeEntry& at = Touch(*bridge);
  // Undraining a bridge that no record drains leaves no trace.
  at.drained.reset();
  if (*edit.drained || at.Merge(edit.id)->drained) at.drained = edit.drained;
  return absl::OkStatus();
}

absl::Status Topology::Restore(const std::vector<WrittenBridge>& bridges) {
  for (const WrittenBridge& bridge : bridges) RETURN_IF_ERROR(Validate(bridge));
  return Transact([&](Topology& next) {
    for (uint32_t i = 0; i < entries_.size(); ++i) {
      if (entries_[i] != nullptr) next.RemoveBridge(BridgeIndex{i});
    }
    // A link adds the claims on its ends that are missing, so these go first.
    for (const WrittenBridge& bridge : bridges) {
      if (bridge.drained)
        next.Touch(next.InternBridge(bridge.id)).drained = bridge.drained;
      for (const auto& [source, record] : bridge.claims) {
        next.Touch(next.InternBridge(bridge.id))
            .written.Set(next.sources_.Intern(source),
                         record ? std::make_shared<Bridge>(*record) : nullptr);
      }
    }
    for (const WrittenBridge& bridge : bridges) next.RestoreLinks(bridge);
    return absl::OkStatus();
  });
}

void Topology::RestoreLinks(const WrittenBridge& bridge) {
  for (const WrittenLink& written : bridge.links) {
    if (written.claims.empty() && !written.edit) continue;
    const LinkIndex link =
        InternLink({bridge.id, written.target, written.network});
    for (const auto& [source, values] : written.claims) {
      WriteLink(sources_.Intern(source), link, values);
    }
    if (!written.edit) continue;
    ChangeLink(link, [&](LinkEntry& at) {
      at.edit = std::make_shared<LinkOverrides>(WithRoundedCost(*written.edit));
    });
  }
}

void Topology::RemoveBridge(BridgeIndex bridge) {
  Touch(bridge).written.Clear();
  Touch(bridge).drained.reset();
  ChangeLinksFrom(bridge, DropOperatorValues);
  const absl::btree_set<Peer> mentions = entry(bridge).mentions;
  for (const Peer& peer : mentions) {
    ChangeLink({peer.bridge, bridge, peer.network}, DropOperatorValues);
  }
}

void Topology::Retract(SourceIndex source) {
  for (uint32_t i = 0; i < entries_.size(); ++i) {
    const BridgeIndex bridge{i};
    // A source claims both ends of each of its links, so this misses none.
    if (!entry(bridge).written.Has(source)) continue;
    Touch(bridge).written.Erase(source);
    ChangeLinksFrom(bridge, [&](LinkEntry& at) { at.written.Erase(source); });
  }
}

absl::Status Topology::ApplyReport(const std::string& reporter,
                                   const Report& report) {
  RETURN_IF_ERROR(ValidateId("bridge", reporter));
  RETURN_IF_ERROR(Validate(reporter, report));
  return Transact([&](Topology& next) {
    const BridgeIndex bridge = next.InternBridge(reporter);
    if (report.complete) next.ForgetReports(bridge);
    if (report.bridge || next.entry(bridge).reported == nullptr) {
      next.Touch(bridge).reported = std::make_shared<Bridge>(
          report.bridge.value_or(Bridge{.id = reporter}));
    }
    if (!report.lost_links.empty()) next.ForgetIdleLosses(bridge);
    size_t unknown = 0;
    for (const LinkId& id : report.lost_links) {
      // Names outlast their links, and too many get the mesh renumbered.
      if (!next.IndexOf(id) && ++unknown > kMostIdleLosses) continue;
      next.ChangeLink(next.InternLink(id), [](LinkEntry& at) {
        at.reported = nullptr;
        at.lost = true;
      });
    }
    for (const Link& link : report.links) {
      next.ChangeLink(next.InternLink(link.id), [&](LinkEntry& at) {
        at.reported =
            std::make_shared<LinkValues>(WithRoundedCost(link.values));
        at.lost = false;
      });
    }
    return next.CheckReportedLinks(bridge);
  });
}

absl::Status Topology::CheckReportedLinks(BridgeIndex reporter) const {
  const auto& links = entry(reporter).links;
  if (links.size() <= limits_.links_of_agent) return absl::OkStatus();
  const size_t reported = std::ranges::count_if(links, [](const auto& each) {
    return each.second.reported != nullptr || each.second.lost;
  });
  if (reported <= limits_.links_of_agent) return absl::OkStatus();
  return Exhausted("the agent would report ", reported, " links; the limit is ",
                   limits_.links_of_agent);
}

void Topology::ExpireReports(const std::string& reporter) {
  const std::optional<BridgeIndex> bridge = graph_.ids().Find(reporter);
  if (!bridge) return;
  ForgetReports(*bridge);
  MergeRecords();
  UpdateArcs();
  RenumberIfSparse();
}

void Topology::ForgetReports(BridgeIndex reporter) {
  Touch(reporter).reported = nullptr;
  ChangeLinksFrom(reporter, [](LinkEntry& at) {
    at.reported = nullptr;
    at.lost = false;
  });
}

// A loss is remembered in case an operator describes the link later. A moving
// bridge loses links without end, so past a point those that hold nothing down
// are dropped.
void Topology::ForgetIdleLosses(BridgeIndex reporter) {
  std::vector<LinkIndex> idle;
  for (const auto& [peer, at] : entry(reporter).links) {
    const LinkIndex link{reporter, peer.bridge, peer.network};
    if (at.lost && !at.described() && !FullyConnected(link)) {
      idle.push_back(link);
    }
  }
  if (idle.size() < kMostIdleLosses) return;
  for (const LinkIndex& link : idle) {
    ChangeLink(link, [](LinkEntry& at) { at.lost = false; });
  }
}

void Topology::Clear() {
  Graph empty = graph_.Renumbered();
  *this = Topology(limits_);
  graph_ = std::move(empty);
}

}  // namespace pontoon
