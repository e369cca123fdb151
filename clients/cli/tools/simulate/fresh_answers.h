// Holds what an agent has gathered from its stream against what one-time calls
// give now.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "pontoon/agent_state.h"
#include "pontoon/client.h"

namespace pontoon::simulate {

class FreshAnswers {
 public:
  // Asks for the classes, the backbone, and these bridges' relay sets under the
  // algorithms that an agent receives by default.
  static absl::StatusOr<FreshAnswers> Fetch(
      const client::Client& client, const std::vector<std::string>& bridges);

  // Asks for the bridge's table in each class, and returns a printable line for
  // each thing in which `held` differs.
  absl::StatusOr<std::vector<std::string>> Differences(
      const std::string& bridge, const client::AgentState& held) const;

 private:
  explicit FreshAnswers(client::Client client) : client_(std::move(client)) {}

  client::Client client_;
  std::vector<v1::TrafficClass> classes_;
  std::set<std::string> backbone_;
  // By bridge.
  std::map<std::string, std::map<v1::RelayAlgorithm, v1::RelaySet>> relay_sets_;
};

}  // namespace pontoon::simulate
