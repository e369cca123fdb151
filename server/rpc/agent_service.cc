#include "pontoon/v1/agent.pb.h"
#include "server/rpc/replies.h"
#include "server/rpc/services.h"
#include "server/wire/agent_stream_handler.h"
#include "server/wire/agents.h"

namespace pontoon::server {
namespace {

// The call holds the handler for as long as it gives messages.
void Listen(const CallPtr& call, AgentStreamHandler& handler) {
  // An agent's reports merge while they wait, so they are not charged for that.
  call->Refund();
  call->Read([call, &handler](const grpc::ByteBuffer* bytes) {
    if (bytes == nullptr) {
      call->Close(absl::OkStatus());
      return;
    }
    v1::AttachRequest request;
    absl::Status status = call->Parse(*bytes, request);
    if (status.ok()) status = handler.OnMessage(request);
    if (status.ok()) {
      Listen(call, handler);
    } else {
      Refuse(*call, status);
    }
  });
}

absl::Status Attach(const CallPtr& call,
                    const Shared<v1::AttachRequest>& hello) {
  const StreamTerms terms{call->engine().context().options.hold_time,
                          call->term(), hello->hello().reads_route_groups(),
                          hello->hello().reads_split_lists()};
  const auto to_chunks = [terms](Instructions instructions) {
    return ToChunks(std::move(instructions), terms);
  };
  const auto permit =
      [credentials = call->caller.credentials, mesh = call->mesh](
          const std::string& bridge, const std::vector<std::string>& prefixes) {
        return credentials
                   ? credentials->identity.MaySpeakFor(mesh, bridge, prefixes)
                   : absl::OkStatus();
      };
  const auto handler = std::make_shared<AgentStreamHandler>(
      call->engine(), SinkOf<Instructions>(call, to_chunks), permit,
      call->caller.bridges);
  RETURN_IF_ERROR(handler->OnMessage(*hello));
  call->KeepAlive(handler);
  Listen(call, *handler);
  return absl::OkStatus();
}

Chunks<v1::ListAgentsResponse> StatusChunks(std::vector<AgentStatus> statuses) {
  using Response = v1::ListAgentsResponse;
  const auto all = Share(std::move(statuses));
  return ChunkBuilder<Response>()
      .List(all->size(),
            [all](Response& out, size_t i) {
              return Append(out.mutable_agents(), ToProto((*all)[i]));
            })
      .Build([](Response&, bool, bool) {});
}

absl::Status ListAgents(const CallPtr& call,
                        const Shared<v1::ListAgentsRequest>&) {
  ASSIGN_OR_RETURN(const auto actors, call->engine().Find(call->mesh));
  // So that "in step" is said of the latest revision, not an earlier one.
  actors->dispatcher->AfterSending([call, agents = actors->agents] {
    Send(call, StatusChunks(agents->List()));
  });
  return absl::OkStatus();
}

}  // namespace

void AddAgentService(Api& api) {
  api.Add(access::Role::kAgent, Attach, Lifetime::kStaysOpen);
  api.Add(access::Role::kReader, ListAgents);
}

}  // namespace pontoon::server
