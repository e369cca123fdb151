#include "core/flows/ledger.h"

#include <algorithm>
#include <utility>

#include "core/base/sorted.h"
#include "core/topology/derive.h"

namespace pontoon {
namespace {

// A measurement older than this is taken not to include a flow that has left.
constexpr std::chrono::seconds kMemory(60);

uint64_t AtLeastZero(absl::int128 bps) {
  return static_cast<uint64_t>(std::max<absl::int128>(bps, 0));
}

}  // namespace

absl::int128 Ledger::Account::Load() const {
  absl::int128 load = outside_bps;
  for (const Stay& stay : stays) load += stay.booked ? stay.rate_bps : 0;
  return load;
}

absl::int128 Ledger::Account::FlowsIn(const Sampling& sampling,
                                      Instant now) const {
  const Instant taken = now - sampling.age;
  std::map<std::string, uint64_t> rates;
  for (const Stay& stay : stays) {
    const auto measured =
        std::ranges::find(sampling.flow_rates, stay.id, &FlowRate::flow);
    if (measured != sampling.flow_rates.end()) {
      rates[stay.id] = measured->rate_bps;
    } else if (stay.from <= taken && taken < stay.until) {
      rates[stay.id] = stay.rate_bps;
    }
  }
  absl::int128 sum = 0;
  for (const auto& [id, rate] : rates) sum += rate;
  return sum;
}

Ledger::Ledger(const Topology& topology, const Ledger* similar)
    : topology_(topology), room_(topology.graph()), loaded_(topology.graph()) {
  if (similar != nullptr && topology.graph().KeepsIndicesOf(similar->room_)) {
    TakeGraphs(*similar);
    Follow(topology, kLongAgo);
    return;
  }
  accounts_.GrowTo(room_.index_limit());
  for (uint32_t i = 0; i < room_.index_limit(); ++i) Refresh(BridgeIndex{i});
}

Ledger Ledger::Renumbered(const Topology& topology, Instant now) const {
  Ledger next(topology);
  std::vector<BridgeIndex> sources;
  for (uint32_t i = 0; i < accounts_.size(); ++i) {
    if (accounts_[i] == nullptr) continue;
    for (const auto& [peer, account] : *accounts_[i]) {
      const std::optional<LinkIndex> link = topology.IndexOf(
          topology_.NameOf({BridgeIndex{i}, peer.bridge, peer.network}));
      if (!link) continue;
      for (Stay& stay : (next.Open(*link) = account).stays) {
        stay.booked = false;
        stay.until = std::min(stay.until, now + Micros(1));
      }
      sources.push_back(link->source);
    }
  }
  SortUnique(sources);
  for (const BridgeIndex source : sources) {
    next.Audit(source, now);
    next.Refresh(source);
  }
  return next;
}

bool Ledger::SkipTo(const Ledger& other, const Topology& topology) {
  constexpr size_t kLeastBridges = 128;
  if (!topology.graph().KeepsIndicesOf(room_) ||
      !topology.graph().KeepsIndicesOf(other.room_))
    return false;
  size_t changed = 0;
  other.topology_.ForEachChangedEntry(topology_,
                                      [&](BridgeIndex) { ++changed; });
  if (changed >= kLeastBridges) TakeGraphs(other);
  return changed >= kLeastBridges;
}

void Ledger::TakeGraphs(const Ledger& other) {
  topology_ = other.topology_;
  room_ = other.room_;
  loaded_ = other.loaded_;
  for (const auto* accounts : {&std::as_const(accounts_), &other.accounts_}) {
    for (uint32_t i = 0; i < accounts->size(); ++i) {
      if ((*accounts)[i] != nullptr) unsettled_.push_back(BridgeIndex{i});
    }
  }
}

void Ledger::Follow(const Topology& topology, Instant now,
                    std::span<const Link> measured, double jitter) {
  const Graph& graph = topology.graph();
  std::vector<BridgeIndex> changed = std::exchange(unsettled_, {});
  const auto note = [&](BridgeIndex bridge) { changed.push_back(bridge); };
  graph.ForEachChangedBridge(topology_.graph(), note);
  topology.ForEachChangedEntry(topology_, note);
  topology_ = topology;
  accounts_.GrowTo(graph.index_limit());
  for (const Link& each : measured) {
    const std::optional<LinkIndex> link = topology.IndexOf(each.id);
    if (!link || Find(*link) == nullptr) continue;
    Measure(*link, each, jitter, now);
    changed.push_back(link->source);
  }
  SortUnique(changed);
  room_.Adopt(graph, changed);
  loaded_.Adopt(graph, changed);
  // The arcs that were adopted include those that come from the neighbours.
  std::vector<BridgeIndex> around = changed;
  for (const BridgeIndex bridge : changed) {
    Audit(bridge, now);
    touched_.push_back(bridge);
    for (const Arc& arc : graph.AllArcs(bridge, kOut))
      around.push_back(arc.neighbour);
  }
  SortUnique(around);
  for (const BridgeIndex bridge : around) Refresh(bridge);
}

// Catches traffic figures that changed with no measurement, as when an agent's
// expire, and closes the accounts that say nothing any more.
void Ledger::Audit(BridgeIndex bridge, Instant now) {
  if (accounts_[Raw(bridge)] == nullptr) return;
  Accounts& accounts = Unshare(accounts_.Mutable(Raw(bridge)));
  for (auto& [peer, account] : accounts) {
    const uint64_t traffic = Traffic({bridge, peer.bridge, peer.network});
    if (std::exchange(account.basis_bps, traffic) != traffic) {
      account.outside_bps = AtLeastZero(traffic - account.FlowsIn({}, now));
    }
    std::erase_if(account.stays,
                  [&](const Stay& stay) { return stay.until < now - kMemory; });
  }
  std::erase_if(accounts, [](const auto& entry) {
    const Account& account = entry.second;
    return account.stays.empty() && account.outside_bps == account.basis_bps;
  });
}

uint64_t Ledger::Traffic(const LinkIndex& link) const {
  return topology_.FindLink(link).value_or(LinkValues()).traffic_bps();
}

const Ledger::Account* Ledger::Find(const LinkIndex& link) const {
  if (Raw(link.source) >= accounts_.size()) return nullptr;
  const Accounts* accounts = accounts_[Raw(link.source)].get();
  if (accounts == nullptr) return nullptr;
  const auto found = accounts->find({link.target, link.network});
  return found == accounts->end() ? nullptr : &found->second;
}

Ledger::Account& Ledger::Open(const LinkIndex& link) {
  const auto [at, added] = Unshare(accounts_.Mutable(Raw(link.source)))
                               .try_emplace({link.target, link.network});
  if (added) at->second.outside_bps = at->second.basis_bps = Traffic(link);
  return at->second;
}

absl::int128 Ledger::Headroom(const LinkIndex& link) const {
  return Find(link)->headroom_bps;
}

void Ledger::Refresh(BridgeIndex bridge) {
  struct Radio {
    absl::int128 load_bps = 0;
    bool carries_flow = false;
  };
  const Graph& graph = topology_.graph();
  const auto load_of = [&](const Arc& arc) -> absl::int128 {
    const LinkIndex link{bridge, arc.neighbour, arc.network};
    const Account* account = Find(link);
    return account != nullptr ? account->Load() : Traffic(link);
  };
  std::map<NetworkIndex, Radio> radios;
  for (const Arc& arc : graph.AllArcs(bridge, kOut)) {
    const Account* account = Find({bridge, arc.neighbour, arc.network});
    Radio& radio = radios[arc.network];
    radio.load_bps += load_of(arc);
    radio.carries_flow |= account != nullptr &&
                          std::ranges::any_of(account->stays, &Stay::booked);
  }
  for (const Arc& arc : graph.AllArcs(bridge, kOut)) {
    const LinkIndex link{bridge, arc.neighbour, arc.network};
    const Radio& radio = radios[arc.network];
    const absl::int128 own = arc.metrics.bandwidth_bps - load_of(arc);
    const std::optional<uint64_t> offered = OfferedBps(
        topology_.FindBridge(bridge)->InterfaceOn(graph.name(arc.network)));
    const absl::int128 shared =
        offered ? std::min(own, *offered - radio.load_bps) : own;
    Metrics metrics = arc.metrics;
    metrics.available_bps = AtLeastZero(shared);
    room_.SetMetrics(link, metrics);
    metrics.available_bps = AtLeastZero(radio.carries_flow ? shared : own);
    loaded_.SetMetrics(link, metrics);
    if (const Account* account = Find(link);
        account != nullptr && account->headroom_bps != shared) {
      Open(link).headroom_bps = shared;
      touched_.push_back(bridge);
    }
  }
}

void Ledger::Book(FlowKey key, const Flow& flow,
                  std::span<const LinkIndex> hops, Instant now) {
  for (const LinkIndex& hop : hops) {
    std::vector<Stay>& stays = Open(hop).stays;
    const auto lingering = std::ranges::find_if(stays, [&](const Stay& stay) {
      return stay.key == key && stay.until == kNever;
    });
    if (lingering != stays.end()) {
      lingering->booked = true;
    } else {
      std::erase_if(
          stays, [&](const Stay& stay) { return stay.until < now - kMemory; });
      stays.push_back({key, flow.id, flow.rate_bps, now});
    }
    Refresh(hop.source);
  }
}

void Ledger::Release(FlowKey key, std::span<const LinkIndex> hops) {
  for (const LinkIndex& hop : hops) {
    for (Stay& stay : Open(hop).stays) stay.booked &= stay.key != key;
    Refresh(hop.source);
  }
}

void Ledger::Left(FlowKey key, std::span<const LinkIndex> hops, Instant now) {
  for (const LinkIndex& hop : hops) {
    for (Stay& stay : Open(hop).stays) {
      if (stay.key == key && !stay.booked)
        stay.until = std::min(stay.until, now);
    }
  }
}

bool Ledger::IsReported(const LinkIndex& link) const {
  const LinkEntry* entry =
      topology_.entry(link.source).FindLink({link.target, link.network});
  return entry != nullptr && entry->reported != nullptr;
}

std::optional<uint64_t> Ledger::WrittenOutside(const LinkIndex& link) const {
  if (IsReported(link)) return std::nullopt;
  return Find(link)->outside_bps;
}

void Ledger::Resume(FlowKey key, const Flow& flow, const LinkIndex& hop,
                    std::optional<uint64_t> written_outside_bps) {
  Account& account = Open(hop);
  account.stays.push_back({key, flow.id, flow.rate_bps, kLongAgo});
  if (IsReported(hop)) {
    account.outside_bps -= std::min(account.outside_bps, flow.rate_bps);
  } else {
    account.outside_bps = written_outside_bps.value_or(account.outside_bps);
  }
  Refresh(hop.source);
}

void Ledger::Measure(const LinkIndex& link, const Link& measured, double jitter,
                     Instant now) {
  Account& account = Open(link);
  account.basis_bps = Traffic(link);
  const uint64_t outside = AtLeastZero(measured.values.traffic_bps() -
                                       account.FlowsIn(measured.sampling, now));
  const Metrics* metrics = topology_.graph().FindLink(link);
  const uint64_t moved = std::max(outside, account.outside_bps) -
                         std::min(outside, account.outside_bps);
  const bool is_jitter =
      metrics != nullptr && measured.values.dropped_bps == 0 &&
      static_cast<double>(moved) <=
          jitter * static_cast<double>(metrics->bandwidth_bps);
  if (!is_jitter) account.outside_bps = outside;
}

std::vector<BridgeIndex> Ledger::TakeTouched() {
  SortUnique(touched_);
  return std::exchange(touched_, {});
}

}  // namespace pontoon
