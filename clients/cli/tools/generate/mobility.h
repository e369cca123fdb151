// The random waypoint model: each node heads in a straight line for a random
// point of the square, rests there, and picks the next.
#pragma once

#include <cstdint>
#include <vector>

#include "clients/cli/tools/generate/radio_mesh.h"
#include "core/base/random.h"
#include "core/topology/records.h"

namespace pontoon::generate {

struct MobilityOptions {
  // Each leg's speed is drawn between these. At 0 nobody moves.
  double min_speed_mps = 5;
  double max_speed_mps = 5;
  double pause_s = 0;
};

// Each lists both directions.
struct LinkChanges {
  std::vector<Link> gained;
  std::vector<LinkId> lost;
};

// Over time the model gathers nodes toward the middle, so the mean degree
// settles above that of the mesh it started from.
class RandomWaypoint {
 public:
  // Starts where the mesh's nodes are, and takes its range, metrics and seed.
  // The square's side must be above 0.
  RandomWaypoint(const RadioMesh& mesh, const MobilityOptions& options);

  // Moves every node, and compares the links before and after.
  LinkChanges Step(double seconds);

  const std::vector<Point>& positions() const { return positions_; }

 private:
  struct Leg {
    Point waypoint;
    double speed_mps = 0;
    // Rest that is left before setting off.
    double wait_s = 0;
  };

  Leg DrawLeg(double wait_s);
  void Advance(Point& position, Leg& leg, double seconds);

  RadioOptions radio_;
  double range_m_;
  MobilityOptions options_;
  Random random_;
  std::vector<Point> positions_;
  std::vector<Leg> legs_;
  std::vector<Pair> pairs_;
};

}  // namespace pontoon::generate
