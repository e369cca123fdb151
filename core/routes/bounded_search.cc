#include "core/routes/bounded_search.h"

#include <algorithm>
#include <utility>

namespace pontoon {
namespace {

// A stored label is charged more than a comparison, so that the budget bounds
// memory as well as time.
constexpr int64_t kStepsPerLabel = 16;
// Buffers larger than this are not kept for the next search.
constexpr size_t kMostIdleLabels = 1 << 16;

}  // namespace

SearchResult BoundedSearch::Run(const Graph& graph, const Problem& problem,
                                Sum minimised, int64_t& work_left) {
  graph_ = &graph;
  problem_ = &problem;
  order_ = OrderOf(minimised);
  std::optional<Path> best = unbounded_.BestPath(graph, problem, minimised);
  if (!best || problem.WithinBounds(best->totals.sums)) return {best};

  // Each resource's own best path either proves that nothing fits or may serve
  // as the answer if the budget runs out.
  const auto length = [&](const Path& path) {
    return Distance{path.totals.sums[order_.first],
                    path.totals.sums[order_.second]};
  };
  best.reset();
  resources_.clear();
  for (const Sum sum : kAllSums) {
    if (sum == minimised || problem.bounds[sum] == kInfinity) continue;
    resources_.push_back(sum);
    trees_[sum].Start(graph, problem, sum);
    std::optional<Path> least = unbounded_.BestPath(graph, problem, sum);
    if (!least) return {};
    if (problem.WithinBounds(least->totals.sums) &&
        (!best || length(*least) < length(*best))) {
      best = std::move(least);
    }
  }

  trees_[minimised].Start(graph, problem, minimised);
  work_left_ = work_left;
  const std::optional<uint32_t> found = SettleUntilTarget();
  work_left = work_left_;
  SearchResult result{found ? Trace(*found) : best, found || queue_.empty()};
  if (labels_.size() > kMostIdleLabels) {
    labels_ = std::vector<Label>();
    queue_ = DistanceQueue<uint32_t>();
  }
  return result;
}

[[gnu::flatten]] std::optional<uint32_t> BoundedSearch::SettleUntilTarget() {
  labels_.clear();
  queue_.Clear();
  stops_.Reset(graph_->index_limit());
  Offer({.bridge = problem_->source, .parent = kNone});
  while (!queue_.empty() && work_left_ > 0) {
    const uint32_t index = queue_.Pop().id;
    const Label label = labels_[index];
    if (label.bridge == problem_->target) return index;
    if (!IsOfUse(label)) continue;
    Settle(index);
    for (const Arc& arc : graph_->Out(label.bridge)) {
      --work_left_;
      if (!problem_->MayUse(arc)) continue;
      Offer({Extended(label.sums, arc.metrics), arc.neighbour, arc.network,
             index});
    }
  }
  return std::nullopt;
}

void BoundedSearch::Offer(const Label& label) {
  if (!IsOfUse(label)) return;
  const Distance* left = trees_[order_.first].From(label.bridge);
  if (left == nullptr) return;
  const Distance so_far{label.sums[order_.first], label.sums[order_.second]};
  const Distance estimate = so_far + *left;
  if (estimate.first > problem_->bounds[order_.first]) return;
  queue_.Push(estimate, labels_.size());
  labels_.push_back(label);
  work_left_ -= kStepsPerLabel;
}

bool BoundedSearch::UsesNoMore(const Label& a, const Label& b) {
  --work_left_;
  return std::ranges::all_of(
      resources_, [&](Sum sum) { return a.sums[sum] <= b.sums[sum]; });
}

BoundedSearch::Stop& BoundedSearch::StopAt(BridgeIndex bridge) {
  if (stops_.contains(bridge)) [[likely]]
    return stops_[bridge];
  const bool open = bridge == problem_->source || bridge == problem_->target ||
                    problem_->avoided.MayTransit(*graph_, bridge);
  Sums ceiling = kUnbounded;
  for (const Sum sum : resources_) {
    const Distance* left = open ? trees_[sum].From(bridge) : nullptr;
    ceiling[sum] =
        left != nullptr ? problem_->bounds[sum] - left->first + 1 : 0;
  }
  return stops_[bridge] = {ceiling};
}

bool BoundedSearch::IsOfUse(const Label& label) {
  const Stop& stop = StopAt(label.bridge);
  for (const Sum sum : resources_) {
    if (label.sums[sum] >= stop.ceiling[sum]) return false;
  }
  for (uint32_t other = stop.first_settled; other != kNone;
       other = labels_[other].next_settled) {
    if (UsesNoMore(labels_[other], label)) return false;
  }
  return true;
}

// With several resources, puts the label first in its bridge's list, and
// unlinks those that can no longer dominate anything that it does not.
void BoundedSearch::Settle(uint32_t index) {
  Label& label = labels_[index];
  Stop& stop = StopAt(label.bridge);
  if (resources_.size() == 1) {
    stop.ceiling[resources_.front()] = label.sums[resources_.front()];
    return;
  }
  label.next_settled = std::exchange(stop.first_settled, index);
  for (uint32_t* link = &label.next_settled; *link != kNone;) {
    Label& other = labels_[*link];
    if (UsesNoMore(label, other)) {
      *link = other.next_settled;
    } else {
      link = &other.next_settled;
    }
  }
}

Path BoundedSearch::Trace(uint32_t index) const {
  std::vector<LinkIndex> hops;
  for (const Label* at = &labels_[index]; at->parent != kNone;
       at = &labels_[at->parent]) {
    hops.push_back({labels_[at->parent].bridge, at->bridge, at->network});
  }
  std::ranges::reverse(hops);
  return *Measure(*graph_, hops);
}

}  // namespace pontoon
