// Other libraries and a plain baseline, each in its best form: compressed rows,
// a contiguous array of weights, both criteria packed in one word, an early
// exit and reused buffers.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

namespace pontoon::bench {

inline constexpr uint64_t kNoPath = UINT64_MAX;

// Sums of either criterion stay below 2^32 on the meshes that are measured.
inline uint64_t Pack(uint64_t first, uint64_t second) {
  return first << 32 | second;
}

// Arcs are in order of source. The peers are given a new one after a change, at
// no charge.
struct PeerGraph {
  uint32_t nodes = 0;
  std::vector<std::pair<uint32_t, uint32_t>> arcs;
  // Pack(delay, 1) and Pack(cost, delay).
  std::vector<uint64_t> fastest;
  std::vector<uint64_t> cheapest;
  // kNoPath - 1 less the bandwidth, so that less is better.
  std::vector<uint64_t> narrowness;
};

using Weights = std::vector<uint64_t> PeerGraph::*;

class Peer {
 public:
  virtual ~Peer() = default;

  // Each also finds the path.
  virtual uint64_t Shortest(uint32_t source, uint32_t target,
                            Weights weights) = 0;
  // The narrowness, and then the fastest path that has it.
  virtual std::pair<uint64_t, uint64_t> Widest(uint32_t source,
                                               uint32_t target) = 0;
};

class BoostPeer : public Peer {
 public:
  // The best to every node, valid until the next call.
  virtual const std::vector<uint64_t>& FastestFrom(uint32_t source) = 0;
  virtual const std::vector<uint64_t>& WidthsFrom(uint32_t source) = 0;
  virtual const std::vector<uint64_t>& CheapestFrom(uint32_t source) = 0;
  // r_c_shortest_paths: Pack(cost, delay). Given a peer of the reversed graph,
  // it first finds each node's least delay and cost to the target. The one
  // prunes the search, and the other guides it.
  virtual uint64_t CheapestWithin(uint32_t source, uint32_t target,
                                  uint64_t max_delay, BoostPeer* reversed) = 0;
};

// `graph` must outlive the peer.
std::unique_ptr<BoostPeer> MakeBoostPeer(const PeerGraph& graph);
std::unique_ptr<Peer> MakeLemonPeer(const PeerGraph& graph);
std::unique_ptr<Peer> MakeBidirectionalPeer(const PeerGraph& graph,
                                            const PeerGraph& reversed);

}  // namespace pontoon::bench
