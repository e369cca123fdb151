// The way in for every call: who is calling, may they, and who is to answer.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "server/calls/admission_control.h"
#include "server/calls/api.h"
#include "server/log/log.h"

namespace grpc {
class Service;
}

namespace pontoon::server {

// Has a call that is allowed served, here or elsewhere. It must not block.
using CallRouter =
    std::function<void(const CallPtr&, const grpc::ByteBuffer& first, Opening)>;

void ServeLocally(const CallPtr& call, const Opening& opening);
inline absl::Status EndedEarly() {
  return Invalid("the stream ended before a message with `last` set");
}
// Closes the call, and logs it if that is for lack of a right.
void Refuse(Call& call, const absl::Status& why);

// All that they refer to must outlive these, and they the gRPC server.
std::vector<std::unique_ptr<grpc::Service>> MakeRawServices(
    Api& api, Engine& engine, AdmissionControl& admission, CallMemory& memory,
    const CallRouter& route_call);

// Logs an event of the call, with who made it.
void Audit(const Call& call, Severity severity, const std::string& event,
           LogFields details);

}  // namespace pontoon::server
