#include "clients/cli/tools/simulate/world.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pontoon::simulate {

World::World(const Records& records,
             const std::vector<std::string>& offline_bridges,
             const FailureOptions& failures)
    : failures_(failures), random_(failures.seed) {
  for (const Bridge& bridge : records.bridges) bridges_[bridge.id] = bridge;
  for (const std::string& id : offline_bridges) bridges_.erase(id);
  for (const Link& link : records.links) {
    const LinkId& id = link.id;
    if (!bridges_.contains(id.source)) continue;
    if (link.values.disabled || !bridges_.contains(id.target)) {
      down_.insert(id);
    } else {
      links_[id] = link.values;
    }
  }
  AddImpliedLinks();
  ListWorkingPairs();
  counts_.working = working_pairs_.size();
}

World::World(const generate::RadioMesh& mesh,
             const generate::MobilityOptions& mobility,
             const FailureOptions& failures)
    : World(mesh.records, {}, failures) {
  mobility_.emplace(mesh, mobility);
  Locate();
}

// The square lies at the equator, where a degree is as long either way.
std::vector<const Bridge*> World::Locate() {
  constexpr double kMetresPerDegree = 111'320;
  std::vector<const Bridge*> moved;
  for (uint32_t i = 0; i < mobility_->positions().size(); ++i) {
    const generate::Point at = mobility_->positions()[i];
    const Coordinates place{at.y / kMetresPerDegree, at.x / kMetresPerDegree};
    Bridge& bridge = bridges_.at(generate::NodeId(i));
    if (std::exchange(bridge.coordinates, place) != place)
      moved.push_back(&bridge);
  }
  located_s_ = now_s_;
  return moved;
}

void World::AddImpliedLinks() {
  std::map<std::string, std::vector<std::string>> members;
  for (const auto& [id, bridge] : bridges_) {
    for (const Interface& interface : bridge.interfaces) {
      if (interface.fully_connected) members[interface.network].push_back(id);
    }
  }
  for (const auto& [network, ids] : members) {
    for (const std::string& source : ids) {
      for (const std::string& target : ids) {
        if (source != target) links_.try_emplace({source, target, network});
      }
    }
  }
}

void World::ListWorkingPairs() {
  working_pairs_.clear();
  for (const auto& [id, values] : links_) {
    if (id.source < id.target && Works(id) && Works(id.Reversed())) {
      working_pairs_.push_back(id);
    }
  }
}

bool World::Works(const LinkId& link) const {
  return links_.contains(link) && !down_.contains(link);
}

bool World::IsDown(const LinkId& link) const {
  const bool needs_range =
      mobility_ && link.network == generate::kRadioNetwork &&
      bridges_.contains(link.source) && bridges_.contains(link.target);
  return down_.contains(link) || (needs_range && !links_.contains(link));
}

Reports World::Describe() const {
  Reports reports;
  for (const auto& [id, bridge] : bridges_) {
    reports[id] = {.complete = true, .bridge = bridge};
  }
  for (const auto& [id, values] : links_) {
    if (values && Works(id)) reports[id.source].links.push_back({id, *values});
  }
  for (const LinkId& id : down_) reports[id.source].lost_links.push_back(id);
  return reports;
}

Reports World::Step(double seconds) {
  now_s_ += seconds;
  Touched touched;
  if (mobility_) Move(seconds, touched);
  Recover(touched);
  Fail(seconds, touched);
  counts_.working = working_pairs_.size();

  Reports reports;
  // About once a second, as a satellite receiver would.
  if (mobility_ && now_s_ - located_s_ > 0.95) {
    for (const Bridge* bridge : Locate()) reports[bridge->id].bridge = *bridge;
  }
  for (const auto& [id, worked] : touched) {
    if (Works(id) == worked) continue;
    if (worked) {
      reports[id.source].lost_links.push_back(id);
    } else {
      std::optional<LinkValues>& values = links_.at(id);
      if (!values) values.emplace();
      reports[id.source].links.push_back({id, *values});
    }
  }
  return reports;
}

void World::Touch(const LinkId& link, Touched& touched) const {
  touched.try_emplace(link, Works(link));
}

void World::Move(double seconds, Touched& touched) {
  const generate::LinkChanges changes = mobility_->Step(seconds);
  for (const LinkId& id : changes.lost) {
    Touch(id, touched);
    links_.erase(id);
  }
  for (const Link& link : changes.gained) {
    Touch(link.id, touched);
    links_[link.id] = link.values;
  }
  counts_.went_out_of_range += changes.lost.size() / 2;
  counts_.came_in_range += changes.gained.size() / 2;
  if (!changes.lost.empty() || !changes.gained.empty()) ListWorkingPairs();
}

void World::Recover(Touched& touched) {
  while (!recoveries_by_time_.empty() &&
         recoveries_by_time_.begin()->first <= now_s_) {
    const LinkId pair = recoveries_by_time_.begin()->second;
    recoveries_by_time_.erase(recoveries_by_time_.begin());
    for (const LinkId& id : {pair, pair.Reversed()}) {
      Touch(id, touched);
      down_.erase(id);
    }
    // Its ends may have moved apart meanwhile.
    if (Works(pair)) working_pairs_.push_back(pair);
    ++counts_.recoveries;
  }
}

void World::Fail(double seconds, Touched& touched) {
  failures_owed_ += failures_.per_second * seconds;
  // Ten steps of 0.1 add up to just under 1.
  const double due = std::floor(failures_owed_ + 1e-9);
  failures_owed_ -= due;
  const auto count =
      static_cast<size_t>(std::min<double>(due, working_pairs_.size()));
  for (size_t i = 0; i < count; ++i) {
    std::swap(working_pairs_[random_.Below(working_pairs_.size())],
              working_pairs_.back());
    const LinkId pair = std::move(working_pairs_.back());
    working_pairs_.pop_back();
    for (const LinkId& id : {pair, pair.Reversed()}) {
      Touch(id, touched);
      down_.insert(id);
    }
    const double outage_s =
        failures_.mean_outage_s * (0.5 + random_.Fraction());
    recoveries_by_time_.emplace(now_s_ + outage_s, pair);
  }
  counts_.failures += count;
}

}  // namespace pontoon::simulate
