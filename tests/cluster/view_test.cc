#include "server/cluster/cluster_view.h"

#include "core/base/random.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

TEST(ClusterView, AssignmentsAndHandOversEndEvenAndSpareThoseLeaving) {
  for (uint64_t seed = 0; seed < 200; ++seed) {
    Random random(seed);
    server::ClusterView view;
    const auto instances = static_cast<int>(random.Between(1, 6));
    for (int id = 1; id <= instances; ++id) view.instances[id] = {};
    view.instances[0].leaving = true;
    const auto meshes = static_cast<int>(random.Below(40));
    for (int i = 0; i < meshes; ++i) {
      view.stored.insert(absl::StrCat(i));
      if (random.Chance(0.7))
        view.owners[absl::StrCat(i)].instance =
            1 + random.Below(random.Between(1, instances));
    }
    for (const auto& [mesh, id] : view.Assign(view.UnownedMeshes()))
      view.owners[mesh].instance = id;
    ASSERT_TRUE(view.UnownedMeshes().empty());
    for (int moves = 0;; ++moves) {
      ASSERT_LE(moves, meshes);
      std::vector<server::InstanceId> givers;
      for (const auto& [id, instance] : view.instances) {
        if (!view.RebalanceTargets(id).empty()) givers.push_back(id);
      }
      ASSERT_LE(givers.size(), 1U);
      if (givers.empty()) break;
      for (const server::InstanceId taker : view.RebalanceTargets(givers[0])) {
        std::ranges::find(view.owners, givers[0], [](const auto& each) {
          return each.second.instance;
        })->second.instance = taker;
      }
    }
    std::vector<int> loads(instances + 1);
    for (const auto& [mesh, owner] : view.owners) ++loads[owner.instance];
    EXPECT_EQ(loads[0], 0);
    const auto [least, most] =
        std::minmax_element(loads.begin() + 1, loads.end());
    EXPECT_LE(*most - *least, 1) << "seed " << seed;
  }
}

}  // namespace
}  // namespace pontoon::test
