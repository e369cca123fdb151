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
class AgentStreamHandler {
 public:
  // Whether the caller may speak for the bridge, and announce these there.
  using Permit = std::function<absl::Status(
      const std::string& bridge, const std::vector<std::string>& prefixes)>;

  // Without a permit, anything goes. See AgentRegistry::Attach for the quota.
  AgentStreamHandler(Engine& engine, StreamSink<Instructions> sink,
                     Permit permit = nullptr,
                     std::shared_ptr<Quota> client_bridges = nullptr);
  AgentStreamHandler(const AgentStreamHandler&) = delete;
  AgentStreamHandler& operator=(const AgentStreamHandler&) = delete;
  ~AgentStreamHandler();

  // After an error, the caller ends the stream with it.
  absl::Status OnMessage(const v1::AttachRequest& request);

 private:
  absl::Status OnHello(const v1::Hello& message);
  absl::Status CheckPermit(const std::string& bridge,
                           const Report& report) const;

  Engine& engine_;
  const StreamSink<Instructions> sink_;
  const Permit permit_;
  const std::shared_ptr<Quota> client_bridges_;
  std::shared_ptr<MeshActors> actors_;
  std::shared_ptr<AttachedAgent> agent_;
};

}  // namespace pontoon::server
