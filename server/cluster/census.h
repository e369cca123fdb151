// ListMeshes for a whole cluster.
#pragma once

#include <map>

#include "server/calls/call.h"
#include "server/cluster/relay.h"
#include "server/cluster/view.h"

namespace pontoon::server {

// Asks every instance for its own meshes, and answers the call once all have
// replied or been given up on. It does not block.
void TakeCensus(const CallPtr& call, const View& view,
                const std::map<InstanceId, Colleague>& instances);

}  // namespace pontoon::server
