#include "clients/cli/tools/generate/b3g_mesh.h"

#include <algorithm>
#include <array>
#include <set>

#include "absl/strings/str_cat.h"
#include "core/base/random.h"

namespace pontoon::generate {
namespace {

struct Profile {
  uint64_t capacity_bps;
  double share;
  double cost;
};

struct Technology {
  const char* name;
  std::array<Profile, 3> profiles;
};

// Within a technology, more bandwidth costs more.
constexpr std::array<Technology, 4> kTechnologies = {{
    {"wifi",
     {{{11'000'000, 0.5, 2}, {54'000'000, 0.5, 4}, {54'000'000, 1, 6}}}},
    {"bluetooth",
     {{{720'000, 0.5, 1}, {2'100'000, 0.5, 2}, {2'100'000, 1, 3}}}},
    {"umts", {{{384'000, 1, 8}, {3'600'000, 0.5, 12}, {7'200'000, 1, 20}}}},
    {"ethernet",
     {{{10'000'000, 1, 1}, {100'000'000, 0.5, 3}, {100'000'000, 1, 5}}}},
}};

// Delay belongs to a bridge rather than to an interface.
constexpr std::array<uint32_t, 3> kBridgeDelaysUs = {1'000, 5'000, 20'000};

Interface DrawInterface(Random& random, size_t network) {
  const Technology& technology = kTechnologies[network % kTechnologies.size()];
  const Profile& profile =
      technology.profiles[random.Below(technology.profiles.size())];
  const std::string name = absl::StrCat(technology.name, network);
  return {.name = name,
          .network = name,
          .capacity_bps = profile.capacity_bps,
          .share = profile.share,
          .cost = profile.cost,
          .fully_connected = true};
}

}  // namespace

Records MakeB3gMesh(const B3gOptions& options) {
  const size_t networks =
      options.networks > 0 ? options.networks : (options.bridges + 1) / 2;
  const size_t most =
      std::max<size_t>(1, std::min(options.max_interfaces, networks));
  Random random(options.seed);
  Records records;
  for (size_t i = 0; i < options.bridges; ++i) {
    Bridge& bridge = records.bridges.emplace_back();
    bridge.id = absl::StrCat("b", i);
    bridge.delay_us = kBridgeDelaysUs[random.Below(kBridgeDelaysUs.size())];
    std::set<size_t> joined;
    for (const size_t count = random.Between(1, most); joined.size() < count;) {
      joined.insert(random.Below(networks));
    }
    for (const size_t network : joined) {
      bridge.interfaces.push_back(DrawInterface(random, network));
    }
  }
  return records;
}

}  // namespace pontoon::generate
