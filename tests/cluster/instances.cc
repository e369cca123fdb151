#include "tests/cluster/instances.h"

#include <algorithm>

namespace pontoon::test {

void Instances::Add(size_t count) {
  for (size_t i = 0; i < count; ++i) {
    const Daemon& daemon = daemons_.emplace_back(flags_);
    ASSERT_TRUE(Eventually([&] { return Ready(daemon); })) << daemon.err();
  }
}

std::vector<std::string> Instances::addresses() const {
  std::vector<std::string> all;
  all.reserve(daemons_.size());
  for (const Daemon& each : daemons_) all.push_back(each.address());
  return all;
}

std::map<std::string, size_t> Instances::Owners(size_t asked,
                                                const std::string& tls) const {
  const std::vector<std::string> all = addresses();
  const Stubs stubs(all[asked], tls);
  std::map<std::string, size_t> owners;
  EXPECT_TRUE(Eventually([&] {
    const auto list =
        Call(stubs.topologies, &Stubs::Topologies::ListMeshes, "");
    if (!list.ok() ||
        std::ranges::any_of(list->meshes(), &v1::MeshSummary::unavailable))
      return false;
    for (const v1::MeshSummary& mesh : list->meshes()) {
      owners[mesh.name()] = std::ranges::find(all, mesh.owner()) - all.begin();
    }
    return true;
  }));
  return owners;
}

}  // namespace pontoon::test
