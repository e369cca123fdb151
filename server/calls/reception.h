// The way in for every call: who is calling, may they, and who is to answer.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "server/calls/api.h"
#include "server/calls/gate.h"
#include "server/log/log.h"

namespace grpc {
class Service;
}

namespace pontoon::server {

// Has a call that is allowed served, here or elsewhere. It must not block.
using Usher =
    std::function<void(const CallPtr&, const grpc::ByteBuffer& first, Opening)>;

void ServeHere(const CallPtr& call, const Opening& opening);
inline absl::Status EndedEarly() {
  return Invalid("the stream ended before a message with `last` set");
}
// Closes the call, and logs it if that is for lack of a right.
void Refuse(Call& call, const absl::Status& why);

// All that they refer to must outlive these, and they the gRPC server.
std::vector<std::unique_ptr<grpc::Service>> MakeReception(Api& api,
                                                          Engine& engine,
                                                          Gate& gate,
                                                          CallMemory& memory,
                                                          const Usher& usher);

// Logs an event of the call, with who made it.
void Audit(const Call& call, Severity severity, const std::string& event,
           LogFields details);

}  // namespace pontoon::server
