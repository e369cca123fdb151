#include "core/backbone/connectivity_search.h"

namespace pontoon {

bool ConnectivitySearch::Connects(const Domination& state,
                                  std::span<const BridgeIndex> sources,
                                  size_t reach, BridgeIndex avoided) {
  if (sources.size() > reach) return false;
  Start(state, sources, avoided);
  while (flowing_ > 1) {
    if (reached_.size() >= reach || visited_ == reached_.size()) return false;
    if (state.dominators(reached_[visited_]).size() > reach) {
      // A hub would use up the reach at once; other waves may still find it.
      ++visited_;
    } else if (!Advance(state)) {
      return false;
    }
  }
  return true;
}

void ConnectivitySearch::Separate(const Domination& state,
                                  std::span<const BridgeIndex> sources,
                                  size_t reach) {
  Start(state, sources, kNoBridge);
  while (flowing_ > 1 && reached_.size() < reach) Advance(state);
}

std::optional<uint32_t> ConnectivitySearch::WaveOf(BridgeIndex member) {
  const uint32_t* wave = wave_of_.Find(member);
  return wave != nullptr ? std::optional(waves_.Find(*wave)) : std::nullopt;
}

void ConnectivitySearch::Start(const Domination& state,
                               std::span<const BridgeIndex> sources,
                               BridgeIndex avoided) {
  wave_of_.Reset(state.index_limit());
  waves_.Clear();
  waiting_.clear();
  reached_.clear();
  visited_ = 0;
  avoided_ = avoided;
  for (const BridgeIndex source : sources) {
    if (source == avoided || wave_of_.contains(source)) continue;
    waiting_.push_back(0);
    Reach(source, waves_.Add());
  }
  flowing_ = waves_.size();
}

void ConnectivitySearch::Reach(BridgeIndex member, uint32_t wave) {
  wave_of_[member] = wave;
  ++waiting_[wave];
  reached_.push_back(member);
}

bool ConnectivitySearch::Advance(const Domination& state) {
  const BridgeIndex member = reached_[visited_++];
  const uint32_t wave = waves_.Find(*wave_of_.Find(member));
  for (const BridgeIndex next : state.dominators(member)) {
    if (next == avoided_) continue;
    const uint32_t* seen = wave_of_.Find(next);
    if (seen == nullptr) {
      Reach(next, wave);
    } else if (const uint32_t other = waves_.Find(*seen); other != wave) {
      waves_.Unite(wave, other);
      waiting_[wave] += waiting_[other];
      --flowing_;
    }
  }
  if (--waiting_[wave] > 0) return true;
  --flowing_;
  return false;
}

}  // namespace pontoon
