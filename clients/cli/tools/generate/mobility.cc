#include "clients/cli/tools/generate/mobility.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace pontoon::generate {
namespace {

std::vector<Pair> Without(const std::vector<Pair>& all,
                          const std::vector<Pair>& unwanted) {
  std::vector<Pair> rest;
  std::ranges::set_difference(all, unwanted, std::back_inserter(rest));
  return rest;
}

}  // namespace

RandomWaypoint::RandomWaypoint(const RadioMesh& mesh,
                               const MobilityOptions& options)
    : radio_(mesh.options),
      range_m_(mesh.range_m),
      options_(options),
      // The mesh's own seed would draw its positions again as waypoints.
      random_(~mesh.options.seed),
      positions_(mesh.positions),
      legs_(positions_.size()),
      pairs_(PairsInRange(positions_, range_m_)) {
  for (Leg& leg : legs_) leg = DrawLeg(0);
}

LinkChanges RandomWaypoint::Step(double seconds) {
  for (size_t node = 0; node < positions_.size(); ++node) {
    Advance(positions_[node], legs_[node], seconds);
  }
  const std::vector<Pair> before =
      std::exchange(pairs_, PairsInRange(positions_, range_m_));
  LinkChanges changes{.gained = RadioLinks(radio_, Without(pairs_, before))};
  for (Link& link : RadioLinks(radio_, Without(before, pairs_))) {
    changes.lost.push_back(std::move(link.id));
  }
  return changes;
}

RandomWaypoint::Leg RandomWaypoint::DrawLeg(double wait_s) {
  const double spread = options_.max_speed_mps - options_.min_speed_mps;
  return {.waypoint = RandomPoint(random_, radio_.side_m),
          .speed_mps = options_.min_speed_mps + spread * random_.Fraction(),
          .wait_s = wait_s};
}

void RandomWaypoint::Advance(Point& position, Leg& leg, double seconds) {
  while (leg.speed_mps > 0) {
    const double rest_s = std::min(seconds, leg.wait_s);
    leg.wait_s -= rest_s;
    seconds -= rest_s;
    const double arrival_s = Distance(position, leg.waypoint) / leg.speed_mps;
    if (seconds < arrival_s) {
      position.x += (leg.waypoint.x - position.x) * (seconds / arrival_s);
      position.y += (leg.waypoint.y - position.y) * (seconds / arrival_s);
      return;
    }
    seconds -= arrival_s;
    position = leg.waypoint;
    leg = DrawLeg(options_.pause_s);
  }
}

}  // namespace pontoon::generate
