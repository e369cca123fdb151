// The load on each link, once flows are counted.
//
// A link's load is the declared rates of the flows booked on it, plus outside
// traffic. Outside traffic is the latest measurement less the flows that were
// on the link when it was taken. So a flow counts from the moment that it is
// placed, stops counting the moment that it leaves, and never counts twice.
// Dropped traffic is part of the measurement, so an overflow shows (Badis and
// Al Agha's rule OA2).
//
// A Ledger is a value, and copies are cheap.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/numeric/int128.h"
#include "core/base/time.h"
#include "core/flows/flow.h"
#include "core/topology/topology.h"

namespace pontoon {

class Ledger {
 public:
  // Without flows. It is made sooner from a `similar` one, of a topology that
  // differs little.
  explicit Ledger(const Topology& topology, const Ledger* similar = nullptr);
  // For a renumbered topology. It keeps what is known of outside traffic, and
  // every flow must be booked again.
  Ledger Renumbered(const Topology& topology, Instant now) const;

  // `topology` has the same numbering as the last, and has just taken in
  // `measured`. Outside traffic that has moved by no more than `jitter`, as a
  // share of the link's bandwidth, keeps its old figure.
  void Follow(const Topology& topology, Instant now,
              std::span<const Link> measured = {}, double jitter = 0);

  // Spares the next Follow a large change that `other` has followed already, on
  // the way to `topology`. Returns false if that is not so.
  bool SkipTo(const Ledger& other, const Topology& topology);

  // The topology's graph, less the flows. In room(), links that leave through
  // one interface always share its declared capacity; in loaded(), which single
  // routes use, only where the interface carries a flow.
  const Graph& room() const { return room_; }
  const Graph& loaded() const { return loaded_; }

  // Whether it has, or lately had, a flow.
  bool HasAccount(const LinkIndex& link) const {
    return Raw(link.source) < accounts_.size() && Find(link) != nullptr;
  }
  // Capacity less load, before any clamping to 0, of a link with a flow on it.
  absl::int128 Headroom(const LinkIndex& link) const;

  void Book(FlowKey key, const Flow& flow, std::span<const LinkIndex> hops,
            Instant now);
  // The flow's packets may still be on these hops until it has Left them.
  void Release(FlowKey key, std::span<const LinkIndex> hops);
  void Left(FlowKey key, std::span<const LinkIndex> hops, Instant now);

  // The outside traffic of a link with a flow on it, where that follows from an
  // operator's figure. The figure alone does not say which flows it includes.
  std::optional<uint64_t> WrittenOutside(const LinkIndex& link) const;
  // Books a flow that was on the hop all along.
  void Resume(FlowKey key, const Flow& flow, const LinkIndex& hop,
              std::optional<uint64_t> written_outside_bps);

  // The bridges at which something may have changed for the flows that leave
  // them, since this was last called. Sorted.
  std::vector<BridgeIndex> TakeTouched();

 private:
  // One flow's time on one link.
  struct Stay {
    FlowKey key;
    std::string id;
    uint64_t rate_bps;
    Instant from;
    Instant until = kNever;
    bool booked = true;
  };
  struct Account {
    std::vector<Stay> stays;
    uint64_t outside_bps = 0;
    // The topology's traffic figure when `outside_bps` was worked out.
    uint64_t basis_bps = 0;
    absl::int128 headroom_bps = 0;

    absl::int128 Load() const;
    absl::int128 FlowsIn(const Sampling& sampling, Instant now) const;
  };
  // The links that leave one bridge and have, or lately had, flows.
  using Accounts = std::map<Peer, Account>;

  void TakeGraphs(const Ledger& other);
  const Account* Find(const LinkIndex& link) const;
  Account& Open(const LinkIndex& link);
  uint64_t Traffic(const LinkIndex& link) const;
  bool IsReported(const LinkIndex& link) const;
  void Measure(const LinkIndex& link, const Link& measured, double jitter,
               Instant now);
  void Audit(BridgeIndex bridge, Instant now);
  void Refresh(BridgeIndex bridge);

  Topology topology_;
  Graph room_;
  Graph loaded_;
  CowVector<std::shared_ptr<Accounts>> accounts_;
  std::vector<BridgeIndex> touched_;
  // After TakeGraphs: where the graphs may show the flows of the other ledger.
  std::vector<BridgeIndex> unsettled_;
};

}  // namespace pontoon
