// One mesh: what operators wrote, what agents report, and the graph that
// follows from both.
//
// A Topology is a value whose copies share their storage, and each change
// costs in proportion to the bridges that it touches. A change that fails
// leaves the topology as it was.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/cow_vector.h"
#include "core/graph/graph.h"
#include "core/topology/entries.h"
#include "core/topology/records.h"
#include "core/topology/written.h"

namespace pontoon {

struct TopologyLimits {
  size_t bridges = 200'000;
  size_t links = 4'000'000;
  // Each pair of members is a link, so these grow with the square.
  size_t fully_connected_members = 512;
  // Those that one agent reports, up or lost, so that it cannot fill the mesh.
  size_t links_of_agent = 16'384;
  // Imports that name one bridge. Each keeps a copy of what it says.
  size_t sources_of_bridge = 1024;
};

class Topology {
 public:
  Topology() : Topology(TopologyLimits()) {}
  explicit Topology(const TopologyLimits& limits);

  static absl::StatusOr<Topology> FromRecords(const Records& records);

  // Each validates its input, and may also fail with RESOURCE_EXHAUSTED.
  absl::Status Apply(const TopologyUpdate& update);
  // Replaces all that `source` gave before.
  absl::Status Import(const std::string& source, const Records& records);
  absl::Status ApplyReport(const std::string& reporter, const Report& report);
  // Replaces all that operators wrote. Reports stay.
  absl::Status Restore(const std::vector<WrittenBridge>& bridges);
  // Forgets all that this bridge's agent said.
  void ExpireReports(const std::string& reporter);
  // Forgets everything. The graph is renumbered.
  void Clear();

  // Of two that descend from `base`: what operators wrote in the one, with what
  // agents reported in the other. It counts as descending from `reported`. It
  // cannot fail, and so may pass the limits; it then cannot grow further.
  static Topology Merge(const Topology& base, const Topology& written,
                        const Topology& reported);
  // How many bridges that has to copy, as a rule those of the smaller change.
  static size_t MergeSize(const Topology& base, const Topology& written,
                          const Topology& reported);

  const Graph& graph() const { return graph_; }

  // The records that count, after merging. Null if the bridge is not present.
  const Bridge* FindBridge(BridgeIndex bridge) const {
    return entry(bridge).merged.get();
  }
  // Links that only a fully connected network makes have no record.
  std::optional<LinkValues> FindLink(const LinkIndex& link) const;
  std::vector<Link> LinksFrom(BridgeIndex bridge) const;
  size_t CountLinksFrom(BridgeIndex bridge) const;
  // In order of id.
  Records AllRecords() const;

  LinkId NameOf(const LinkIndex& link) const;
  // Absent if a name has never been seen.
  std::optional<LinkIndex> IndexOf(const LinkId& link) const;

  // Without even an id, if operators wrote nothing of the bridge.
  WrittenBridge Written(BridgeIndex bridge) const;

  // Who said what. An index that is out of range has an empty entry.
  const BridgeEntry& entry(BridgeIndex bridge) const;
  const std::string& name(SourceIndex source) const { return sources_[source]; }

  // Calls visit(bridge) for each bridge whose entry may differ in `earlier`,
  // whose graph has the same numbering.
  template <typename Visit>
  void ForEachChangedEntry(const Topology& earlier, Visit visit) const {
    entries_.ForEachUnshared(earlier.entries_, [&](size_t i) {
      const BridgeIndex bridge{static_cast<uint32_t>(i)};
      if (&entry(bridge) != &earlier.entry(bridge)) visit(bridge);
    });
  }

 private:
  // Runs `change` on a copy, updates its graph, and keeps it if all went well.
  template <typename Change>
  absl::Status Transact(Change change);

