// The tun device through which this bridge's own programs send and receive the
// mesh's multicast. The groups are routed to it, so a program need not name it.
//
// It outlasts the agent, since programs would lose their memberships with it.
#pragma once

#include "absl/status/statusor.h"
#include "clients/agent/config/config.h"
#include "clients/agent/forwarding/kernel.h"
#include "clients/agent/linux/descriptor.h"

namespace pontoon::agent {

// Creates it if need be.
absl::StatusOr<Descriptor> AttachMulticastDevice(const Config& config);
// Sets it up and routes the groups to it. It changes only what is missing.
absl::Status ConfigureMulticastDevice(const Config& config,
                                      const Sources& sources);
// With its routes. It does nothing unless an agent made the device, and
// none is using it.
absl::Status RemoveMulticastDevice(const Config& config);

}  // namespace pontoon::agent
