#include "tests/support/meshes.h"

#include "core/base/status.h"

namespace pontoon::test {
namespace {

std::string RandomId(Random& random, int bridges) {
  return absl::StrCat("b", random.Below(bridges));
}

Bridge RandomBridge(Random& random, const std::string& id) {
  return {.id = id,
          .willingness = random.Pick<uint32_t>({0, 1, 3, 3, 3, 6, 7})};
}

LinkValues RandomValues(Random& random) {
  return {.bandwidth_bps = random.Between(1, 4) * kMbps,
          .delay_us = random.Below(4) * kMs,
          .cost = static_cast<double>(random.Below(4)) / 2,
          .loss = random.Pick<double>({0, 0, 0.1, 0.19, 0.5}),
          .used_bps = random.Pick<uint64_t>({0, 0, 0, kMbps, 2 * kMbps}),
          .disabled = random.Chance(0.03)};
}

void AddRandomLink(Random& random, int bridges, std::vector<Link>& links) {
  const LinkId id{RandomId(random, bridges), RandomId(random, bridges),
                  random.Pick<std::string>({"x", "y", "z"})};
  if (id.source == id.target) return;
  const LinkValues values = RandomValues(random);
  links.push_back({id, values});
  if (random.Chance(0.9)) {
    links.push_back(
        {id.Reversed(), random.Chance(0.5) ? values : RandomValues(random)});
  }
}

}  // namespace

std::vector<Link> BothWays(const std::vector<Edge>& edges) {
  std::vector<Link> links;
  for (const Edge& edge : edges) {
    const LinkId id{edge.a, edge.b, edge.network};
    const LinkValues values{.bandwidth_bps = edge.mbps * kMbps,
                            .delay_us = edge.ms * kMs,
                            .cost = edge.cost,
                            .loss = edge.loss};
    links.push_back({id, values});
    links.push_back({id.Reversed(), values});
  }
  return links;
}

Topology MakeTopology(const std::vector<Edge>& edges,
                      const std::vector<Bridge>& bridges) {
  return MakeTopology(Records{bridges, BothWays(edges)});
}

Topology MakeTopology(const Records& records) {
  return Topology::FromRecords(records).value();
}

std::vector<std::string> Ids(const Graph& graph,
                             const std::vector<BridgeIndex>& bridges) {
  std::vector<std::string> ids;
  ids.reserve(bridges.size());
  for (const BridgeIndex bridge : bridges) ids.push_back(graph.id(bridge));
  return ids;
}

Records RandomRecords(Random& random, int bridges) {
  Records records;
  for (int i = 0; i < bridges; ++i) {
    records.bridges.push_back(RandomBridge(random, absl::StrCat("b", i)));
  }
  random.Shuffle(records.bridges);
  for (uint64_t left = random.Between(bridges, 3 * bridges); left > 0; --left) {
    AddRandomLink(random, bridges, records.links);
  }
  return records;
}

TopologyUpdate RandomUpdate(Random& random, const Topology& topology,
                            int bridges) {
  const std::vector<Link> links = topology.AllRecords().links;
  TopologyUpdate update;
  for (uint64_t left = random.Between(1, 3); left > 0; --left) {
    const uint64_t kind = random.Below(20);
    if (kind < 7 || links.empty()) {
      AddRandomLink(random, bridges, update.links);
    } else if (kind < 13) {
      update.links.push_back({random.Pick(links).id, RandomValues(random)});
    } else if (kind < 17) {
      update.removed_links.push_back(random.Pick(links).id);
    } else if (kind < 19) {
      update.bridges.push_back(RandomBridge(random, RandomId(random, bridges)));
    } else {
      update.removed_bridges.push_back(RandomId(random, bridges));
    }
  }
  // The bridge must still be there.
  if (random.Chance(0.15) && !links.empty() && update.removed_links.empty() &&
      update.removed_bridges.empty())
    update.edited_bridges = {
        {random.Pick(links).id.source, random.Chance(0.5)}};
  return update;
}

void HoldAtRandom(Random& random, Topology& topology) {
  for (Link link : topology.AllRecords().links) {
    const bool held = link.values.hold != Hold::kNone;
    if (!random.Chance(held ? 0.3 : 0.1)) continue;
    link.values.hold = held ? Hold::kNone : Hold::kLossy;
    link.values.disabled = false;
    PONTOON_CHECK(topology.ApplyReport(link.id.source, {.links = {link}}).ok());
  }
}

Topology Shuffled(Random& random, const Topology& topology) {
  Records records = topology.AllRecords();
  random.Shuffle(records.bridges);
  random.Shuffle(records.links);
  return MakeTopology(records);
}

}  // namespace pontoon::test
