// The messages of one agent's stream, whatever carries them.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "pontoon/v1/agent.pb.h"
#include "server/engine/engine.h"

namespace pontoon::server {

// For one thread at a time. The stream has ended when this is destroyed.
class AgentConversation {
 public:
  // Whether the caller may speak for the bridge, and announce these there.
  using Permit = std::function<absl::Status(
      const std::string& bridge, const std::vector<std::string>& prefixes)>;

  // Without a permit, anything goes. See AgentRoster::Attach for the quota.
  AgentConversation(Engine& engine, Outlet<Instructions> outlet,
                    Permit permit = nullptr,
                    std::shared_ptr<Quota> client_bridges = nullptr);
  AgentConversation(const AgentConversation&) = delete;
  AgentConversation& operator=(const AgentConversation&) = delete;
  ~AgentConversation();

  // After an error, the caller ends the stream with it.
  absl::Status Hear(const v1::AttachRequest& request);

 private:
  absl::Status Greet(const v1::Hello& message);
  absl::Status CheckPermit(const std::string& bridge,
                           const Report& report) const;

  Engine& engine_;
  const Outlet<Instructions> outlet_;
  const Permit permit_;
  const std::shared_ptr<Quota> client_bridges_;
  std::shared_ptr<Site> site_;
  std::shared_ptr<AgentSession> session_;
};

}  // namespace pontoon::server
