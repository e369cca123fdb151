#include "server/cluster/proxy.h"

#include <utility>

#include "core/base/text.h"
#include "grpcpp/channel.h"
#include "grpcpp/generic/generic_stub.h"
#include "server/calls/api.h"

namespace pontoon::server {
namespace {

using grpc::ByteBuffer;

// Our call to the owner.
class UpstreamCall final
    : public grpc::ClientBidiReactor<ByteBuffer, ByteBuffer> {
 public:
  UpstreamCall(CallPtr call, const ByteBuffer& first, const PeerInstance& owner)
      : call_(std::move(call)),
        address_(owner.address),
        tls_(owner.tls),
        tls_version_(owner.tls_version),
        request_(first) {}

  static void Start(const std::shared_ptr<UpstreamCall>& upstream,
                    const std::shared_ptr<grpc::Channel>& channel) {
    Call& call = *upstream->call_;
    ActFor(call, upstream->context_);
    grpc::GenericStub(channel).PrepareBidiStreamingCall(
        &upstream->context_, call.method().path, {}, upstream.get());
    upstream->self_ = upstream;
    upstream->AddHold();
    upstream->reading_ = {upstream.get(),
                          [](UpstreamCall* held) { held->RemoveHold(); }};
    upstream->open_ = upstream->reading_;
    upstream->StartWrite(&upstream->request_,
                         call.method().descriptor.client_streaming()
                             ? grpc::WriteOptions()
                             : grpc::WriteOptions().set_last_message());
    upstream->StartRead(&upstream->reply_);
    upstream->StartCall();
    call.KeepAlive(
        {upstream.get(), [weak = std::weak_ptr(upstream)](UpstreamCall*) {
           if (const auto same = weak.lock()) same->context_.TryCancel();
         }});
  }

 private:
  void OnWriteDone(bool ok) override {
    request_.Clear();
    if (!ok || !call_->method().descriptor.client_streaming()) return;
    call_->Read([open = open_](const ByteBuffer* next) {
      const std::shared_ptr<UpstreamCall> upstream = open.lock();
      if (upstream == nullptr) return;
      if (next == nullptr) {
        upstream->StartWritesDone();
      } else {
        upstream->request_ = *next;
        upstream->StartWrite(&upstream->request_);
      }
    });
  }

  void OnReadDone(bool ok) override {
    std::shared_ptr<UpstreamCall> held = std::move(reading_);
    if (!ok) return;
    if (const absl::Status status = CheckOwner(); !status.ok()) {
      call_->Close(absl::UnavailableError(status.message()));
      return;
    }
    call_->Write(reply_, [held] {
      held->reading_ = held;
      held->StartRead(&held->reply_);
    });
  }

  // The handshake did so once, but its certificate may since have been revoked.
  absl::Status CheckOwner() {
    if (tls_ == nullptr) return absl::OkStatus();
    const uint64_t version = tls_->version();
    if (std::exchange(tls_version_, version) == version)
      return absl::OkStatus();
    return tls_->check_server(access::PeerChain(context_.auth_context().get()));
  }

  void OnDone(const grpc::Status& status) override {
    const std::shared_ptr<UpstreamCall> last = std::move(self_);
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
  const std::shared_ptr<const access::TlsSource> tls_;
  uint64_t tls_version_;
  grpc::ClientContext context_;
  ByteBuffer request_;
  ByteBuffer reply_;
  std::shared_ptr<UpstreamCall> self_;
  // Whoever has a copy of this may start an operation: gRPC ends the leg only
  // once the last has gone. It goes with each reply, and is dropped with the
  // last.
  std::shared_ptr<UpstreamCall> reading_;
  std::weak_ptr<UpstreamCall> open_;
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

void ProxyCall(const CallPtr& call, const ByteBuffer& first,
               const PeerInstance& owner) {
  call->Refund();
  UpstreamCall::Start(std::make_shared<UpstreamCall>(call, first, owner),
                      owner.channel);
}

}  // namespace pontoon::server
