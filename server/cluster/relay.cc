#include "server/cluster/relay.h"

#include <utility>

#include "core/base/text.h"
#include "grpcpp/channel.h"
#include "grpcpp/generic/generic_stub.h"
#include "server/calls/api.h"

namespace pontoon::server {
namespace {

using grpc::ByteBuffer;

// Our call to the owner.
class Leg final : public grpc::ClientBidiReactor<ByteBuffer, ByteBuffer> {
 public:
  Leg(CallPtr call, const ByteBuffer& first, std::string address)
      : call_(std::move(call)), address_(std::move(address)), request_(first) {}

  static void Start(const std::shared_ptr<Leg>& leg,
                    const std::shared_ptr<grpc::Channel>& channel) {
    Call& call = *leg->call_;
    ActFor(call, leg->context_);
    grpc::GenericStub(channel).PrepareBidiStreamingCall(
        &leg->context_, call.method().path, {}, leg.get());
    leg->self_ = leg;
    leg->AddHold();
    leg->reading_ = {leg.get(), [](Leg* held) { held->RemoveHold(); }};
    leg->open_ = leg->reading_;
    leg->StartWrite(&leg->request_,
                    call.method().descriptor.client_streaming()
                        ? grpc::WriteOptions()
                        : grpc::WriteOptions().set_last_message());
    leg->StartRead(&leg->reply_);
    leg->StartCall();
    call.Hold({leg.get(), [weak = std::weak_ptr(leg)](Leg*) {
                 if (const auto same = weak.lock()) same->context_.TryCancel();
               }});
  }

 private:
  void OnWriteDone(bool ok) override {
    request_.Clear();
    if (!ok || !call_->method().descriptor.client_streaming()) return;
    call_->Read([open = open_](const ByteBuffer* next) {
      const std::shared_ptr<Leg> leg = open.lock();
      if (leg == nullptr) return;
      if (next == nullptr) {
        leg->StartWritesDone();
      } else {
        leg->request_ = *next;
        leg->StartWrite(&leg->request_);
      }
    });
  }

  void OnReadDone(bool ok) override {
    std::shared_ptr<Leg> held = std::move(reading_);
    if (!ok) return;
    call_->Write(reply_, [held] {
      held->reading_ = held;
      held->StartRead(&held->reply_);
    });
  }

  void OnDone(const grpc::Status& status) override {
    const std::shared_ptr<Leg> last = std::move(self_);
    const grpc::StatusCode code = status.error_code();
    // gRPC has several words for a connection that broke.
    if (code == grpc::UNAVAILABLE || code == grpc::CANCELLED ||
        code == grpc::UNKNOWN) {
      call_->Close(absl::UnavailableError(
          "the owner of mesh " + Quoted(call_->mesh) + " at " + address_ +
          ": " + status.error_message()));
    } else {
      call_->Close(
          {static_cast<absl::StatusCode>(code), status.error_message()});
    }
  }

  const CallPtr call_;
  const std::string address_;
  grpc::ClientContext context_;
  ByteBuffer request_;
  ByteBuffer reply_;
  std::shared_ptr<Leg> self_;
  // Whoever has a copy of this may start an operation: gRPC ends the leg only
  // once the last has gone. It goes with each reply, and is dropped with the
  // last.
  std::shared_ptr<Leg> reading_;
  std::weak_ptr<Leg> open_;
};

}  // namespace

void ActFor(const Call& call, grpc::ClientContext& context) {
  const Caller& caller = call.caller;
  context.set_deadline(call.deadline());
  context.AddMetadata(kHopsKey, absl::StrCat(caller.hops + 1));
  context.AddMetadata(kCallerAddressKey, caller.address);
  if (caller.knows_of_absence) context.AddMetadata(kKnowsOfAbsenceKey, "1");
  if (caller.credentials)
    context.AddMetadata(kCallerCertificateKey, caller.credentials->pem);
}

void Relay(const CallPtr& call, const ByteBuffer& first,
           const Colleague& owner) {
  call->Refund();
  Leg::Start(std::make_shared<Leg>(call, first, owner.address), owner.channel);
}

}  // namespace pontoon::server
