// Passes a call on to another instance, message by message and unread. Neither
// direction reads before its last write is done, so a slow client slows the
// owner's stream as if it were its own.
#pragma once

#include <memory>
#include <string>

#include "server/calls/call.h"
#include "server/calls/guests.h"

namespace grpc {
class Channel;
class ClientContext;
}  // namespace grpc

namespace pontoon::server {

// Another instance.
struct Colleague {
  std::string address;
  std::shared_ptr<grpc::Channel> channel;
  std::shared_ptr<Guests> guests = std::make_shared<Guests>();
};

// Makes a call of ours one that is made for this call's caller, by its
// deadline.
void ActFor(const Call& call, grpc::ClientContext& context);

void Relay(const CallPtr& call, const grpc::ByteBuffer& first,
           const Colleague& owner);

}  // namespace pontoon::server
