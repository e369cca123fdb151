#include "core/routes/path_tree.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace pontoon {

void PathTree::Plant(const Graph& graph, const Problem& problem, Order order,
                     BridgeIndex root) {
  graph_ = &graph;
  problem_ = &problem;
  order_ = order;
  root_ = root;
  slim_ = nullptr;
  if (problem.index != nullptr && order.first != kLoss) {
    const bool unrestricted =
        problem.min_bandwidth_bps == 0 && problem.avoided.empty();
    slim_ = unrestricted ? &problem.index->sieved(order.first)
                         : &problem.index->slim();
  }
  // A widest route winds so much that landmarks, which count every link, are no
  // guide to it.
  const bool guided =
      slim_ != nullptr && problem.objective != Objective::kWidest;
  landmarks_ = guided ? problem.index->landmarks(order.first) : nullptr;
  if (landmarks_ != nullptr) {
    ends_ = {&landmarks_->at(problem.source), &landmarks_->at(problem.target)};
  }
  labels_.Reset(graph.index_limit());
  labels_[root].distance = {};
  queue_.Clear();
  queue_.Push({{}, root});
}

BridgeIndex PathTree::SettleNext() {
  const BridgeIndex bridge = queue_.Pop().bridge;
  Label& here = labels_[bridge];
  if (std::exchange(here.settled, true)) return kNoBridge;
  const bool willing =
      slim_ != nullptr ? slim_->willing(bridge) : graph_->willing(bridge);
  if (bridge != root_ && (!willing || problem_->avoided.Lists(bridge))) {
    const bool is_end =
        bridge == problem_->source || bridge == problem_->target;
    return is_end ? bridge : kNoBridge;
  }
  if (slim_ != nullptr && slim_->exact(bridge)) {
    const std::span<const SlimArc> arcs = Onward(*slim_, bridge);
    Relax(
        bridge, here.distance,
        arcs.first(SlimGraph::CountAtLeast(arcs, problem_->min_bandwidth_bps)));
  } else {
    Relax(bridge, here.distance, Onward(*graph_, bridge));
  }
  return bridge;
}

template <typename AnyArc>
void PathTree::Relax(BridgeIndex bridge, Distance distance,
                     std::span<const AnyArc> arcs) {
  // The branches below would make these loads wait for one another.
  if (landmarks_ != nullptr) {
    for (const AnyArc& arc : arcs) {
      labels_.Prefetch(arc.neighbour);
      __builtin_prefetch(&landmarks_->at(arc.neighbour));
    }
  }
  if (slim_ != nullptr && !queue_.empty()) {
    // Above a floor, usually only the first few are read.
    const std::span<const SlimArc> next = Onward(*slim_, queue_.top().bridge);
    Prefetch(problem_->min_bandwidth_bps == 0
                 ? next
                 : next.first(std::min<size_t>(next.size(), 4)));
  }
  const uint64_t radius = problem_->bounds[order_.first];
  for (const AnyArc& arc : arcs) {
    if (!problem_->MayUse(arc)) continue;
    const Distance offer = distance + Length(arc.metrics, order_);
    Label& label = labels_[arc.neighbour];
    if (!(offer < label.distance)) continue;
    auto [ahead, behind] =
        landmarks_ != nullptr
            ? landmarks_->Around(arc.neighbour, *ends_[0], *ends_[1])
            : Landmarks::Bounds();
    if (root_ != problem_->target) std::swap(ahead, behind);
    if (offer.first + ahead > radius) continue;
    label.distance = offer;
    label.parent = bridge;
    label.network = arc.network;
    queue_.Push(
        {{2 * offer.first + ahead - behind, offer.second}, arc.neighbour});
    if (slim_ != nullptr) slim_->PrefetchRow(arc.neighbour);
  }
}

// A best path has a link from a bridge settled in one tree to a bridge settled
// in the other, and whichever was settled later had a label from the other tree
// by then. So it is enough to look across when settling.
BridgeIndex PathTree::Meet(PathTree& from_source) {
  BridgeIndex meeting = kNoBridge;
  Distance best{kInfinity, kInfinity};
  MinHeap<Queued>& theirs = from_source.queue_;
  while (!queue_.empty() && !theirs.empty() &&
         queue_.top().estimate + theirs.top().estimate <
             Distance{2 * best.first, best.second}) {
    PathTree& grown = queue_.size() <= theirs.size() ? *this : from_source;
    const BridgeIndex bridge = grown.SettleNext();
    if (bridge == kNoBridge) continue;
    const Label* here = labels_.Find(bridge);
    const Label* there = from_source.labels_.Find(bridge);
    if (here != nullptr && there != nullptr &&
        here->distance + there->distance < best) {
      best = here->distance + there->distance;
      meeting = bridge;
    }
  }
  return meeting;
}

std::optional<Path> PathTree::BestPath(PathTree& scratch) {
  const BridgeIndex source = problem_->source;
  scratch.Plant(*graph_, *problem_, order_, source);
  const BridgeIndex meeting = Meet(scratch);
  if (meeting == kNoBridge) return std::nullopt;
  std::vector<LinkIndex> hops;
  for (BridgeIndex at = meeting; at != source; at = hops.back().source) {
    hops.push_back(
        {scratch.labels_[at].parent, at, scratch.labels_[at].network});
  }
  std::ranges::reverse(hops);
  for (BridgeIndex at = meeting; at != root_; at = hops.back().target) {
    hops.push_back({at, labels_[at].parent, labels_[at].network});
  }
  return Measure(*graph_, std::move(hops));
}

}  // namespace pontoon