  // Changes to entries, in topology.cc.
  BridgeEntry& Touch(BridgeIndex bridge);
  BridgeIndex InternBridge(const std::string& id);
  LinkIndex InternLink(const LinkId& link);
  template <typename Change>
  void ChangeLink(const LinkIndex& link, Change change);
  template <typename Change>
  void ChangeLinksFrom(BridgeIndex bridge, Change change);
  void Write(SourceIndex source, const std::vector<Bridge>& bridges,
             const std::vector<Link>& links);
  void WriteLink(SourceIndex source, const LinkIndex& link, LinkValues values);
  absl::Status Edit(const LinkEdit& edit);
  absl::Status Edit(const BridgeEdit& edit);
  void RestoreLinks(const WrittenBridge& bridge);
  void RemoveBridge(BridgeIndex bridge);
  void Retract(SourceIndex source);
  absl::Status CheckReportedLinks(BridgeIndex reporter) const;
  absl::Status CheckSources() const;
  void ForgetReports(BridgeIndex reporter);
  void ForgetIdleLosses(BridgeIndex reporter);

  // From one topology to another, in topology_merge.cc.
  enum class Layer { kWritten, kReported };
  void CopyChanges(Layer layer, const Topology& before, const Topology& after);
  void CopyLayer(Layer layer, const Topology& from, const std::string& id);
  void RenumberIfSparse();

  // From entries to the graph, in topology_graph.cc. Records are merged first,
  // since an arc depends on both its ends.
  void MergeRecords();
  void UpdateArcs();
  void MergeBridge(BridgeIndex bridge);
  void UpdateMemberships(BridgeIndex bridge, const Bridge* before,
                         const Bridge* after);
  std::vector<NetworkIndex> FullyConnectedNetworks(BridgeIndex bridge) const;
  bool IsPresent(BridgeIndex bridge) const;
  bool FullyConnected(const LinkIndex& link) const;
  std::vector<Peer> Peers(BridgeIndex bridge) const;
  std::optional<Adjacency> AdjacencyOf(const LinkIndex& link) const;
  bool PatchArcs(const LinkIndex& link);
  void RebuildArcs(const std::vector<BridgeIndex>& bridges);
  void RebuildArcs(BridgeIndex bridge);
  absl::Status CheckSize(const Topology& before) const;

  TopologyLimits limits_;
  Graph graph_;
  NameTable<SourceIndex> sources_;
  // By BridgeIndex; null where empty.
  CowVector<std::shared_ptr<BridgeEntry>> entries_;
  // By NetworkIndex: the bridges that declare it fully connected.
  CowVector<std::vector<BridgeIndex>> members_;
  size_t entry_count_ = 0;
  size_t present_count_ = 0;
  size_t link_entry_count_ = 0;
  // Links that fully connected networks make.
  size_t implied_link_count_ = 0;
  size_t names_after_renumbering_ = 0;
  // Bridges whose merged record may be out of date, those of them whose record
  // did change, and links whose entry may have. Empty between changes.
  std::vector<BridgeIndex> touched_;
  std::vector<BridgeIndex> changed_;
  std::vector<LinkIndex> touched_links_;
};

// The one place where link entries come and go, so that `mentions` keeps step.
template <typename Change>
void Topology::ChangeLink(const LinkIndex& link, Change change) {
  auto& links = Touch(link.source).links;
  const auto [at, added] = links.try_emplace({link.target, link.network});
  change(at->second);
  const bool removed = at->second.empty();
  if (removed) links.erase(at);
  touched_.push_back(link.target);
  touched_links_.push_back(link);
  if (added && !removed) {
    Touch(link.target).mentions.insert({link.source, link.network});
    ++link_entry_count_;
  } else if (removed && !added) {
    Touch(link.target).mentions.erase({link.source, link.network});
    --link_entry_count_;
  }
}

template <typename Change>
void Topology::ChangeLinksFrom(BridgeIndex bridge, Change change) {
  std::vector<Peer> peers;
  for (const auto& [peer, link] : entry(bridge).links) peers.push_back(peer);
  for (const Peer& peer : peers) {
    ChangeLink({bridge, peer.bridge, peer.network}, change);
  }
}

}  // namespace pontoon
