// Each component starts from its Pivot MDS, or from its pinned nodes. Springs
// and repulsion then even it out. Components without a pin go in rings around
// the rest.
#include "clients/cli/map/layout.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "clients/cli/map/pivot_mds.h"
#include "clients/cli/map/repulsion.h"

namespace pontoon::map {
namespace {

using NodeSet = std::vector<uint32_t>;

constexpr double kFullTurn = 2 * std::numbers::pi;

double AngleOf(uint64_t seed) { return kFullTurn * (seed % 65536) / 65536; }

// The largest first, and each rising.
std::vector<NodeSet> Components(const std::vector<LayoutNode>& nodes) {
  std::vector<NodeSet> components;
  std::vector<bool> seen(nodes.size());
  for (uint32_t start = 0; start < nodes.size(); ++start) {
    if (seen[start]) continue;
    seen[start] = true;
    NodeSet& members = components.emplace_back(1, start);
    for (size_t next = 0; next < members.size(); ++next) {
      for (const uint32_t other : nodes[members[next]].neighbours) {
        if (!seen[other]) members.push_back(other);
        seen[other] = true;
      }
    }
    std::ranges::sort(members);
  }
  std::ranges::stable_sort(components, std::greater(), &NodeSet::size);
  return components;
}

class Layout {
 public:
  explicit Layout(const std::vector<LayoutNode>& nodes)
      : nodes_(nodes), points_(nodes.size()) {}

  std::vector<Point> Run() && {
    NodeSet pinned;
    NodeSet free;
    std::vector<NodeSet> loose;
    for (NodeSet& members : Components(nodes_)) {
      NodeSet pins;
      for (const uint32_t each : members) {
        if (nodes_[each].pin) pins.push_back(each);
        points_[each] = nodes_[each].pin.value_or(Point());
      }
      if (pins.empty()) {
        StartFromMds(members, {});
        Relax(members, {});
        loose.push_back(std::move(members));
        continue;
      }
      if (2 * pins.size() < members.size()) {
        StartFromMds(members, pins);
      } else {
        StartFromPins(members, pins);
      }
      for (const uint32_t each : members)
        (nodes_[each].pin ? pinned : free).push_back(each);
    }
    Relax(free, pinned);
    pinned.insert(pinned.end(), free.begin(), free.end());
    Surround(pinned, loose);
    return std::move(points_);
  }

 private:
  std::vector<Point> PointsOf(const NodeSet& members) const {
    std::vector<Point> points;
    points.reserve(members.size());
    for (const uint32_t each : members) points.push_back(points_[each]);
    return points;
  }

  // Nodes with the same neighbours would otherwise never part.
  Point Nudge(uint32_t node) const {
    const uint64_t seed = nodes_[node].seed;
    return std::polar(0.2 + 0.1 * AngleOf(seed >> 16), AngleOf(seed));
  }

  // Turned, mirrored and scaled to fit the pins, by least squares.
  void StartFromMds(const NodeSet& members, const NodeSet& pins) {
    std::vector<Point> start = PivotMds(nodes_, members);
    const auto start_of = [&](uint32_t node) {
      return start[std::ranges::lower_bound(members, node) - members.begin()];
    };
    Point from;
    Point to;
    for (const uint32_t each : pins) {
      from += start_of(each) / static_cast<double>(pins.size());
      to += points_[each] / static_cast<double>(pins.size());
    }
    Point plain;
    Point mirrored;
    double spread = 0;
    for (const uint32_t each : pins) {
      plain += (points_[each] - to) * std::conj(start_of(each) - from);
      mirrored += (points_[each] - to) * (start_of(each) - from);
      spread += std::norm(start_of(each) - from);
    }
    const bool mirror = std::abs(mirrored) > std::abs(plain);
    const Point turn = spread < 1 ? 2 : (mirror ? mirrored : plain) / spread;
    for (size_t i = 0; i < members.size(); ++i) {
      if (nodes_[members[i]].pin) continue;
      const Point offset =
          mirror ? std::conj(start[i] - from) : start[i] - from;
      points_[members[i]] = to + turn * offset + Nudge(members[i]);
    }
  }

