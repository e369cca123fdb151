// Preferences, routes and classes to and from their messages. Only enum values
// are checked here, since the core's types cannot hold an unknown one.
#pragma once

#include "absl/status/statusor.h"
#include "core/relays/relay_sets.h"
#include "core/routes/preference.h"
#include "core/tables/traffic_class.h"
#include "pontoon/v1/relay.pb.h"
#include "pontoon/v1/routing.pb.h"
#include "pontoon/v1/traffic_class.pb.h"
#include "server/engine/route_answer.h"

namespace pontoon::server {

absl::StatusOr<Preference> FromProto(const v1::Preference& m);
absl::StatusOr<RouteQuery> FromProto(const v1::RouteQuery& m);
absl::StatusOr<TrafficClass> FromProto(const v1::TrafficClass& m);
// All the classes of a mesh.
absl::StatusOr<TrafficClasses> ClassesOf(
    const google::protobuf::RepeatedPtrField<v1::TrafficClass>& messages);
absl::StatusOr<RelayAlgorithm> FromProto(v1::RelayAlgorithm algorithm);

v1::Preference ToProto(const Preference& preference);
v1::RouteQuery ToProto(const RouteQuery& query);
v1::TrafficClass ToProto(const TrafficClass& traffic_class);
v1::RelayAlgorithm ToProto(RelayAlgorithm algorithm);
// In place, since moving a message onto an arena would copy it.
void Fill(v1::Route& m, const RouteAnswer& answer);

}  // namespace pontoon::server
