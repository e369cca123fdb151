// A mesh whose link reports reflect the traffic of its own flows, in simulated
// time. A link carries what it can, and drops the rest from all in proportion.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "core/flows/flow_planner.h"

namespace pontoon::test {

class ClosedLoop {
 public:
  enum Rule {
    kPontoon,
    // After every report, each flow takes the best route that the report shows.
    kAlwaysBest,
  };
  static constexpr std::chrono::milliseconds kReportEvery{200};
  // How old a measurement is when it arrives.
  static constexpr std::chrono::milliseconds kReportAge{100};

  // Every link states its bandwidth.
  ClosedLoop(const Records& records, uint64_t seed, Rule rule = kPontoon);

  absl::Status Create(const Flow& flow);
  absl::Status Delete(const std::string& id);
  absl::Status Reoptimise(const std::string& id);
  void Apply(const TopologyUpdate& update);
  // Traffic that belongs to no flow.
  void SetOutside(const LinkId& link, uint64_t bps) { outside_[link] = bps; }
  void Run(Micros span);

  const FlowStatus& status(const std::string& id) const {
    return planner_.Find(id)->status;
  }
  // "a b c".
  std::string Via(const std::string& id) const;
  const FlowPlanner& planner() const { return planner_; }
  const FlowTally& tally() const { return tally_; }
  const Topology& topology() const { return topology_; }

  Instant now() const { return now_; }
  uint64_t moves() const { return moves_; }
  Instant last_move() const { return last_move_; }
  double offered_bits() const { return offered_bits_; }
  // A flow with no route loses all that it offers.
  double lost_bits() const { return lost_bits_; }
  // Worked out from the paths alone: flows that cross an overflowed link though
  // some other path has room for them.
  std::vector<std::string> FlowsThatCouldRelieve() const;
  size_t OverflowedLinks() const;

 private:
  struct Sender {
    Flow flow;
    std::vector<LinkId> hops;
  };

  FlowContext Context();
  std::map<LinkId, uint64_t> Offered() const;
  uint64_t Capacity(const LinkId& link) const;
  void PassTime(Instant until);
  void Report();
  void Steer(Sender& sender, const std::vector<LinkId>& hops);
  std::vector<LinkId> BestRoute(const Flow& flow);
  void Advance();

  const Rule rule_;
  const FlowOptions options_;
  Topology topology_;
  FlowPlanner planner_;
  Random random_;
  Router router_;
  FlowTally tally_;
  uint64_t revision_ = 0;

  std::map<std::string, Sender> senders_;
  std::map<LinkId, uint64_t> outside_;
  Instant now_;
  Instant next_report_ = now_ + kReportEvery;
  // Taken kReportAge before the next report.
  std::optional<std::map<LinkId, uint64_t>> sample_;

  uint64_t moves_ = 0;
  Instant last_move_;
  double offered_bits_ = 0;
  double lost_bits_ = 0;
};

}  // namespace pontoon::test
