#include "clients/agent/multicast/relay_policy.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "clients/agent/config/names.h"
#include "clients/agent/sensing/two_hop.h"
#include "core/base/sorted.h"
#include "core/graph/graph.h"

namespace pontoon::agent {
namespace {

using Relays = MulticastConfig::Relays;

// The chance of missing one bridge's packet that is let be. A flood has other
// ways to most bridges, so far fewer miss it in the end.
constexpr double kTolerableMiss = 0.1;
// Where copies are needed, there are no other ways.
constexpr double kTolerableSoleMiss = 0.02;
// A backbone has none at any hop.
constexpr double kTolerableBackboneMiss = 0.005;
constexpr int kMostCopies = 4;
// After a neighbour has come or gone, links count as this lossy for a while.
constexpr Micros kSettling = std::chrono::seconds(4);
constexpr double kUnsettledLoss = 0.15;
// A bridge goes on relaying for this long, until its successor has surely
// heard.
constexpr Micros kOverlap = std::chrono::milliseconds(1500);

int CopiesFor(double miss, double tolerable) {
  int copies = 1;
  while (copies < kMostCopies && std::pow(miss, copies) > tolerable) ++copies;
  return copies;
}

// The chance that each bridge within two hops misses a packet from this one.
class Coverage {
 public:
  // `direct` has the loss to each neighbour.
  Coverage(uint32_t own, const std::map<uint32_t, double>& direct,
           double least_loss)
      : own_(own), direct_(direct), least_loss_(least_loss), misses_(direct) {}

  void Add(const RelayCandidate& relay) {
    for (const Hello::Link& link : relay.links)
      misses_[link.bridge] = Miss(link.bridge) * (1 - Reach(relay, link));
  }

  double Gain(const RelayCandidate& relay) const {
    double gain = 0;
    for (const Hello::Link& link : relay.links) {
      if (link.bridge != own_ && Miss(link.bridge) > kTolerableMiss)
        gain += Miss(link.bridge) * Reach(relay, link);
    }
    return gain;
  }

  double Miss(uint32_t bridge) const {
    const auto found = misses_.find(bridge);
    return found == misses_.end() ? 1 : found->second;
  }

 private:
  double Reach(const RelayCandidate& relay, const Hello::Link& link) const {
    const double onward = 1.0 * link.loss / Hello::Link::kLossSteps;
    return (1 - std::max(direct_.at(relay.bridge), least_loss_)) *
           (1 - std::max(onward, least_loss_));
  }

