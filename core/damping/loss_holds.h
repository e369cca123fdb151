// Decides which lossy links to hold out of use: those that a short detour,
// over links in use, beats by far. The worse the link, the longer the way that
// is worth taking. Both thresholds have hysteresis (RFC 3626 section 14).
//
// A detour always loses less than the link that it stands in for, so two
// links cannot hold each other out.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "core/base/time.h"
#include "core/topology/topology.h"

namespace pontoon {

class LossHolds {
 public:
  // Must bring the topology in line with holds(link).
  using OnChange = std::function<void(const LinkId& link)>;

  // See DampingOptions::hold_loss.
  explicit LossHolds(double hold_loss) : hold_loss_(hold_loss) {}

  // Each is about one direction, and may end its hold without a word.
  void SetLoss(const LinkId& link, double loss);
  void Forget(const LinkId& link);

  bool holds(const LinkId& link) const;
  size_t held_count() const { return held_count_; }

  // Releases the links whose detour is gone, and holds those that have
  // gained one. Call it whenever the topology has changed, and when NextDue()
  // has come. Releases never wait.
  void Advance(const Topology& topology, Instant now,
               const OnChange& on_change);
  Instant NextDue() const { return search_wanted_ ? next_search_ : kNever; }

 private:
  struct Lossy {
    double loss = 0;
    // Empty unless the link is held.
    std::vector<LinkId> detour;
  };

  // Returns whether the link was held or released.
  bool Review(const Topology& topology, const LinkId& id, Lossy& link);

  double hold_loss_;
  std::map<LinkId, Lossy> links_;
  size_t held_count_ = 0;
  // The graph on which every held link had its detour, if there is one.
  std::optional<Graph> checked_;
  bool search_wanted_ = false;
  Instant next_search_ = kLongAgo;
};

}  // namespace pontoon
