// Topology records to and from their messages. Nothing is checked here.
#pragma once

#include <optional>
#include <vector>

#include "core/topology/records.h"
#include "pontoon/v1/topology.pb.h"

namespace pontoon::server {

template <typename T>
std::optional<T> IfSet(bool set, T value) {
  return set ? std::optional<T>(value) : std::nullopt;
}

Interface FromProto(const v1::Interface& m);
Bridge FromProto(const v1::Bridge& m);
LinkId FromProto(const v1::LinkId& m);
Link FromProto(const v1::Link& m);
LinkEdit FromProto(const v1::LinkEdit& m);
BridgeEdit FromProto(const v1::BridgeEdit& m);
TopologyUpdate FromProto(const v1::UpdateTopologyRequest& m);

v1::Interface ToProto(const Interface& interface);
v1::Bridge ToProto(const Bridge& bridge);
v1::LinkId ToProto(const LinkId& id);
void Fill(v1::LinkId& m, const LinkId& id);
v1::Link ToProto(const Link& link);

template <typename Message>
auto FromProto(const google::protobuf::RepeatedPtrField<Message>& messages) {
  std::vector<decltype(FromProto(messages[0]))> records;
  records.reserve(messages.size());
  for (const Message& each : messages) records.push_back(FromProto(each));
  return records;
}

}  // namespace pontoon::server