  const uint32_t own_;
  const std::map<uint32_t, double>& direct_;
  const double least_loss_;
  std::map<uint32_t, double> misses_;
};

void AddRedundancy(const std::vector<RelayCandidate>& candidates,
                   Coverage& coverage, std::set<uint32_t>& relays) {
  std::set<uint32_t> counted;
  for (const RelayCandidate& each : candidates) {
    if (relays.contains(each.bridge) && counted.insert(each.bridge).second)
      coverage.Add(each);
  }
  while (true) {
    const RelayCandidate* best = nullptr;
    double best_gain = 0;
    for (const RelayCandidate& each : candidates) {
      if (each.willingness == kWillNever || relays.contains(each.bridge))
        continue;
      const double gain = coverage.Gain(each);
      if (gain <= best_gain) continue;
      best = &each;
      best_gain = gain;
    }
    if (best == nullptr) return;
    relays.insert(best->bridge);
    coverage.Add(*best);
  }
}

bool IsDependable(const RelayPolicy::Peer& peer) {
  return peer.hello->multicast && !peer.suspect && !peer.hello->leaving;
}

bool IsCalm(const RelayPolicy::Peer& peer) {
  constexpr double kCleanLoss = 0.02;
  const std::optional<Hello::Multicast>& theirs = peer.hello->multicast;
  const auto is_clean = [](const Hello::Link& link) {
    return link.loss < kCleanLoss * Hello::Link::kLossSteps;
  };
  return !theirs ||
         (!theirs->in_backbone && std::ranges::all_of(theirs->links, is_clean));
}

// Of each bridge's best link.
std::map<uint32_t, double> DirectLosses(
    const std::vector<RelayPolicy::Peer>& peers) {
  std::map<uint32_t, double> losses;
  for (const RelayPolicy::Peer& peer : peers) {
    if (!IsDependable(peer)) continue;
    double& loss =
        losses.try_emplace(TagOf(peer.hello->bridge), 1).first->second;
    loss = std::min(loss, peer.loss);
  }
  return losses;
}

}  // namespace

RelayPolicy::RelayPolicy(const Config& config)
    : config_(config),
      own_(TagOf(config.bridge)),
      announcement_{WillingnessOf(config, /*forwards=*/true)},
      in_use_(config.multicast.relays) {}

void RelayPolicy::SetInBackbone(std::optional<bool> in_backbone) {
  if (config_.multicast.relays == Relays::kBackbone)
    announcement_.in_backbone = in_backbone;
}

void RelayPolicy::Update(const std::vector<Peer>& peers, Instant now) {
  NoteSenders(peers, now);
  const auto before = std::exchange(direct_losses_, DirectLosses(peers));
  const auto same_bridge = [](const auto& a, const auto& b) {
    return a.first == b.first;
  };
  if (!std::ranges::equal(before, direct_losses_, same_bridge))
    settled_at_ = now + kSettling;
  const std::set<uint32_t> relays = Choose(peers, now);
  calm_ = settled_at_ <= now && std::ranges::all_of(peers, IsCalm);
  announcement_.links.clear();
  for (const auto& [bridge, loss] : direct_losses_) {
    announcement_.links.push_back(
        {bridge, relays.contains(bridge),
         static_cast<uint8_t>(loss * Hello::Link::kLossSteps)});
  }
  FitToHello(announcement_.links);
  roles_ = {};
  for (const Peer& peer : peers) {
    const Hello& hello = *peer.hello;
    if (relays.contains(TagOf(hello.bridge)))
      roles_.relays.push_back(hello.bridge);
    if (hello.multicast && Chooses(hello.multicast->links, own_))
      roles_.selectors.push_back(hello.bridge);
  }
  SortUnique(roles_.relays);
  SortUnique(roles_.selectors);
}

void RelayPolicy::NoteSenders(const std::vector<Peer>& peers, Instant now) {
  std::map<PeerAddress, Sender> before = std::exchange(senders_, {});
  audience_.clear();
  for (const Peer& peer : peers) {
    if (!peer.hello->multicast) continue;
    audience_[peer.address.device].push_back(peer.address.address);
    const std::vector<Hello::Link>& links = peer.hello->multicast->links;
    const auto link = std::ranges::find(links, own_, &Hello::Link::bridge);
    const bool knows_us = link != links.end();
    senders_[peer.address] = {
        TagOf(peer.hello->bridge), knows_us,
        !knows_us || link->relay
            ? kNever
            : std::min(before[peer.address].relay_until, now + kOverlap)};
  }
}

std::set<uint32_t> RelayPolicy::Choose(const std::vector<Peer>& peers,
                                       Instant now) {
  const bool settled = settled_at_ <= now;
  bool has_backbone = settled && announcement_.in_backbone;
  std::vector<RelayCandidate> candidates;
  std::set<uint32_t> members;
  for (const Peer& peer : peers) {
    const std::optional<Hello::Multicast>& theirs = peer.hello->multicast;
    has_backbone = has_backbone && IsDependable(peer) && theirs->in_backbone;
    if (!IsDependable(peer)) continue;
    candidates.push_back(
        {TagOf(peer.hello->bridge), theirs->willingness, theirs->links});
    if (theirs->in_backbone == true) members.insert(candidates.back().bridge);
  }
  in_use_ = config_.multicast.relays;
  if (in_use_ == Relays::kBackbone && !has_backbone) in_use_ = Relays::kMpr;
  if (in_use_ == Relays::kBackbone) {
    double mean_loss = 0;
    for (const auto& [bridge, loss] : direct_losses_)
      mean_loss += loss / direct_losses_.size();
    copies_ = CopiesFor(mean_loss, kTolerableBackboneMiss);
    return members;
  }

  std::set<uint32_t> relays;
  if (in_use_ == Relays::kAll) {
    for (const RelayCandidate& each : candidates) relays.insert(each.bridge);
  } else {
    relays = ChooseMprs(own_, candidates);
  }
  Coverage coverage(own_, direct_losses_, settled ? 0 : kUnsettledLoss);
  AddRedundancy(candidates, coverage, relays);
  double worst = 0;
  for (const auto& [bridge, loss] : direct_losses_)
    worst = std::max(worst, coverage.Miss(bridge));
  copies_ = worst > kTolerableMiss ? CopiesFor(worst, kTolerableSoleMiss) : 1;
  return relays;
}

Duty RelayPolicy::DutyTo(const PeerAddress& sender, uint8_t hops_left,
                         Instant now) const {
  using Kind = Duty::Kind;
  if (announcement_.willingness == kWillNever || hops_left == 0) return {};
  const auto found = senders_.find(sender);
  if (in_use_ == Relays::kAll || announcement_.in_backbone == true ||
      found == senders_.end() || !found->second.knows_us)
    return {Kind::kRelay};
  // Senders nearer the origin tend to be heard first.
  const auto rank =
      static_cast<uint16_t>(hops_left << 8 | (found->second.bridge & 0xff));
  if (now < found->second.relay_until) return {Kind::kRelay, rank};
  return {calm_ ? Kind::kCovered : Kind::kNone, rank};
}

}  // namespace pontoon::agent
