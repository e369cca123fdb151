// Runs the fuzzers' seeds, and every input with which one has found a fault.
#include <filesystem>
#include <iostream>
#include <memory>
#include <utility>

#include "gtest/gtest.h"
#include "server/runtime/actor.h"
#include "tests/fuzz/targets.h"
#include "tests/support/paths.h"

namespace pontoon::fuzz {
namespace {

struct Target {
  const char* name;
  bool (*run)(std::string_view);
  std::string (*mutate)(std::string_view, Random&) = nullptr;
};

void PrintTo(const Target& target, std::ostream* out) { *out << target.name; }

void Replay(const Target& target, const std::filesystem::path& file) {
  // A target aborts, so this must be out first.
  std::cerr << "replaying " << file << "\n";
  const std::string input = test::ReadFile(file);
  const bool accepted = target.run(input);
  if (!file.filename().string().starts_with("seed-")) return;
  EXPECT_TRUE(accepted) << file;
  if (target.mutate == nullptr) return;
  Random random(1);
  int changed_and_accepted = 0;
  for (int i = 0; i < 30; ++i) {
    const std::string mutant = target.mutate(input, random);
    if (target.run(mutant) && mutant != input) ++changed_and_accepted;
  }
  EXPECT_GT(changed_and_accepted, 5) << file;
}

// The input agent_stream/leak-at-shutdown meets this only by a race.
TEST(Findings, AnActorIsFreedThoughItsPoolStoppedBeforeItsTasks) {
  struct Idler final : server::Actor {
    using Actor::Actor;
    void Act() override {}
  };
  server::ThreadPool pool(1);
  auto actor = std::make_shared<Idler>(pool);
  pool.Stop();
  for (int i = 0; i < 2; ++i) actor->Post([actor] {});
  const std::weak_ptr<Idler> weak = std::exchange(actor, nullptr);
  EXPECT_TRUE(weak.expired());
}

class Fuzzer : public ::testing::TestWithParam<Target> {};

TEST_P(Fuzzer, SurvivesItsKeptInputs) {
  const auto folder = test::SourceDir() / "tests/fuzz/inputs" / GetParam().name;
  ASSERT_FALSE(std::filesystem::is_empty(folder));
  for (const auto& file : std::filesystem::directory_iterator(folder))
    Replay(GetParam(), file);
}

INSTANTIATE_TEST_SUITE_P(
    Each, Fuzzer,
    ::testing::Values(Target{"mesh_file", MeshFile},
                      Target{"agent_config", AgentConfig},
                      Target{"hello", Hello}, Target{"key_file", KeyFile},
                      Target{"record", Record}, Target{"packets", Packets},
                      Target{"agent_stream", AgentStream, MutateAgentStream},
                      Target{"image", Image, MutateImage}));

}  // namespace
}  // namespace pontoon::fuzz