  void StartFromPins(const NodeSet& members, NodeSet queue) {
    std::vector<bool> placed(members.size());
    for (size_t next = 0; next < queue.size(); ++next) {
      for (const uint32_t other : nodes_[queue[next]].neighbours) {
        const size_t at =
            std::ranges::lower_bound(members, other) - members.begin();
        if (nodes_[other].pin || placed[at]) continue;
        placed[at] = true;
        points_[other] = points_[queue[next]] + Nudge(other);
        queue.push_back(other);
      }
    }
  }

  // How far the springs and the push would move a node, if it moved alone. A
  // hub's springs are long and slack, so that its leaves fill a disc.
  Point Step(uint32_t node, Point push) const {
    constexpr double kCharge = 0.5;
    const double degree = nodes_[node].neighbours.size();
    Point force = kCharge * push;
    double stiffness = 0.3;
    for (const uint32_t other : nodes_[node].neighbours) {
      const double most =
          std::max<double>(degree, nodes_[other].neighbours.size());
      const double strength = 1 / (1 + most / 8);
      const Point toward = points_[other] - points_[node];
      const double length = std::abs(toward) + 1e-9;
      force += toward * (strength * (length - 1) / length);
      stiffness += strength;
    }
    return force / stiffness;
  }

  void Relax(const NodeSet& free, const NodeSet& pinned) {
    constexpr size_t kMostSteps = 500'000;
    if (free.empty() || free.size() + pinned.size() == 1) return;
    const size_t rounds = std::clamp<size_t>(kMostSteps / free.size(), 10, 200);
    const Repulsion fixed(PointsOf(pinned));
    for (size_t round = 0; round < rounds; ++round) {
      const double left = 1 - static_cast<double>(round) / rounds;
      const double longest = 0.02 + 4 * left * left;
      const Repulsion moving(PointsOf(free));
      for (const uint32_t each : free) {
        Point& at = points_[each];
        const Point step = Step(each, fixed.At(at) + moving.At(at));
        at += step * std::min(1.0, longest / (std::abs(step) + 1e-9));
      }
    }
  }

  void Surround(const NodeSet& inner, const std::vector<NodeSet>& loose) {
    constexpr double kMargin = 0.9;
    std::optional<Circle> middle;
    if (!inner.empty()) middle = CircleAround(PointsOf(inner), 0.97);
    double thickness = 0;
    double turned = 0;
    for (const NodeSet& members : loose) {
      Circle own = CircleAround(PointsOf(members), 1);
      own.radius += kMargin;
      if (!middle) {
        middle = own;
        continue;
      }
      const auto half_angle = [&] {
        return std::asin(own.radius / (middle->radius + kMargin + own.radius));
      };
      if (turned + 2 * half_angle() > kFullTurn) {
        middle->radius += std::exchange(thickness, 0);
        turned = 0;
      }
      // Each newcomer to a mesh on show starts at an angle of its own.
      const double angle =
          AngleOf(nodes_[loose[0][0]].seed) + turned + half_angle();
      const Point centre =
          middle->centre +
          std::polar(middle->radius + kMargin + own.radius, angle);
      for (const uint32_t each : members) points_[each] += centre - own.centre;
      turned += 2 * half_angle();
      thickness = std::max(thickness, 2 * own.radius);
    }
  }

  const std::vector<LayoutNode>& nodes_;
  std::vector<Point> points_;
};

}  // namespace

std::vector<Point> LayOut(const std::vector<LayoutNode>& nodes) {
  return Layout(nodes).Run();
}

Circle CircleAround(const std::vector<Point>& points, double share) {
  if (points.empty()) return {};
  std::vector<double> values(points.size());
  const auto quantile = [&](double rank, auto measure) {
    std::ranges::transform(points, values.begin(), measure);
    const auto at = values.begin() + std::lround(rank * (values.size() - 1));
    std::ranges::nth_element(values, at);
    return *at;
  };
  const auto middle = [&](auto axis) {
    return (quantile((1 - share) / 2, axis) + quantile((1 + share) / 2, axis)) /
           2;
  };
  const Point centre(middle([](Point p) { return p.real(); }),
                     middle([](Point p) { return p.imag(); }));
  return {centre,
          quantile(share, [&](Point p) { return std::abs(p - centre); })};
}

}  // namespace pontoon::map
