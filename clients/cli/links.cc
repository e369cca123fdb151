#include "clients/cli/links.h"

#include <map>
#include <set>

#include "clients/cli/suggest.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/topology/derive.h"

namespace pontoon::cli {
namespace {

using Wanted = std::function<bool(const std::string&, const std::string&)>;

std::map<LinkId, LinkValues> Gather(const Records& records,
                                    const Wanted& wanted) {
  std::map<LinkId, LinkValues> links;
  for (const Link& link : records.links) {
    if (wanted(link.id.source, link.id.target)) links[link.id] = link.values;
  }
  std::map<std::string, std::vector<std::string>> members;
  for (const Bridge& bridge : records.bridges) {
    for (const Interface& interface : bridge.interfaces) {
      if (!interface.fully_connected) continue;
      for (const std::string& other : members[interface.network]) {
        if (!wanted(bridge.id, other)) continue;
        links.try_emplace({bridge.id, other, interface.network});
        links.try_emplace({other, bridge.id, interface.network});
      }
      members[interface.network].push_back(bridge.id);
    }
  }
  return links;
}

// Judges the one direction alone, though its airtime depends on the way back.
LinkStatus Assess(const LinkId& id, const LinkValues& values, LinkValues back,
                  const Bridge& source, const Bridge& target) {
  LinkValues revived = values;
  revived.disabled = false;
  if (values.loss >= 1) revived.loss = 0;
  if (back.loss >= 1) back.loss = 0;
  std::optional<Metrics> metrics =
      DeriveMetrics(revived, back, source, target, id.network);
  LinkState state = LinkState::kUp;
  if (!metrics) {
    state = LinkState::kNoBandwidth;
    revived.bandwidth_bps = 1;
    metrics = DeriveMetrics(revived, back, source, target, id.network);
    metrics->bandwidth_bps = metrics->available_bps = 0;
  }
  if (values.loss >= 1) state = LinkState::kLost;
  if (values.disabled) state = LinkState::kDisabled;
  return {id, values, state, *metrics};
}

}  // namespace

std::string NameOf(LinkState state) {
  switch (state) {
    case LinkState::kUp:
      return "up";
    case LinkState::kDisabled:
      return "disabled";
    case LinkState::kLost:
      return "lost";
    case LinkState::kNoBandwidth:
      return "no-bandwidth";
    case LinkState::kHeld:
      return "held";
    case LinkState::kOneWay:
      break;
  }
  return "one-way";
}

std::string NameOf(Hold hold) {
  return hold == Hold::kFlapping ? "flapping"
         : hold == Hold::kLossy  ? "lossy"
                                 : "none";
}

std::vector<LinkStatus> ListLinks(const Records& records,
                                  const Wanted& wanted) {
  std::map<std::string, Bridge> bridges;
  for (const Bridge& bridge : records.bridges) bridges[bridge.id] = bridge;
  std::vector<LinkStatus> links;
  std::map<LinkId, Hold> working;
  const std::map<LinkId, LinkValues> gathered = Gather(records, wanted);
  for (const auto& [id, values] : gathered) {
    const auto back = gathered.find(id.Reversed());
    links.push_back(Assess(id, values,
                           back != gathered.end() ? back->second : LinkValues(),
                           bridges[id.source], bridges[id.target]));
    if (links.back().state == LinkState::kUp) working[id] = values.hold;
  }
  for (LinkStatus& link : links) {
    if (link.state != LinkState::kUp) continue;
    const auto back = working.find(link.id.Reversed());
    if (back == working.end()) {
      link.state = LinkState::kOneWay;
      continue;
    }
    link.hold =
        link.values.hold != Hold::kNone ? link.values.hold : back->second;
    if (link.hold != Hold::kNone) link.state = LinkState::kHeld;
  }
  return links;
}

Json LinkStatusJson(const LinkStatus& link) {
  return Json::Object(
      {{"source", link.id.source},
       {"target", link.id.target},
       {"network", link.id.network},
       {"state", NameOf(link.state)},
       {"hold", link.hold == Hold::kNone ? Json() : Json(NameOf(link.hold))},
       {"bandwidth_bps", link.metrics.bandwidth_bps},
       {"available_bps", link.metrics.available_bps},
       {"delay_us", link.metrics.delay_us},
       {"cost", MilliToCost(link.metrics.cost_milli)},
       {"loss", link.values.loss},
       {"multicast_loss", link.values.multicast_loss
                              ? Json(*link.values.multicast_loss)
                              : Json()},
       {"used_bps", link.values.used_bps},
       {"uses_default_metrics", link.metrics.defaulted}});
}

LinkCount CountLinks(const Records& records) {
  const std::vector<LinkStatus> all =
      ListLinks(records, [](const auto&, const auto&) { return true; });
  LinkCount count;
  for (const LinkStatus& link : all) {
    if (link.id.source > link.id.target &&
        std::ranges::binary_search(all, link.id.Reversed(), {},
                                   &LinkStatus::id))
      continue;
    ++(link.state == LinkState::kUp ? count.usable : count.unusable);
  }
  return count;
}

absl::Status CheckNetwork(const Records& records, const std::string& network) {
  std::set<std::string> known;
  for (const Link& link : records.links) known.insert(link.id.network);
  for (const Bridge& bridge : records.bridges) {
    for (const Interface& each : bridge.interfaces) known.insert(each.network);
  }
  if (known.contains(network)) return absl::OkStatus();
  return NotFound("there is no network ", Quoted(network),
                  DidYouMean(network, {known.begin(), known.end()}));
}

}  // namespace pontoon::cli
