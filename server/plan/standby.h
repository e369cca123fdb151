// A copy of the slow parts of a plan, which takes in a large write on another
// thread before that write is published. The plan goes on repairing failures
// meanwhile, and then takes these parts in exchange for its own.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>

#include "core/backbone/stable.h"
#include "core/tables/destinations.h"
#include "core/topology/topology.h"
#include "server/plan/class_tables.h"

namespace pontoon::server {

// For one thread at a time.
class Standby {
 public:
  Standby(Topology topology, StableBackbone backbone)
      : topology_(std::move(topology)), backbone_(std::move(backbone)) {}
  Standby(const Standby&) = delete;
  Standby& operator=(const Standby&) = delete;

  // Before the first Advance. See ClassTables::CopyFrom.
  bool CopyTrees(const ClassTables& tables, const Destinations& destinations);
  bool CanFollow(const Graph& later) const {
    return later.KeepsIndicesOf(graph());
  }
  // To one that it CanFollow. Returns how many link directions that changed.
  size_t Advance(const Topology& topology);

  const Graph& graph() const { return topology_.graph(); }
  StableBackbone& backbone() { return backbone_; }
  // Null without trees.
  ClassTables* tables() { return tables_ ? &*tables_ : nullptr; }

 private:
  Topology topology_;
  StableBackbone backbone_;
  Destinations destinations_;
  std::optional<ClassTables> tables_;
};

}  // namespace pontoon::server
