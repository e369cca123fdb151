// The addresses at which the service may be, and which of them to use.
//
// While calls work there is one connection. A failure starts a search, in which
// all the addresses are dialled at once, so that one which hangs delays
// nothing. The first answer ends the search and closes the other connections:
// idle, they would not be pinged, and would look sound after their instance had
// hung.
#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/library/tls.h"
#include "core/base/mutex.h"
#include "grpcpp/channel.h"
#include "pontoon/client.h"

namespace pontoon::client::internal {

using Deadline = std::chrono::system_clock::time_point;

// The way to one instance. Its connection lasts for as long as this is held.
struct Endpoint {
  size_t index = 0;
  std::shared_ptr<grpc::Channel> channel;
  CertificateStamp certificate;
};

// Thread-safe.
class Instances {
 public:
  static absl::StatusOr<std::shared_ptr<Instances>> Create(
      const ClientOptions& options);

  size_t size() const { return targets_.size(); }
  const std::string& target(const Endpoint& endpoint) const {
    return targets_[endpoint.index];
  }
  // Whether the channel is the user's, and so may be one that has no state.
  bool borrowed() const { return options_.channel != nullptr; }
  // For a user's own stubs.
  std::shared_ptr<grpc::Channel> PublicChannel();

  // The likeliest endpoint, at once.
  Endpoint Pick();
  // The first that connects of those not `tried`, or else any of those.
  Endpoint Await(const std::vector<bool>& tried, Deadline deadline);
  // The present endpoint, if its instance answered a moment ago.
  std::optional<Endpoint> Proven();

  void Answered(const Endpoint& endpoint);
  // Takes in how a call ended, and returns that with any cause it can add.
  absl::Status Ended(const Endpoint& endpoint, const grpc::Status& status);
  // Whether a new call would show a newer certificate than `endpoint` does.
  bool Outdated(const Endpoint& endpoint);
  // For a call that stays open. `checked` is the files as they last were.
  absl::Status RecheckServer(const grpc::ClientContext& call,
                             CertificateStamp& checked) const;

 private:
  using Clock = std::chrono::steady_clock;
  using Channels = std::vector<std::shared_ptr<grpc::Channel>>;

  Instances(ClientOptions options, std::vector<std::string> targets);

  // A connection keeps the certificate that it began with, so a new certificate
  // needs new channels. Files that are half replaced change nothing.
  absl::Status FollowCertificate();
  // Every endpoint, starting with the present one.
  std::vector<Endpoint> InOrder();
  std::shared_ptr<grpc::Channel> NewChannelTo(size_t index) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const ClientOptions options_;
  const std::vector<std::string> targets_;

  Mutex mutex_;
  std::shared_ptr<grpc::ChannelCredentials> credentials_
      ABSL_GUARDED_BY(mutex_);
  CertificateStamp certificate_ ABSL_GUARDED_BY(mutex_);
  Channels channels_ ABSL_GUARDED_BY(mutex_);
  size_t present_ ABSL_GUARDED_BY(mutex_) = 0;
  bool searching_ ABSL_GUARDED_BY(mutex_) = false;
  std::optional<Clock::time_point> answered_at_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace pontoon::client::internal
