// One flow and where it stands.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/base/time.h"
#include "core/flows/flow.h"
#include "core/flows/rollout.h"
#include "core/routes/router.h"

namespace pontoon {

// Why a flow's path is what it is. As in flow.proto.
enum class MoveReason {
  kCreated,
  kLinkDown,
  kCollision,
  kBoundBroken,
  kOperator,
  kRoomAppeared,
  kAgentSilent,
};
inline constexpr size_t kMoveReasons = 7;

// What a client sees of a flow, beside its declaration.
struct FlowStatus {
  Outcome outcome = Outcome::kUnreachable;
  std::vector<LinkId> hops;
  // Bandwidth is what the flow has to itself: its own rate is not taken off.
  Totals totals;
  std::string explanation;
  bool congested = false;
  MoveReason reason = MoveReason::kCreated;
  // How often `hops` has changed since the flow was created.
  uint64_t moves = 0;
  bool installed = true;

  bool operator==(const FlowStatus&) const = default;
};

// What must outlive a restart for a flow to keep its path.
struct StoredFlow {
  FlowKey key = 0;
  Flow flow;
  FlowStatus status;
  // Whether the path met its needs when it was placed.
  bool placed = false;
  // For each hop: see Ledger::WrittenOutside.
  std::vector<std::optional<uint64_t>> outside_bps;
  // Not stored, but set by a restore: the bridges on the path that had an
  // agent.
  std::vector<std::string> awaited;
};

struct Placement {
  enum class Stage {
    // Its path met its needs when it was placed.
    kPlaced,
    // It has no path, or the best-effort one, until room appears.
    kWaiting,
    // It is deleted, and its entries are being removed.
    kRetiring,
    // It holds its path by name, and books whatever hops of it are known.
    kRestored,
  };

  FlowKey key = 0;
  Flow flow;
  Stage stage = Stage::kWaiting;
  FlowStatus status;
  Rollout rollout;
  // Set while it is kRestored.
  std::shared_ptr<const StoredFlow> restored;

  // The hops on which its rate is booked.
  std::vector<LinkIndex> booked;
  // Until the rollout is installed: the path that packets still take, and every
  // hop that they may be on.
  std::vector<LinkIndex> previous;
  std::vector<LinkIndex> leaving;

  // How many hops lack what the flow needs.
  size_t tight_hops = 0;
  Instant backoff_ends = kNever;
  int doublings = 0;
  Instant last_collision = kLongAgo;

  bool colliding() const { return tight_hops > 0; }
  Instant due() const { return std::min(backoff_ends, rollout.due()); }
};

// What happened to the flows of a mesh, for whoever counts.
struct FlowTally {
  std::array<uint64_t, kMoveReasons> moves = {};
  uint64_t collisions = 0;
  uint64_t refusals = 0;
};

}  // namespace pontoon
