#include "server/wire/agent_stream_handler.h"

#include <utility>

#include "core/base/status.h"
#include "server/wire/agents.h"

namespace pontoon::server {

AgentStreamHandler::AgentStreamHandler(Engine& engine,
                                       StreamSink<Instructions> sink,
                                       Permit permit,
                                       std::shared_ptr<Quota> client_bridges)
    : engine_(engine),
      sink_(std::move(sink)),
      permit_(std::move(permit)),
      client_bridges_(std::move(client_bridges)) {}

AgentStreamHandler::~AgentStreamHandler() {
  if (agent_ != nullptr) agent_->Close(absl::CancelledError());
}

absl::Status AgentStreamHandler::OnMessage(const v1::AttachRequest& request) {
  if (request.has_hello() != (agent_ == nullptr)) {
    return Invalid("hello must be the first message, and come only once");
  }
  switch (request.kind_case()) {
    case v1::AttachRequest::kHello:
      return OnHello(request.hello());
    case v1::AttachRequest::kReport: {
      Report report = FromProto(request.report());
      if (report.bridge) RETURN_IF_ERROR(CheckPermit(agent_->bridge(), report));
      agent_->OnReport(std::move(report));
      break;
    }
    case v1::AttachRequest::kAcknowledgement:
      agent_->OnAcknowledgement(request.acknowledgement().revision(),
                                FailuresOf(request.acknowledgement()));
      break;
    case v1::AttachRequest::kHeartbeat:
    case v1::AttachRequest::KIND_NOT_SET:  // Perhaps from a newer agent.
      agent_->OnHeartbeat();
      break;
  }
  return absl::OkStatus();
}

absl::Status AgentStreamHandler::OnHello(const v1::Hello& message) {
  ASSIGN_OR_RETURN(AttachHello hello, FromProto(message));
  RETURN_IF_ERROR(CheckPermit(hello.bridge, hello.report));
  ASSIGN_OR_RETURN(actors_, engine_.Open(message.mesh()));
  ASSIGN_OR_RETURN(agent_, actors_->agents->Attach(std::move(hello), sink_,
                                                   client_bridges_));
  return absl::OkStatus();
}

// That the report is of this bridge and its own links is checked for everyone.
absl::Status AgentStreamHandler::CheckPermit(const std::string& bridge,
                                             const Report& report) const {
  if (!permit_) return absl::OkStatus();
  return permit_(bridge, report.bridge ? report.bridge->prefixes
                                       : std::vector<std::string>());
}

}  // namespace pontoon::server
