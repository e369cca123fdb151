// ListMeshes for a whole cluster.
#pragma once

#include <map>

#include "server/calls/call.h"
#include "server/cluster/cluster_view.h"
#include "server/cluster/proxy.h"

namespace pontoon::server {

// Asks every instance for its own meshes, and answers the call once all have
// replied or been given up on. It does not block.
void ListClusterMeshes(const CallPtr& call, const ClusterView& view,
                       const std::map<InstanceId, PeerInstance>& instances);

}  // namespace pontoon::server
