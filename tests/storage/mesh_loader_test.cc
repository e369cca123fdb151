#include "server/storage/mesh_loader.h"

#include <future>

#include "server/storage/sqlite_file.h"
#include "server/storage/sqlite_store.h"
#include "tests/support/fake_clock.h"
#include "tests/support/meshes.h"
#include "tests/support/paths.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using Change = std::function<absl::Status(server::Draft&)>;

// An engine with a database, or without one.
class Life {
 public:
  explicit Life(const std::filesystem::path& directory = {}) {
    if (directory.empty()) return;
    loader_ = std::make_shared<server::MeshLoader>(
        server::OpenSqliteStore(directory).value(), observer_);
    EXPECT_OK(loader_->LoadAll(engine_));
  }

  absl::Status Apply(const Change& change, bool from_agent = false) {
    const auto promise = std::make_shared<std::promise<absl::Status>>();
    auto result = promise->get_future();
    server::Write write{change, [promise](const auto& revision) {
                          promise->set_value(revision.status());
                        }};
    if (from_agent) {
      (*engine_.Open(""))->mesh->Submit(std::move(write));
    } else {
      engine_.Submit("", std::move(write));
    }
    return result.get();
  }
  server::RevisionPtr Latest() { return (*engine_.Open(""))->mesh->latest(); }

 private:
  server::Observer observer_;
  std::shared_ptr<server::MeshLoader> loader_;
  server::Engine engine_{{.clock = std::make_shared<FakeClock>()},
                         observer_,
                         [this](const std::string& mesh) {
                           return loader_ ? loader_->NewArchive(mesh) : nullptr;
                         }};
};

Change RandomTopologyChange(Random& random, const Topology& topology) {
  if (random.Chance(0.3)) {
    // A large import that is then withdrawn gets the mesh renumbered.
    const Records records =
        random.Chance(0.2)
            ? Records()
            : RandomRecords(random, random.Chance(0.1) ? 300 : 8);
    return [records, source = absl::StrCat("file", random.Below(3))](
               auto& draft) { return draft.Import(source, records); };
  }
  TopologyUpdate update = RandomUpdate(random, topology, 8);
  const std::vector<Link> links = topology.AllRecords().links;
  if (!links.empty() && random.Chance(0.5)) {
    update = {.edited_links = {{random.Pick(links).id,
                                {.cost = random.Fraction(),
                                 .disabled = random.Chance(0.5)}}}};
  }
  return [update](auto& draft) { return draft.Apply(update); };
}

// Later writes bring out what a restart got wrong of the sources beneath.
TEST(MeshLoader, ATopologyThatIsRestartedStaysLikeOneThatIsNot) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    Random random(seed);
    const ScratchDir dir;
    Life steady;
    std::optional<Life> restarted(dir.path());
    for (int step = 0; step < 50; ++step) {
      const Change change =
          RandomTopologyChange(random, steady.Latest()->topology);
      ASSERT_EQ(restarted->Apply(change), steady.Apply(change));
      if (random.Chance(0.7)) continue;
      const Report report{.links = {{{"b0", "b1", "x"}, {.cost = 7}}},
                          .lost_links = {{"b0", "b2"}}};
      ASSERT_OK(restarted->Apply(
          [&](auto& draft) { return draft.ApplyReport("b0", report); }, true));
      ASSERT_OK(restarted->Apply([](auto&) { return absl::OkStatus(); }));
      const uint64_t revision = restarted->Latest()->number;
      restarted.emplace(dir.path());
      ASSERT_GT(restarted->Latest()->number, revision);
      ASSERT_TRUE(restarted->Latest()->topology.AllRecords() ==
                  steady.Latest()->topology.AllRecords())
          << "seed " << seed << ", step " << step;
    }
  }
}

TEST(MeshLoader, FlowsAndClassesComeBackAsTheyWere) {
  size_t with_paths = 0;
  for (uint64_t seed = 0; seed < 8; ++seed) {
    Random random(seed);
    const ScratchDir dir;
    std::optional<Life> life(dir.path());
    for (int step = 0; step < 50; ++step) {
      const auto name = [&](const char* prefix) {
        return absl::StrCat(prefix, random.Below(8));
      };
      const Flow flow{
          name("f"), {name("b"), name("b")}, random.Below(3) * 1000};
      const Change changes[] = {
          RandomTopologyChange(random, life->Latest()->topology),
          [&](auto& draft) {
            return draft.flows.Create(draft.flow_context(), flow);
          },
          [&](auto& draft) {
            RETURN_IF_ERROR(draft.flows.Delete(draft.flow_context(), flow.id));
            if (step % 2 == 0)
              draft.flows.Create(draft.flow_context(), flow).IgnoreError();
            return absl::OkStatus();
          },
          [&](auto& draft) {
            auto classes = std::make_shared<TrafficClasses>(*draft.classes);
            classes->Delete("EF").IgnoreError();
            RETURN_IF_ERROR(classes->Set(
                {flow.id, {uint32_t(step)}, {Objective::kCheapest}}));
            draft.classes = classes;
            return absl::OkStatus();
          }};
      life->Apply(changes[step == 0 ? 0 : random.Below(4)]).IgnoreError();
      if (step % 5 != 4) continue;
      const server::RevisionPtr before = life->Latest();
      life.emplace(dir.path());
      ASSERT_EQ(*life->Latest()->classes, *before->classes);
      ASSERT_EQ(life->Latest()->flows.List().size(),
                before->flows.List().size());
      for (const auto& was : before->flows.List()) {
        const auto now = life->Latest()->flows.Find(was->flow.id);
        ASSERT_TRUE(now->key == was->key && now->flow == was->flow);
        // One without a path looks again, which it may have been about to do.
        if (was->status.hops.empty()) continue;
        ++with_paths;
        ASSERT_EQ(now->status.hops, was->status.hops)
            << "seed " << seed << ", step " << step;
        ASSERT_EQ(now->status.moves, was->status.moves);
      }
    }
  }
  EXPECT_GT(with_paths, 50U);
}

// The file is a dump of what schema version 1 stored, and never changes.
TEST(MeshLoader, OpensADatabaseOfVersion1) {
  const ScratchDir dir;
  ASSERT_OK(
      (*server::Sqlite::Open(dir.path() / server::kDatabaseName))
          ->Execute(ReadFile(SourceDir() / "tests/storage/version1.sql")));
  Life life(dir.path());
  const server::RevisionPtr held = life.Latest();
  const Records records = held->topology.AllRecords();
  ASSERT_EQ(records.bridges.size(), 3U);
  EXPECT_EQ(records.bridges[0].label, "Town hall");
  ASSERT_EQ(records.links.size(), 6U);
  EXPECT_EQ(records.links[0],
            (Link{{"a", "b", "wifi"},
                  {.bandwidth_bps = 54'000'000, .cost = 1, .disabled = true}}));
  EXPECT_EQ(held->classes->all().back().name, "video");
  // A new mesh's would be least airtime.
  EXPECT_EQ(
      std::ranges::find(held->classes->all(), "default", &TrafficClass::name)
          ->preference.objective,
      Objective::kFewestHops);
  EXPECT_EQ(held->flows.Find("camera")->flow.rate_bps, 2'000'000U);
  EXPECT_EQ(held->flows.Find("camera")->status.hops,
            (std::vector<LinkId>{{"a", "c", "wifi"}, {"c", "b", "wifi"}}));
  ASSERT_OK(life.Apply([](auto& draft) { return draft.Import("survey", {}); }));
  EXPECT_TRUE(life.Latest()->topology.AllRecords().links.empty());
}

}  // namespace
}  // namespace pontoon::test
