// Which kind of traffic prefers which route.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/routes/preference.h"

namespace pontoon {

struct TrafficClass {
  std::string name;
  std::vector<uint32_t> dscp;
  Preference preference;

  bool operator==(const TrafficClass&) const = default;
};

// The classes of one mesh. A change that fails leaves them as they were.
class TrafficClasses {
 public:
  // Takes every DSCP value that no other class lists.
  static constexpr char kDefault[] = "default";
  // Each costs a table on every bridge.
  static constexpr size_t kMost = 16;

  // EF fastest, AF41 widest, CS1 cheapest, and the rest least airtime.
  TrafficClasses();

  // In order of name.
  const std::vector<TrafficClass>& all() const { return classes_; }
  // The default class.
  const TrafficClass& fallback() const;

  absl::Status Set(TrafficClass wanted);
  absl::Status Delete(const std::string& name);

  bool operator==(const TrafficClasses&) const = default;

 private:
  absl::Status Validate(const TrafficClass& wanted) const;

  std::vector<TrafficClass> classes_;
};

}  // namespace pontoon
