// A weak point as scripts read it.
#pragma once

#include "clients/cli/json.h"
#include "core/resilience/weak_points.h"

namespace pontoon::cli {

inline Json::Members WeakPointMembers(const Graph& graph,
                                      const WeakPoint& point) {
  if (!point.link) {
    return {{"kind", "bridge"},
            {"bridge", graph.id(point.bridge)},
            {"cut_off", point.cut_off}};
  }
  return {{"kind", "link"},
          {"source", graph.id(point.link->source)},
          {"target", graph.id(point.link->target)},
          {"network", graph.name(point.link->network)},
          {"cut_off", point.cut_off}};
}

}  // namespace pontoon::cli
