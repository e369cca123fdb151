#include "core/tables/traffic_class.h"

#include <algorithm>

#include "core/base/sorted.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/topology/validate.h"

namespace pontoon {

// The code points are those of RFC 2597, RFC 2474 and RFC 3246.
TrafficClasses::TrafficClasses()
    : classes_{{"AF41", {34}, {Objective::kWidest}},
               {"CS1", {8}, {Objective::kCheapest}},
               {"EF", {46}, {Objective::kMinDelay}},
               {kDefault, {}, {Objective::kLeastAirtime}}} {}

absl::Status TrafficClasses::Validate(const TrafficClass& wanted) const {
  RETURN_IF_ERROR(ValidateId("name", wanted.name));
  RETURN_IF_ERROR(ValidateHopByHop(wanted.preference));
  // All classes travel in one message.
  constexpr size_t kMostAvoided = 256;
  const Constraints& constraints = wanted.preference.constraints;
  if (constraints.avoid_bridges.size() + constraints.avoid_networks.size() >
      kMostAvoided) {
    return Invalid("avoid_bridges and avoid_networks may together list ",
                   kMostAvoided, " names at most");
  }
  if (wanted.name == kDefault && !wanted.dscp.empty()) {
    return Invalid("dscp must be empty: this class takes all that are left");
  }
  if (wanted.name != kDefault && wanted.dscp.empty()) {
    return Invalid("dscp is empty");
  }
  for (const uint32_t dscp : wanted.dscp) {
    RETURN_IF_ERROR(ValidateNumber("dscp", dscp, 63));
    for (const TrafficClass& other : classes_) {
      if (other.name != wanted.name && std::ranges::count(other.dscp, dscp)) {
        return Invalid("dscp ", dscp, " already belongs to class ",
                       Quoted(other.name));
      }
    }
  }
  return absl::OkStatus();
}

const TrafficClass& TrafficClasses::fallback() const {
  return *std::ranges::find(classes_, std::string(kDefault),
                            &TrafficClass::name);
}

absl::Status TrafficClasses::Set(TrafficClass wanted) {
  SortUnique(wanted.dscp);
  RETURN_IF_ERROR(Within("class " + Quoted(wanted.name), Validate(wanted)));
  const auto at =
      std::ranges::lower_bound(classes_, wanted.name, {}, &TrafficClass::name);
  if (at != classes_.end() && at->name == wanted.name) {
    *at = std::move(wanted);
  } else if (classes_.size() < kMost) {
    classes_.insert(at, std::move(wanted));
  } else {
    return Exhausted("a mesh may have ", kMost, " traffic classes at most");
  }
  return absl::OkStatus();
}

absl::Status TrafficClasses::Delete(const std::string& name) {
  RETURN_IF_ERROR(ValidateId("name", name));
  if (name == kDefault) {
    return Invalid("name: the default class can be changed, but not deleted");
  }
  const auto at = std::ranges::find(classes_, name, &TrafficClass::name);
  if (at == classes_.end()) {
    return NotFound("there is no traffic class ", Quoted(name));
  }
  classes_.erase(at);
  return absl::OkStatus();
}

}  // namespace pontoon
