// The agent stream to and from its messages.
#pragma once

#include <chrono>
#include <vector>

#include "absl/status/statusor.h"
#include "pontoon/v1/agent.pb.h"
#include "server/engine/attached_agent.h"
#include "server/plan/instructions.h"
#include "server/wire/chunks.h"

namespace pontoon::server {

Report FromProto(const v1::Report& m);
absl::StatusOr<AttachHello> FromProto(const v1::Hello& m);
std::vector<InstallFailure> FailuresOf(const v1::Acknowledgement& m);

v1::AgentStatus ToProto(const AgentStatus& status);

// What stays the same throughout one stream.
struct StreamTerms {
  std::chrono::milliseconds hold_time;
  uint64_t owner_term = 0;
  bool route_groups = false;
  bool split_lists = false;
};
Chunks<v1::AttachResponse> ToChunks(Instructions instructions,
                                    const StreamTerms& terms);

}  // namespace pontoon::server
