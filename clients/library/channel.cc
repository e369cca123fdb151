#include "clients/library/channel.h"

#include <algorithm>
#include <limits>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "grpcpp/create_channel.h"
#include "grpcpp/support/channel_arguments.h"

namespace pontoon::client::internal {
namespace {

// One route is one message, and can cross the whole of a large mesh.
constexpr int kLargestReplyBytes = 256 << 20;
// gRPC raises shorter waits between connection attempts to this.
constexpr int kShortestReconnectMs = 100;
// The service hangs up on a client that pings more often.
constexpr std::chrono::milliseconds kShortestPingPeriod(1000);

int Milliseconds(std::chrono::milliseconds time, int least = 1) {
  return std::clamp<int64_t>(time.count(), least,
                             std::numeric_limits<int>::max());
}

absl::Status Validate(const ClientOptions& options) {
  if (!options.channel && options.address.empty()) {
    return absl::InvalidArgumentError("address is empty; give HOST:PORT");
  }
  if (options.deadline.count() < 0) {
    return absl::InvalidArgumentError("deadline is negative");
  }
  if (std::min(options.keepalive_period, options.keepalive_timeout).count() <=
      0) {
    return absl::InvalidArgumentError(
        "keepalive_period and keepalive_timeout must be above zero");
  }
  if (options.failover_time.count() <= 0) {
    return absl::InvalidArgumentError("failover_time must be above zero");
  }
  const Backoff& backoff = options.backoff;
  if (backoff.initial.count() <= 0 || backoff.max < backoff.initial) {
    return absl::InvalidArgumentError(
        "backoff.initial must be above zero and at most backoff.max");
  }
  return absl::OkStatus();
}

// Such a target is one, whatever commas it holds.
bool HasScheme(const std::string& address) {
  for (const char* scheme :
       {"dns:", "ipv4:", "ipv6:", "unix:", "unix-abstract:"}) {
    if (address.starts_with(scheme)) return true;
  }
  return absl::StrContains(address, "://");
}

// gRPC would look the whole of it up as a host's name.
absl::Status RefuseUrl(const std::string& address) {
  for (const std::string scheme :
       {"http://", "https://", "grpc://", "grpcs://", "tcp://"}) {
    if (!absl::StartsWithIgnoreCase(address, scheme)) continue;
    return Invalid("address ", Quoted(address), " is a URL, but the service ",
                   "speaks gRPC; give HOST:PORT, without ", scheme);
  }
  return absl::OkStatus();
}

bool IsHostAndPort(const std::string& text) {
  const size_t colon = text.rfind(':');
  if (colon == 0 || colon == std::string::npos) return false;
  const std::string host = text.substr(0, colon);
  int port = 0;
  return absl::SimpleAtoi(text.substr(colon + 1), &port) && port > 0 &&
         port <= std::numeric_limits<uint16_t>::max() &&
         (!absl::StrContains(host, ':') ||
          (host.starts_with('[') && host.ends_with(']')));
}

}  // namespace

absl::StatusOr<std::vector<std::string>> TargetsOf(
    const ClientOptions& options) {
  RETURN_IF_ERROR(Validate(options));
  const std::string& address = options.address;
  if (!options.channel) {
    for (const absl::string_view part : absl::StrSplit(address, ','))
      RETURN_IF_ERROR(RefuseUrl(std::string(absl::StripAsciiWhitespace(part))));
  }
  if (options.channel || !absl::StrContains(address, ',') ||
      HasScheme(address)) {
    return std::vector{address};
  }
  std::vector<std::string> targets = absl::StrSplit(address, ',');
  for (std::string& target : targets) {
    absl::StripAsciiWhitespace(&target);
    if (IsHostAndPort(target)) continue;
    return Invalid("address ", Quoted(address), " lists ", Quoted(target),
                   ", which is not HOST:PORT");
  }
  return targets;
}

std::shared_ptr<grpc::Channel> NewChannel(
    const ClientOptions& options, const std::string& target,
    const std::shared_ptr<grpc::ChannelCredentials>& credentials,
    bool one_of_several) {
  grpc::ChannelArguments arguments;
  std::chrono::milliseconds period = options.keepalive_period;
  std::chrono::milliseconds timeout = options.keepalive_timeout;
  if (one_of_several) {
    const std::chrono::milliseconds half = options.failover_time / 2;
    period = std::min(period, std::max(half, kShortestPingPeriod));
    timeout = std::min(timeout, half);
    // Despite its name, this is how long an attempt to connect may take.
    arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS,
                     Milliseconds(options.failover_time, kShortestReconnectMs));
  }
  arguments.SetMaxReceiveMessageSize(kLargestReplyBytes);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, Milliseconds(period));
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, Milliseconds(timeout));
  // A watcher sends nothing, and would otherwise stop pinging.
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // The channel has a backoff of its own, which would grow to two minutes.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS,
                   Milliseconds(options.backoff.initial, kShortestReconnectMs));
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS,
                   Milliseconds(options.backoff.max / 2, kShortestReconnectMs));
  // Clients made apart share no connection, and so no backoff or stream limit.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // $http_proxy is meant for the web, and gRPC would apply it even to loopback.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(target, credentials, arguments);
}

}  // namespace pontoon::client::internal
