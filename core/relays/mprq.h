// The relays of B3GQOLSR (Kokash et al., section 2.3), which keep the best
// routes in several metrics at once.
//
// A bridge advertises the links from its relays to itself, so two-hop routes
// are judged in the direction toward it. The paper covers strict two-hop
// neighbours only; here a direct neighbour that is better reached in two hops
// is covered too, or a longer route that ends with those two hops is lost.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/graph/graph.h"
#include "core/relays/neighbourhood.h"

namespace pontoon {

// A workspace. Results are in order of id.
class Mprq {
 public:
  enum class Reach { kAllWithinTwoHops, kStrictTwoHopOnly };

  // Three passes: the widest providers, the fastest, the cheapest. Every source
  // then knows a widest, a fastest and a cheapest route. kStrictTwoHopOnly is
  // the paper's rule, which does not keep that promise.
  std::vector<BridgeIndex> Select(const Graph& graph, BridgeIndex bridge,
                                  Neighbourhood& around,
                                  Reach reach = Reach::kAllWithinTwoHops);

  // Covers every undominated two-hop route. Every source then knows an optimal
  // route under any bounds on bandwidth, delay, cost and hops.
  std::vector<BridgeIndex> SelectPareto(const Graph& graph, BridgeIndex bridge,
                                        Neighbourhood& around);

 private:
  // Narrowness, delay and cost: less is better in each.
  using Penalties = std::array<uint64_t, 3>;
  struct Way {
    Penalties penalties;
    Provider via;
  };
  // The ways to the selecting bridge from one other.
  struct Origin {
    std::vector<Penalties> direct;
    // In order of provider.
    std::vector<Way> two_hop;
  };

  std::span<Origin> CollectOrigins(const Graph& graph, BridgeIndex bridge,
                                   Neighbourhood& around);
  static void ChooseBest(const Origin& origin, size_t metric, bool break_ties,
                         Cover& cover);

  // Keeps its buffers, and may be longer than what CollectOrigins returns.
  std::vector<Origin> origins_;
};

}  // namespace pontoon
