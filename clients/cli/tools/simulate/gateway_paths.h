// A bridge keeps its gateway while another is no better, or not far better.
// One-time calls have no such history, so routes to gateways are checked by
// following them.
#pragma once

#include <map>
#include <set>
#include <string>

#include <vector>

#include "pontoon/agent_state.h"

namespace pontoon::simulate {

class GatewayPaths {
 public:
  void Add(const std::string& bridge, const client::AgentState& held);

  // A printable line for each route that loops, breaks off or leaves its
  // gateway's region. A bridge that was not added ends the walk.
  std::vector<std::string> Faults() const;

 private:
  struct Member {
    std::string gateway;
    // By class.
    std::map<std::string, std::string> next_hops;
  };
  using Members = std::map<std::string, Member>;

  bool Arrives(const Members& members, const std::string& from,
               const std::string& traffic_class) const;

  std::set<std::string> added_;
  // By prefix, and then by bridge.
  std::map<std::string, Members> members_;
};

}  // namespace pontoon::simulate
