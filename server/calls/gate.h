// Finds out who a caller is, and keeps each client within its limits.
#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "absl/status/statusor.h"
#include "server/access/tls_directory.h"
#include "server/calls/call.h"
#include "server/calls/limits.h"

namespace grpc {
class CallbackServerContext;
}

namespace pontoon::server {

// Thread-safe.
class Gate {
 public:
  // Only in a cluster may a call say that it is made for another.
  Gate(const ClientLimits& limits, bool tls, bool clustered, Clock& clock)
      : limits_(limits), tls_(tls), clustered_(clustered), clock_(clock) {}

  // Sets the call's caller, and counts it against them until it ends.
  absl::Status Admit(const grpc::CallbackServerContext& context,
                     const CallPtr& call);

  void SetRevoked(access::Revoked revoked);
  // Ends the calls of certificates that have since been revoked or expired, and
  // forgets idle clients. Call it every second or so.
  void Review();
  // Ends the streams that stay open, and refuses new ones.
  void CloseStreams();

 private:
  struct Client {
    // By Lifetime.
    std::array<size_t, 2> open = {};
    // When the calls so far will have been paid for, at the permitted rate.
    Time paid_at;
  };

  absl::StatusOr<Caller> Identify(const grpc::CallbackServerContext& context);
  absl::StatusOr<std::shared_ptr<const Credentials>> ReadCredentials(
      std::string_view pem);
  // These two need the lock.
  absl::Status Vouch(const Caller& caller) const;
  absl::Status CheckLimits(const Call& call, Client& client) const;
  std::vector<CallPtr> OpenCalls();

  const ClientLimits limits_;
  const bool tls_;
  const bool clustered_;
  Clock& clock_;

  std::mutex mutex_;
  // By their PEM text, since reading one takes longer than most calls.
  std::unordered_map<std::string_view, std::shared_ptr<const Credentials>>
      known_;
  access::Revoked revoked_;
  std::map<std::string, Client> clients_;
  std::unordered_map<const Call*, std::weak_ptr<Call>> calls_;
  bool stopping_ = false;
};

}  // namespace pontoon::server
