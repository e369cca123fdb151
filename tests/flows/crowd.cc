#include "tests/flows/crowd.h"

#include "clients/cli/tools/generate/radio_mesh.h"
#include "core/base/status.h"

namespace pontoon::test {

ClosedLoop StartCrowd(uint64_t seed, ClosedLoop::Rule rule) {
  constexpr uint32_t kBridges = 200;
  constexpr size_t kFlows = 1000;
  ClosedLoop crowd(
      generate::MakeRadioMesh({.nodes = kBridges,
                               .metrics = {.bandwidth_mbps = {10, 50}},
                               .seed = seed})
          .records,
      seed, rule);
  Random random(seed);
  Router router;
  for (size_t made = 0; made < kFlows;) {
    const RouteQuery query{
        generate::NodeId(random.Below(kBridges)),
        generate::NodeId(random.Below(kBridges)),
        {Objective::kWidest, {}, /*allow_best_effort=*/true}};
    if (router.Find(crowd.topology().graph(), query).path.hops.empty())
      continue;
    PONTOON_CHECK(
        crowd
            .Create({.id = absl::StrCat("f", made++),
                     .query = query,
                     .rate_bps = random.Between(500'000, 2'000'000),
                     .priority = static_cast<uint32_t>(random.Below(8))})
            .ok());
  }
  return crowd;
}

void Disturb(ClosedLoop& crowd, uint64_t seed) {
  Random random(seed);
  for (const Link& link : crowd.topology().AllRecords().links) {
    if (random.Chance(0.1))
      crowd.SetOutside(link.id, *link.values.bandwidth_bps / 2);
  }
}

}  // namespace pontoon::test
