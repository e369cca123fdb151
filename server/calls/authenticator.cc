#include "server/calls/authenticator.h"

#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "core/base/status.h"
#include "grpc/grpc.h"
#include "grpcpp/server_context.h"
#include "grpcpp/support/server_interceptor.h"
#include "server/access/credentials.h"
#include "server/access/trust.h"
#include "server/calls/connections.h"

namespace pontoon::server {
namespace {

using grpc::experimental::Interceptor;
using grpc::experimental::ServerInterceptorFactoryInterface;

std::string_view MetadataOf(const grpc::ServerContextBase& context,
                            const char* key) {
  const auto found = context.client_metadata().find(key);
  if (found == context.client_metadata().end()) return {};
  return {found->second.data(), found->second.size()};
}

}  // namespace

class Authenticator::BuiltInGuard final
    : public ServerInterceptorFactoryInterface {
 public:
  explicit BuiltInGuard(Authenticator& owner) : owner_(owner) {}

  Interceptor* CreateServerInterceptor(
      grpc::experimental::ServerRpcInfo* call) override {
    if (std::string_view(call->method()).starts_with("/pontoon."))
      return nullptr;
    return new OpenCall(owner_, *call->server_context());
  }

 private:
  // gRPC keeps it for as long as the call.
  class OpenCall final : public Interceptor {
   public:
    OpenCall(Authenticator& owner, grpc::ServerContextBase& context)
        : owner_(owner), context_(context) {}
    ~OpenCall() override {
      MutexLock lock(owner_.mutex_);
      owner_.built_in_callers_.erase(this);
    }
    void Intercept(
        grpc::experimental::InterceptorBatchMethods* batch) override {
      // Only by now is the context filled in.
      if (batch->QueryInterceptionHookPoint(
              grpc::experimental::InterceptionHookPoints::
                  POST_RECV_INITIAL_METADATA)) {
        if (const absl::Status status = Admit(); !status.ok()) {
          grpc_call_cancel_with_status(
              context_.c_call(), static_cast<grpc_status_code>(status.code()),
              std::string(status.message()).c_str(), nullptr);
        }
      }
      batch->Proceed();
    }

   private:
    absl::Status Admit() {
      if (HostOfPeer(context_.peer()).empty()) return absl::OkStatus();
      ASSIGN_OR_RETURN(Caller caller, owner_.Identify(context_));
      RETURN_IF_ERROR(owner_.Verify(caller));
      MutexLock lock(owner_.mutex_);
      owner_.built_in_callers_.emplace(this, std::move(caller));
      return absl::OkStatus();
    }

    Authenticator& owner_;
    grpc::ServerContextBase& context_;
  };

  Authenticator& owner_;
};

std::unique_ptr<ServerInterceptorFactoryInterface>
Authenticator::GuardBuiltInServices() {
  return std::make_unique<BuiltInGuard>(*this);
}

void Authenticator::SetTrust(std::shared_ptr<const access::Trust> trust) {
  MutexLock lock(mutex_);
  trust_ = std::move(trust);
  for (auto& [pem, known] : known_) known.valid_until = {};
}

Authenticator::Known& Authenticator::Remember(
    const std::shared_ptr<const Credentials>& credentials) {
  // A client chooses how long its chain is.
  constexpr size_t kMostKnownBytes = size_t{32} << 20;
  if (!known_.contains(credentials->pem)) {
    known_bytes_ += credentials->pem.size();
    if (known_bytes_ > kMostKnownBytes) {
      known_.clear();
      known_bytes_ = credentials->pem.size();
    }
  }
  return known_.try_emplace(credentials->pem, credentials).first->second;
}

absl::StatusOr<std::shared_ptr<const Credentials>>
Authenticator::ReadCredentials(std::string_view pem) {
  {
    MutexLock lock(mutex_);
    if (const auto found = known_.find(pem); found != known_.end())
      return found->second.credentials;
  }
  auto identity = access::Identity::FromPem(std::string(pem));
  if (!identity.ok())
    return absl::UnauthenticatedError("the call comes without a certificate");
  const auto credentials = std::make_shared<const Credentials>(
      std::string(pem), *std::move(identity));
  MutexLock lock(mutex_);
  return Remember(credentials).credentials;
}

absl::StatusOr<Caller> Authenticator::Identify(
    const grpc::ServerContextBase& context) {
  Caller caller{.peer = context.peer()};
  caller.address = HostOfPeer(caller.peer);
  MutexLock lock(mutex_);
  const bool tls = trust_ != nullptr;
  lock.Unlock();
  if (tls) {
    ASSIGN_OR_RETURN(
        caller.credentials,
        ReadCredentials(access::PeerChain(context.auth_context().get())));
  }
  const std::string hops(clustered_ ? MetadataOf(context, kHopsKey) : "");
  if (!hops.empty()) {
    if (!absl::SimpleAtoi(hops, &caller.hops) || caller.hops < 1)
      return Invalid(kHopsKey, " is not a positive number");
    caller.address = MetadataOf(context, kCallerAddressKey);
    caller.knows_of_absence = !MetadataOf(context, kKnowsOfAbsenceKey).empty();
  }
  if (tls && caller.hops > 0) {
    RETURN_IF_ERROR(
        caller.credentials->identity.MayEverActAs(access::Role::kInstance));
    caller.proxied_by = caller.credentials;
    ASSIGN_OR_RETURN(caller.credentials, ReadCredentials(MetadataOf(
                                             context, kCallerCertificateKey)));
  }
  caller.client = tls ? caller.credentials->identity.issuer + "/" +
                            caller.credentials->identity.serial
                      : caller.address;
  return caller;
}

absl::Status Authenticator::Verify(
    const std::shared_ptr<const Credentials>& credentials) {
  const auto now = std::chrono::floor<std::chrono::seconds>(
      std::chrono::system_clock::now());
  MutexLock lock(mutex_);
  if (now < Remember(credentials).valid_until) return absl::OkStatus();
  const std::shared_ptr<const access::Trust> trust = trust_;
  lock.Unlock();
  ASSIGN_OR_RETURN(const auto valid_until, trust->Verify(credentials->pem));
  lock.Lock();
  if (trust == trust_) Remember(credentials).valid_until = valid_until;
  return absl::OkStatus();
}

absl::Status Authenticator::Verify(const Caller& caller) {
  if (caller.credentials == nullptr) return absl::OkStatus();
  absl::Status status =
      Verify(caller.proxied_by ? caller.proxied_by : caller.credentials);
  if (status.ok())
    return caller.proxied_by ? Verify(caller.credentials) : status;
  MutexLock lock(mutex_);
  just_refused_.insert(caller.peer);
  // The caller is not to blame for the instance that it reached.
  return caller.proxied_by ? absl::UnavailableError(status.message()) : status;
}

std::set<std::string> Authenticator::TakeRefusedPeers() {
  MutexLock lock(mutex_);
  const std::map<const void*, Caller> callers = built_in_callers_;
  lock.Unlock();
  for (const auto& [call, caller] : callers) Verify(caller).IgnoreError();
  lock.Lock();
  return std::exchange(refused_earlier_, std::exchange(just_refused_, {}));
}

}  // namespace pontoon::server
