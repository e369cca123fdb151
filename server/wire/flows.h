// Flows to and from their messages.
#pragma once

#include "absl/status/statusor.h"
#include "core/flows/placement.h"
#include "pontoon/v1/flow.pb.h"

namespace pontoon::server {

absl::StatusOr<Flow> FromProto(const v1::Flow& m);
absl::StatusOr<FlowStatus> StatusOf(const v1::FlowState& m);

v1::FlowMatch ToProto(const FlowMatch& match);
v1::Flow ToProto(const Flow& flow);
v1::FlowState ToProto(const Placement& placement);

}  // namespace pontoon::server
