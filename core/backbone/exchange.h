// Local moves that make a backbone smaller and keep it valid: a member that is
// not needed leaves, one bridge replaces two members, or two replace three.
// Each looks at a bounded number of members, so a detour that is very long
// goes unnoticed.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/backbone/connectivity_search.h"
#include "core/backbone/domination.h"

namespace pontoon {

// To save one member, an exchange changes the role of three or five bridges.
// That pays where bridges have many neighbours. Where they have few, the
// backbone is near its smallest anyway, and the next change undoes the gain.
struct ExchangePolicy {
  // The fewest neighbours of a bridge that may start each kind of exchange.
  size_t one_for_two_degree = 0;
  size_t two_for_three_degree = 0;
  // In looks at a neighbour. No exchange starts after these are used up.
  uint64_t steps = 0;
};

class Exchanger {
 public:
  // Shrinks a valid backbone around the `fresh` members, which nobody has been
  // told of yet, and the `touched` bridges. Returns each bridge as often as it
  // joined or left.
  std::vector<BridgeIndex> Shrink(Domination& state,
                                  std::span<const BridgeIndex> fresh,
                                  std::span<const BridgeIndex> touched,
                                  const ExchangePolicy& policy);

 private:
  using Bridges = std::vector<BridgeIndex>;

  bool CanLeave(const Domination& state, BridgeIndex bridge);
  Bridges IdleAround(const Domination& state, BridgeIndex bridge);
  void Prune(Domination& state, BridgeIndex member);
  bool OneForTwo(Domination& state, BridgeIndex newcomer);
  bool WorthIt(const Domination& state, BridgeIndex newcomer,
               const Bridges& leavers);
  void TwoForThree(Domination& state, BridgeIndex newcomer);
  void Record(BridgeIndex bridge);
  void Enqueue(const Domination& state, BridgeIndex bridge);
  void EnqueueAround(const Domination& state, BridgeIndex member);

  ExchangePolicy policy_;
  uint64_t steps_ = 0;
  ConnectivitySearch connectivity_;
  ScratchMap<BridgeIndex, bool> seen_;
  // Whether a bridge's role differs from the one that it was last told.
  ScratchMap<BridgeIndex, bool> flipped_;
  Bridges flips_;
  // Possible newcomers, each once.
  Bridges queue_;
  ScratchMap<BridgeIndex, bool> queued_;
};

}  // namespace pontoon
