#include "core/routes/bidirectional_search.h"

#include <algorithm>
#include <utility>

#include "core/routes/steps.h"

namespace pontoon {
namespace {

// Bridges taken from each queue in a round. A guided search often wants a
// neighbour of the last one next, so it can take few without waste.
constexpr size_t kGuidedBatch = 2;
constexpr size_t kUnguidedBatch = 8;

}  // namespace

std::optional<Path> BidirectionalSearch::BestPath(const Graph& graph,
                                                  const Problem& problem,
                                                  Sum sum) {
  graph_ = &graph;
  problem_ = &problem;
  landmarks_ = GuideFor(problem, sum);
  if (landmarks_ != nullptr) {
    ends_ = {landmarks_->at(problem.source), landmarks_->at(problem.target)};
  }
  best_ = {std::min(problem.bounds[sum] + 1, kInfinity), 0};
  meeting_.reset();
  WithSteps(graph, problem, sum, [this](const auto& steps) { Search(steps); });
  if (!meeting_) return std::nullopt;
  return Trace(*meeting_);
}

template <typename Steps>
[[gnu::flatten]] void BidirectionalSearch::Search(const Steps& steps) {
  label_of_.Reset(graph_->index_limit());
  labels_.clear();
  for (const Heading heading : kHeadings) {
    sides_[heading].queue.Clear();
    sides_[heading].improved.clear();
    // An end is reached from its own label.
    Offer(steps, heading, heading == kOut ? problem_->source : problem_->target,
          {}, {heading, 0});
  }
  while (true) {
    for (const Heading heading : kHeadings) {
      Enqueue(heading);
      if (!Take(steps, heading)) return;
    }
    // A better path than the best would have a bridge waiting on each side, and
    // their estimates would add up to no more than its length.
    if (!(sides_[kOut].least_estimate + sides_[kIn].least_estimate <
          Distance{2 * best_.first, best_.second}))
      return;
    for (const Heading heading : kHeadings) Relax(steps, heading);
  }
}

void BidirectionalSearch::Enqueue(Heading heading) {
  Side& side = sides_[heading];
  for (const LabelIndex index : side.improved) {
    const Label& label = labels_[index];
    uint64_t first = 2 * label.distance[heading].first;
    if (landmarks_ != nullptr) {
      const auto [from_source, to_target] =
          landmarks_->Around(label.bridge, ends_[0], ends_[1]);
      first +=
          heading == kOut ? to_target - from_source : from_source - to_target;
    }
    side.queue.Push({first, label.distance[heading].second}, index);
  }
  side.improved.clear();
}

// Returns false if the side has run out.
template <typename Steps>
bool BidirectionalSearch::Take(const Steps& steps, Heading heading) {
  Side& side = sides_[heading];
  const size_t batch = landmarks_ != nullptr ? kGuidedBatch : kUnguidedBatch;
  side.taken.clear();
  while (side.taken.size() < batch && !side.queue.empty()) {
    const auto [estimate, index] = side.queue.Pop();
    Label& label = labels_[index];
    if (!label.waiting[heading] || !steps.MayPass(label.bridge)) continue;
    if (std::exchange(label.ever_taken[heading], true) && !side.taken.empty()) {
      side.queue.Push(estimate, index);
      break;
    }
    label.waiting[heading] = false;
    steps.PrefetchArcs(label.bridge, heading);
    if (side.taken.empty()) side.least_estimate = estimate;
    side.taken.push_back(index);
  }
  return !side.taken.empty();
}

template <typename Steps>
void BidirectionalSearch::Relax(const Steps& steps, Heading heading) {
  for (const LabelIndex from : sides_[heading].taken) {
    const Distance so_far = labels_[from].distance[heading];
    steps.ForEach(
        labels_[from].bridge, heading,
        [&](BridgeIndex neighbour, uint32_t position, Distance length) {
          Offer(steps, heading, neighbour, so_far + length, {from, position});
        });
  }
}

template <typename Steps>
void BidirectionalSearch::Offer(const Steps& steps, Heading heading,
                                BridgeIndex bridge, Distance distance,
                                Via via) {
  if (!label_of_.contains(bridge)) {
    steps.PrefetchRow(bridge);
    if (landmarks_ != nullptr) Prefetch(&landmarks_->at(bridge));
    label_of_[bridge] = labels_.size();
    labels_.emplace_back().bridge = bridge;
  }
  const LabelIndex index = label_of_[bridge];
  Label& label = labels_[index];
  if (!(distance < label.distance[heading])) return;
  label.distance[heading] = distance;
  label.via[heading] = via;
  label.waiting[heading] = true;
  sides_[heading].improved.push_back(index);
  const Distance through = distance + label.distance[1 - heading];
  if (through < best_ && steps.MayPass(bridge)) {
    best_ = through;
    meeting_ = index;
  }
}

Path BidirectionalSearch::Trace(LabelIndex meeting) const {
  // Reading each arc as it is found would make the reads wait for one another.
  std::vector<std::pair<BridgeIndex, const Arc*>> arcs;
  arcs.reserve(128);
  const auto walk = [&](Heading heading) {
    for (LabelIndex at = meeting; labels_[at].via[heading].from != at;) {
      const Via via = labels_[at].via[heading];
      at = via.from;
      const BridgeIndex bridge = labels_[at].bridge;
      arcs.emplace_back(bridge, &graph_->Arcs(bridge, heading)[via.position]);
      Prefetch<2>(arcs.back().second);
    }
  };
  walk(kOut);
  std::ranges::reverse(arcs);
  const size_t outward = arcs.size();
  walk(kIn);
  Path path;
  path.hops.reserve(arcs.size());
  for (const auto& [bridge, arc] : arcs) {
    path.Append(path.hops.size() < outward
                    ? LinkIndex{bridge, arc->neighbour, arc->network}
                    : LinkIndex{arc->neighbour, bridge, arc->network},
                arc->metrics);
  }
  return path;
}

}  // namespace pontoon
