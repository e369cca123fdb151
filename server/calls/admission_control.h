// Admits the calls of clients that are trusted and within their limits.
#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "core/base/mutex.h"
#include "server/calls/authenticator.h"
#include "server/calls/call.h"
#include "server/calls/in_flight_calls.h"
#include "server/calls/limits.h"

namespace pontoon::server {

// Thread-safe.
class AdmissionControl {
 public:
  AdmissionControl(const ClientLimits& limits, Authenticator& authenticator,
                   Clock& clock)
      : limits_(limits), authenticator_(authenticator), clock_(clock) {}

  // Sets the call's caller, and counts it against them until it ends.
  absl::Status Admit(const grpc::ServerContextBase& context,
                     const CallPtr& call);

  // Ends the calls and connections of certificates that no longer hold, closes
  // idle connections to `port` past the limit, and forgets idle clients. Call
  // it every second or so.
  void Review(int port);
  // Ends the streams that stay open, and refuses new ones.
  void CloseStreams();

 private:
  struct Client {
    explicit Client(const ClientLimits& limits);

    // By Lifetime.
    std::array<size_t, 2> open = {};
    // As in the generic cell rate algorithm: when the next call would be due.
    Time theoretical_arrival;
    // An agent's reports outlast its stream.
    std::shared_ptr<Quota> bridges;
    // A call that is cancelled can still wait in a queue for a thread.
    std::shared_ptr<Quota> calls;
  };

  absl::Status CheckLimits(Call& call, Client& client) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const ClientLimits limits_;
  Authenticator& authenticator_;
  Clock& clock_;
  const std::shared_ptr<InFlightCalls> calls_ =
      std::make_shared<InFlightCalls>();

  Mutex mutex_;
  std::map<std::string, Client> clients_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace pontoon::server
