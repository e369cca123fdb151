// The gRPC services, each in a file of its own.
#pragma once

namespace pontoon::server {

class Api;

void AddAgentService(Api& api);
void AddBackupService(Api& api);
void AddFlowService(Api& api);
void AddRelayService(Api& api);
void AddRoutingService(Api& api);
void AddTopologyService(Api& api);
void AddTrafficClassService(Api& api);

}  // namespace pontoon::server
