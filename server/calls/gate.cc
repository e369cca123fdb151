#include "server/calls/gate.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "core/base/text.h"
#include "grpc/grpc_security_constants.h"
#include "grpcpp/security/auth_context.h"
#include "grpcpp/server_context.h"
#include "server/calls/api.h"
#include "server/calls/host.h"

namespace pontoon::server {
namespace {

// From "ipv4:192.0.2.1:4711" or "ipv6:%5B::1%5D:4711".
std::string HostOf(const std::string& peer) {
  if (!peer.starts_with("ipv")) return "";
  const size_t start = peer.find(':') + 1;
  return absl::StrReplaceAll(peer.substr(start, peer.rfind(':') - start),
                             {{"%5B", ""}, {"%5D", ""}, {"[", ""}, {"]", ""}});
}

std::string_view MetadataOf(const grpc::CallbackServerContext& context,
                            const char* key) {
  const auto found = context.client_metadata().find(key);
  if (found == context.client_metadata().end()) return {};
  return {found->second.data(), found->second.size()};
}

absl::Status Stopping() {
  return absl::UnavailableError("the service is stopping");
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Credentials>> Gate::ReadCredentials(
    std::string_view pem) {
  std::unique_lock lock(mutex_);
  if (const auto found = known_.find(pem); found != known_.end())
    return found->second;
  lock.unlock();
  auto identity = access::Identity::FromPem(std::string(pem));
  if (!identity.ok())
    return absl::UnauthenticatedError("the call comes without a certificate");
  auto credentials = std::make_shared<const Credentials>(std::string(pem),
                                                         *std::move(identity));
  lock.lock();
  constexpr size_t kMostKnown = 4096;
  if (known_.size() >= kMostKnown) known_.clear();
  known_.emplace(credentials->pem, credentials);
  return credentials;
}

absl::StatusOr<Caller> Gate::Identify(
    const grpc::CallbackServerContext& context) {
  Caller caller{.address = HostOf(context.peer())};
  if (tls_) {
    const auto auth = context.auth_context();
    const auto pem =
        auth ? auth->FindPropertyValues(GRPC_X509_PEM_CERT_PROPERTY_NAME)
             : std::vector<grpc::string_ref>();
    ASSIGN_OR_RETURN(
        caller.credentials,
        ReadCredentials(
            pem.empty() ? "" : std::string_view(pem[0].data(), pem[0].size())));
  }
  const std::string hops(clustered_ ? MetadataOf(context, kHopsKey) : "");
  if (hops.empty()) return caller;
  if (!absl::SimpleAtoi(hops, &caller.hops) || caller.hops < 1) {
    return Invalid(kHopsKey, " is not a positive number");
  }
  caller.address = MetadataOf(context, kCallerAddressKey);
  if (tls_) {
    RETURN_IF_ERROR(
        caller.credentials->identity.MayEverActAs(access::Role::kInstance));
    caller.passed_on_by = caller.credentials;
    ASSIGN_OR_RETURN(caller.credentials, ReadCredentials(MetadataOf(
                                             context, kCallerCertificateKey)));
  }
  return caller;
}

// The handshake checked the dates, but a connection can last for months.
absl::Status Gate::Vouch(const Caller& caller) const {
  for (const Credentials* each :
       {caller.credentials.get(), caller.passed_on_by.get()}) {
    if (each == nullptr) continue;
    const access::Identity& who = each->identity;
    const bool expired = who.expires < std::chrono::floor<std::chrono::seconds>(
                                           std::chrono::system_clock::now());
    if (expired || revoked_.contains({who.issuer, who.serial})) {
      return absl::UnauthenticatedError(
          absl::StrCat("the certificate of ", Quoted(who.name),
                       expired ? " has expired" : " is revoked"));
    }
  }
  return absl::OkStatus();
}

absl::Status Gate::CheckLimits(const Call& call, Client& client) const {
  if (call.caller.address.empty()) return absl::OkStatus();
  const Lifetime lifetime = call.method().lifetime;
  if (client.open[static_cast<size_t>(lifetime)] >= limits_.streams) {
    return Exhausted(
        "this client already has its limit of ", limits_.streams,
        lifetime == Lifetime::kStaysOpen ? " streams" : " calls in progress");
  }
  if (!limits_.request_rate && IsLoopback(call.caller.address))
    return absl::OkStatus();
  const double rate = limits_.request_rate.value_or(kDefaultRequestRate);
  const Time now = clock_.Now();
  if (client.paid_at >= now + std::chrono::seconds(2)) {
    return Exhausted("this client is over its limit of ", rate,
                     " requests a second");
  }
  client.paid_at =
      std::max(client.paid_at, now) +
      std::chrono::ceil<Duration>(std::chrono::duration<double>(1 / rate));
  return absl::OkStatus();
}

absl::Status Gate::Admit(const grpc::CallbackServerContext& context,
                         const CallPtr& call) {
  ASSIGN_OR_RETURN(call->caller, Identify(context));
  const Caller& caller = call->caller;
  const Lifetime lifetime = call->method().lifetime;
  std::unique_lock lock(mutex_);
  RETURN_IF_ERROR(Vouch(caller));
  if (stopping_ && lifetime == Lifetime::kStaysOpen) return Stopping();
  Client& client =
      clients_[caller.credentials ? caller.credentials->identity.issuer + "/" +
                                        caller.credentials->identity.serial
                                  : caller.address];
  RETURN_IF_ERROR(CheckLimits(*call, client));
  size_t& open = client.open[static_cast<size_t>(lifetime)];
  ++open;
  calls_.emplace(call.get(), call);
  lock.unlock();
  call->Hold({call.get(), [this, &open](const Call* ended) {
                std::lock_guard again(mutex_);
                --open;
                calls_.erase(ended);
              }});
  return absl::OkStatus();
}

void Gate::SetRevoked(access::Revoked revoked) {
  std::lock_guard lock(mutex_);
  revoked_ = std::move(revoked);
}

std::vector<CallPtr> Gate::OpenCalls() {
  std::vector<CallPtr> all;
  std::lock_guard lock(mutex_);
  for (const auto& [key, weak] : calls_) {
    if (CallPtr call = weak.lock()) all.push_back(std::move(call));
  }
  return all;
}

void Gate::Review() {
  for (const CallPtr& call : tls_ ? OpenCalls() : std::vector<CallPtr>()) {
    std::unique_lock lock(mutex_);
    const absl::Status status = Vouch(call->caller);
    lock.unlock();
    if (!status.ok()) call->Close(status);
  }
  const Time now = clock_.Now();
  std::lock_guard lock(mutex_);
  std::erase_if(clients_, [&](const auto& entry) {
    const Client& client = entry.second;
    return client.open[0] + client.open[1] == 0 && client.paid_at <= now;
  });
}

void Gate::CloseStreams() {
  {
    std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  for (const CallPtr& call : OpenCalls()) {
    if (call->method().lifetime == Lifetime::kStaysOpen)
      call->Close(Stopping());
  }
}

}  // namespace pontoon::server
