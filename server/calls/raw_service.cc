#include "server/calls/raw_service.h"

#include <map>
#include <utility>

#include "core/topology/validate.h"
#include "grpcpp/server_context.h"
#include "server/calls/grpc_internal.h"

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

// gRPC's own reactor has no reactions, which spares a change of thread a call.
class UnaryCall final : public Call {
 public:
  using Call::Call;

  // Valid until the call has finished.
  CallbackServerContext* context = nullptr;
  grpc::ServerUnaryReactor* reactor = nullptr;
  ByteBuffer* reply = nullptr;

 private:
  bool Abandoned() const override { return context->IsCancelled(); }
  void StartReading(ByteBuffer*) override { AfterRead(false); }
  void StartWriting(const ByteBuffer* message) override {
    *reply = *message;
    AfterWrite(true);
  }
  void StartFinishing(const ByteBuffer* last_message,
                      const grpc::Status& status) override {
    if (last_message != nullptr) *reply = *last_message;
    AfterAll();
    reactor->Finish(status);
  }
};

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

class RawService final : public ByteService {
 public:
  RawService(const std::vector<Method*>& methods, Engine& engine,
             AdmissionControl& admission, CallMemory& memory,
             CallRouter route_call)
      : engine_(engine),
        admission_(admission),
        memory_(memory),
        route_call_(std::move(route_call)) {
    for (Method* method : methods) Register(*method);
  }

 private:
  void Register(Method& method) {
    const auto on_many = [this, &method](CallbackServerContext* context) {
      const auto call = Make<ManyRequestsCall>(method, *context);
      call->self = call;
      Receive(call, *context);
      call->Read([this, call](const ByteBuffer* first) { Open(call, first); });
      return call.get();
    };
    const auto on_one = [this, &method](CallbackServerContext* context,
                                        const ByteBuffer* request) {
      const auto call = Make<OneRequestCall>(method, *context);
      call->self = call;
      Receive(call, *context);
      Open(call, request);
      return call.get();
    };
    const auto on_unary = [this, &method](CallbackServerContext* context,
                                          const ByteBuffer* request,
                                          ByteBuffer* reply) {
      const auto call = Make<UnaryCall>(method, *context);
      call->context = context;
      call->reactor = context->DefaultReactor();
      call->reply = reply;
      Receive(call, *context);
      Open(call, request);
      return call->reactor;
    };
    if (method.descriptor.client_streaming()) {
      AddBidiStreaming(method.path.c_str(), on_many);
    } else if (method.descriptor.server_streaming()) {
      AddServerStreaming(method.path.c_str(), on_one);
    } else {
      AddUnary(method.path.c_str(), on_unary);
    }
  }

  template <typename Kind>
  std::shared_ptr<Kind> Make(Method& method,
                             const CallbackServerContext& context) {
    return std::make_shared<Kind>(engine_, method, memory_, context.deadline());
  }

  void Receive(const CallPtr& call, const CallbackServerContext& context) {
    absl::Status status = admission_.Admit(context, call);
    if (const auto& credentials = call->caller.credentials;
        status.ok() && credentials) {
      status = credentials->identity.MayEverActAs(call->method().role);
    }
    if (!status.ok()) Refuse(*call, status);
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
    } else if (route_call_) {
      route_call_(call, *first, *std::move(opening));
    } else {
      ServeLocally(call, *opening);
    }
  }

  Engine& engine_;
  AdmissionControl& admission_;
  CallMemory& memory_;
  const CallRouter route_call_;
};

}  // namespace

void Refuse(Call& call, const absl::Status& why) {
  if (absl::IsPermissionDenied(why) || absl::IsUnauthenticated(why)) {
    Audit(call, Severity::kWarning, "denied",
          {{"reason", std::string(why.message())}});
  }
  call.Close(why);
}

void ServeLocally(const CallPtr& call, const Opening& opening) {
  if (const absl::Status status = opening.serve(call); !status.ok())
    Refuse(*call, status);
}

std::vector<std::unique_ptr<grpc::Service>> MakeRawServices(
    Api& api, Engine& engine, AdmissionControl& admission, CallMemory& memory,
    const CallRouter& route_call) {
  std::map<std::string, std::vector<Method*>> by_service;
  for (Method& method : api.methods()) {
    by_service[method.descriptor.service()->name()].push_back(&method);
  }
  std::vector<std::unique_ptr<grpc::Service>> services;
  services.reserve(by_service.size());
  for (const auto& [name, methods] : by_service) {
    services.push_back(std::make_unique<RawService>(methods, engine, admission,
                                                    memory, route_call));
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
