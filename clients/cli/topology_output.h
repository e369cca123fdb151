// A change to a mesh's records, as people and scripts read it.
#pragma once

#include <string>

#include "clients/cli/json.h"
#include "clients/cli/session.h"

namespace pontoon::cli {

// A snapshot is only counted.
Json::Members BridgeMembers(const v1::Bridge& bridge);

std::string ChangeText(const Session& session,
                       const v1::WatchTopologyResponse& change);
Json::Members ChangeMembers(const v1::WatchTopologyResponse& change);

}  // namespace pontoon::cli
