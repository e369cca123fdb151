// Finds out who a caller is, and whether their certificate still holds. The
// handshake checked it once, but a connection can last for months.
#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>

#include "absl/status/statusor.h"
#include "core/base/mutex.h"
#include "server/calls/caller.h"

namespace grpc {
class ServerContextBase;
namespace experimental {
class ServerInterceptorFactoryInterface;
}
}  // namespace grpc

namespace pontoon::access {
class Trust;
}

namespace pontoon::server {

// Thread-safe.
class Authenticator {
 public:
  // Only in a cluster may a call say that it is made for another.
  explicit Authenticator(bool clustered) : clustered_(clustered) {}

  // Until the first, there is no TLS and no caller has a certificate.
  void SetTrust(std::shared_ptr<const access::Trust> trust);

  absl::StatusOr<Caller> Identify(const grpc::ServerContextBase& context);
  // Against the present authorities and lists. A connection whose own
  // certificate is refused is noted for closing.
  absl::Status Verify(const Caller& caller);

  // Does both for the calls that gRPC answers by itself: health and reflection.
  std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>
  GuardBuiltInServices();

  // The peers to hang up on. Each was refused before the last such call, so the
  // reason has had time to reach it.
  std::set<std::string> TakeRefusedPeers();

 private:
  class BuiltInGuard;

  struct Known {
    std::shared_ptr<const Credentials> credentials;
    // Under the present trust, once that has been checked.
    std::chrono::sys_seconds valid_until;
  };

  absl::StatusOr<std::shared_ptr<const Credentials>> ReadCredentials(
      std::string_view pem);
  absl::Status Verify(const std::shared_ptr<const Credentials>& credentials);
  Known& Remember(const std::shared_ptr<const Credentials>& credentials)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const bool clustered_;

  Mutex mutex_;
  std::shared_ptr<const access::Trust> trust_ ABSL_GUARDED_BY(mutex_);
  // By their PEM text, since reading one takes longer than most calls.
  std::unordered_map<std::string_view, Known> known_ ABSL_GUARDED_BY(mutex_);
  size_t known_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  // The callers of built-in services, by their calls.
  std::map<const void*, Caller> built_in_callers_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string> just_refused_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string> refused_earlier_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace pontoon::server
