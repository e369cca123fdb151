// Proxies a call to another instance, message by message and unread. Neither
// direction reads before its last write is done, so a slow client slows the
// owner's stream as if it were its own.
#pragma once

#include <memory>
#include <string>

#include "server/access/credentials.h"
#include "server/calls/call.h"
#include "server/calls/in_flight_calls.h"

namespace grpc {
class Channel;
class ClientContext;
}  // namespace grpc

namespace pontoon::server {

// Another instance.
struct PeerInstance {
  std::string address;
  std::shared_ptr<grpc::Channel> channel;
  // Null without TLS. With the version of its files when the channel was made.
  std::shared_ptr<const access::TlsSource> tls;
  uint64_t tls_version = 0;
  std::shared_ptr<InFlightCalls> calls = std::make_shared<InFlightCalls>();
};

// Makes a call of ours one that is made for this call's caller, by its
// deadline.
void ActFor(const Call& call, grpc::ClientContext& context);

void ProxyCall(const CallPtr& call, const grpc::ByteBuffer& first,
               const PeerInstance& owner);

}  // namespace pontoon::server
