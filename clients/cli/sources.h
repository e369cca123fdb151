// How imports' sources are shown.
#pragma once

#include <cstdint>

#include "clients/cli/json.h"
#include "pontoon/v1/topology.pb.h"

namespace pontoon::cli {

// People count a link once, and a file nearly always gives both directions.
inline uint64_t LinksOf(uint64_t directions) { return (directions + 1) / 2; }

inline Json SourceJson(const v1::SourceSummary& source) {
  return Json::Object({{"name", source.name()},
                       {"bridges", source.bridges()},
                       {"links", source.links()},
                       {"shared_links", source.shared_links()}});
}

}  // namespace pontoon::cli
