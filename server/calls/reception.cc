#include "server/calls/reception.h"

#include <map>
#include <utility>

#include "core/topology/validate.h"
#include "grpcpp/impl/codegen/server_callback_handlers.h"
#include "grpcpp/impl/service_type.h"
#include "grpcpp/server_context.h"

namespace pontoon::server {
namespace {

using grpc::ByteBuffer;
using grpc::CallbackServerContext;

// It keeps itself alive until gRPC is done with it.
template <typename Reactor>
class ReactingCall : public Call, public Reactor {
 public:
  using Call::Call;

  std::shared_ptr<Call> self;

 private:
  void StartWriting(const ByteBuffer* message) final {
    this->StartWrite(message);
  }
  void StartFinishing(const ByteBuffer* last_message,
                      const grpc::Status& status) final {
    if (last_message != nullptr) {
      this->StartWriteAndFinish(last_message, {}, status);
    } else {
      this->Finish(status);
    }
  }
  void OnWriteDone(bool ok) final { AfterWrite(ok); }
  void OnCancel() final { Close(absl::CancelledError()); }
  void OnDone() final {
    const std::shared_ptr<Call> last = std::move(self);
    AfterAll();
  }
};

// On the wire, a single reply is a stream of one.
class OneRequestCall final
    : public ReactingCall<grpc::ServerWriteReactor<ByteBuffer>> {
 public:
  using ReactingCall::ReactingCall;

 private:
  void StartReading(ByteBuffer*) override { AfterRead(false); }
};

class ManyRequestsCall final
    : public ReactingCall<grpc::ServerBidiReactor<ByteBuffer, ByteBuffer>> {
 public:
  using ReactingCall::ReactingCall;

 private:
  void StartReading(ByteBuffer* into) override { StartRead(into); }
  void OnReadDone(bool ok) override { AfterRead(ok); }
};

// It registers its methods as generated code would, but for bytes.
class Reception final : public grpc::Service {
 public:
  Reception(const std::vector<Method*>& methods, Engine& engine, Gate& gate,
            CallMemory& memory, Usher usher)
      : engine_(engine),
        gate_(gate),
        memory_(memory),
        usher_(std::move(usher)) {
    int index = 0;
    for (Method* method : methods) Register(index++, *method);
  }

 private:
  void Register(int index, Method& method) {
    namespace internal = grpc::internal;
    const bool many = method.descriptor.client_streaming();
    AddMethod(new internal::RpcServiceMethod(
        method.path.c_str(),
        many ? internal::RpcMethod::BIDI_STREAMING
             : internal::RpcMethod::SERVER_STREAMING,
        nullptr));
    const auto on_many = [this, &method](CallbackServerContext* context) {
      const auto call = Receive<ManyRequestsCall>(method, *context);
      call->Read([this, call](const ByteBuffer* first) { Open(call, first); });
      return call.get();
    };
    const auto on_one = [this, &method](CallbackServerContext* context,
                                        const ByteBuffer* request) {
      const auto call = Receive<OneRequestCall>(method, *context);
      Open(call, request);
      return call.get();
    };
    if (many) {
      MarkMethodRawCallback(
          index,
          new internal::CallbackBidiHandler<ByteBuffer, ByteBuffer>(on_many));
    } else {
      MarkMethodRawCallback(
          index,
          new internal::CallbackServerStreamingHandler<ByteBuffer, ByteBuffer>(
              on_one));
    }
  }

  // A call that is refused comes back closed.
  template <typename Kind>
  std::shared_ptr<Kind> Receive(Method& method,
                                CallbackServerContext& context) {
    const auto call = std::make_shared<Kind>(
        engine_, method, memory_.For(method.role), context.deadline());
    call->self = call;
    absl::Status status = gate_.Admit(context, call);
    if (const auto& credentials = call->caller.credentials;
        status.ok() && credentials) {
      status = credentials->identity.MayEverActAs(method.role);
    }
    if (!status.ok()) Refuse(*call, status);
    return call;
  }

  void Open(const CallPtr& call, const ByteBuffer* first) {
    if (call->closed()) return;
    if (first == nullptr) {
      call->Close(call->method().lifetime == Lifetime::kStaysOpen
                      ? absl::OkStatus()
                      : EndedEarly());
      return;
    }
    absl::StatusOr<Opening> opening = call->method().open(*call, *first);
    absl::Status status = opening.status();
    if (status.ok() && opening->mesh) {
      status = ValidateName("mesh", *opening->mesh);
      if (status.ok()) call->mesh = NameOrDefault(*opening->mesh);
      status.Update(call->caller.MayActAs(call->method().role, call->mesh));
    }
    if (!status.ok()) {
      Refuse(*call, status);
    } else if (usher_) {
      usher_(call, *first, *std::move(opening));
    } else {
      ServeHere(call, *opening);
    }
  }

  Engine& engine_;
  Gate& gate_;
  CallMemory& memory_;
  const Usher usher_;
};

}  // namespace

void Refuse(Call& call, const absl::Status& why) {
  if (absl::IsPermissionDenied(why) || absl::IsUnauthenticated(why)) {
    Audit(call, Severity::kWarning, "denied",
          {{"reason", std::string(why.message())}});
  }
  call.Close(why);
}

void ServeHere(const CallPtr& call, const Opening& opening) {
  if (const absl::Status status = opening.serve(call); !status.ok())
    Refuse(*call, status);
}

std::vector<std::unique_ptr<grpc::Service>> MakeReception(Api& api,
                                                          Engine& engine,
                                                          Gate& gate,
                                                          CallMemory& memory,
                                                          const Usher& usher) {
  std::map<std::string, std::vector<Method*>> by_service;
  for (Method& method : api.methods()) {
    by_service[method.descriptor.service()->name()].push_back(&method);
  }
  std::vector<std::unique_ptr<grpc::Service>> services;
  services.reserve(by_service.size());
  for (const auto& [name, methods] : by_service) {
    services.push_back(
        std::make_unique<Reception>(methods, engine, gate, memory, usher));
  }
  return services;
}

void Audit(const Call& call, Severity severity, const std::string& event,
           LogFields details) {
  LogFields fields = {{"method", call.method().descriptor.name()}};
  if (!call.mesh.empty()) fields.emplace_back("mesh", call.mesh);
  if (const auto& credentials = call.caller.credentials) {
    fields.emplace_back("who", credentials->identity.name);
    fields.emplace_back("serial", credentials->identity.serial);
  }
  fields.emplace_back("from", call.caller.address);
  std::ranges::move(details, std::back_inserter(fields));
  Log(severity, event, fields);
}

}  // namespace pontoon::server
