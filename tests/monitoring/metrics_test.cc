// The metrics of an engine whose clock moves only when told to.
#include <future>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "prometheus/metric_family.h"
#include "prometheus/registry.h"
#include "prometheus/text_serializer.h"
#include "server/log/log.h"
#include "server/metrics/exporter.h"
#include "tests/support/fake_clock.h"
#include "tests/support/meshes.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using std::chrono::seconds;
using ::testing::HasSubstr;

std::string LogOf(const std::function<void()>& action) {
  ::testing::internal::CaptureStderr();
  action();
  EXPECT_TRUE(Eventually(server::FlushLog));
  return ::testing::internal::GetCapturedStderr();
}

class MetricsTest : public ::testing::Test {
 protected:
  using Agent = std::shared_ptr<server::AttachedAgent>;

  static void SetUpTestSuite() { server::StartLog(server::LogFormat::kText); }

  void Apply(const TopologyUpdate& update) {
    const auto sent = std::make_shared<std::promise<void>>();
    const auto future = sent->get_future();
    actors->mesh->Submit(
        {[&](auto& draft) { return draft.Apply(update); },
         [sent, dispatcher = actors->dispatcher](const auto& result) {
           EXPECT_OK(result);
           dispatcher->AfterSending([sent] { sent->set_value(); });
         }});
    future.wait();
  }
  void SetDown(const LinkId& link, bool down) {
    Apply({.edited_links = {{link, {.disabled = down}}}});
  }

  // An agent that acknowledges only when the test says. Unless it `reads`, it
  // takes nothing after its snapshot.
  Agent Attach(const std::string& bridge, bool reads = true) {
    const auto deliver = [reads](const server::Instructions&,
                                 const server::Task& ready) {
      if (reads) ready();
    };
    Agent agent = actors->agents
                      ->Attach({bridge, {}, {RelayAlgorithm::kMprq}},
                               {deliver, [](const absl::Status&) {}})
                      .value();
    EXPECT_TRUE(Eventually([&] { return agent->status().sent_revision > 0; }));
    Apply({});
    Acknowledge(agent);
    return agent;
  }
  static void Acknowledge(const Agent& agent,
                          std::vector<server::InstallFailure> failures = {}) {
    agent->OnAcknowledgement(agent->status().sent_revision,
                             std::move(failures));
  }

  std::string Scrape() {
    const prometheus::TextSerializer text;
    return text.Serialize(metrics.registry()->Collect()) +
           text.Serialize(state->Collect());
  }
  // `series` is without "pontoon_".
  std::optional<double> Value(const std::string& series) {
    for (absl::string_view line : absl::StrSplit(Scrape(), '\n')) {
      double value = 0;
      if (absl::ConsumePrefix(&line, "pontoon_" + series + " ") &&
          absl::SimpleAtod(line, &value)) {
        return value;
      }
    }
    return std::nullopt;
  }
  ::testing::AssertionResult Shows(const std::string& series, double value) {
    if (Eventually([&] { return Value(series) == value; }))
      return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << Scrape();
  }
  ::testing::AssertionResult MeshShows(const std::string& name, double value,
                                       const std::string& labels = "") {
    return Shows("mesh_" + name + "{" + labels + "mesh=\"town\"}", value);
  }

  std::shared_ptr<FakeClock> clock = std::make_shared<FakeClock>();
  server::ServiceMetrics metrics;
  server::Engine engine{{.clock = clock}, metrics};
  std::shared_ptr<server::MeshActors> actors = engine.Open("town").value();
  std::shared_ptr<prometheus::Collectable> state =
      server::MakeStateCollector(engine);
};

// a - b - c - d - e
TopologyUpdate Chain() {
  return {.links = BothWays({{"a", "b"}, {"b", "c"}, {"c", "d"}, {"d", "e"}})};
}

TEST_F(MetricsTest, ShowASplit) {
  Apply(Chain());
  EXPECT_TRUE(MeshShows("parts", 1));
  SetDown({"a", "b"}, true);
  SetDown({"c", "d"}, true);
  EXPECT_TRUE(MeshShows("parts", 3));
  EXPECT_TRUE(MeshShows("largest_part_bridges", 2));
  EXPECT_TRUE(MeshShows("isolated_bridges", 1));
}

TEST_F(MetricsTest, SizeRelaySetsAndTheBackboneWithAndWithoutAgents) {
  Apply(Chain());
  EXPECT_TRUE(MeshShows("backbone_bridges", 3));
  EXPECT_TRUE(
      MeshShows("mean_relay_set_bridges", 6.0 / 5, "algorithm=\"mpr\","));
  EXPECT_THAT(Scrape(), Not(HasSubstr("mprq")));
  Attach("a");
  EXPECT_TRUE(MeshShows("largest_relay_set_bridges", 2, "algorithm=\"mprq\","));
  Apply({.links = BothWays({{"e", "f"}})});
  EXPECT_TRUE(MeshShows("backbone_bridges", 4));
  Apply({.removed_bridges = {"a", "e", "f"}});
  EXPECT_TRUE(MeshShows("backbone_bridges", 2));
}

TEST_F(MetricsTest, AnUpdateHasConvergedWhenItsLastAgentAcknowledges) {
  Apply(Chain());
  const Agent a = Attach("a");
  const Agent e = Attach("e");
  SetDown({"b", "c"}, true);
  clock->Advance(seconds(1));
  Acknowledge(a);
  clock->Advance(seconds(2));
  EXPECT_TRUE(MeshShows("convergence_lag_seconds", 3));
  EXPECT_TRUE(MeshShows("agents_in_step", 1));
  EXPECT_EQ(Value("convergence_seconds_count"), 0);
  Acknowledge(e, {{"route", "no such device"}});
  EXPECT_TRUE(Shows("convergence_seconds_sum", 3));
  EXPECT_EQ(Value("convergence_seconds_count"), 1);
  EXPECT_TRUE(MeshShows("convergence_lag_seconds", 0));
  EXPECT_TRUE(MeshShows("agents_failing", 1));
}

TEST_F(MetricsTest, AStalledAgentHoldsUpConvergenceUntilItLeaves) {
  Apply(Chain());
  const Agent a = Attach("a");
  const Agent stalled = Attach("e", /*reads=*/false);
  SetDown({"b", "c"}, true);
  clock->Advance(seconds(1));
  Acknowledge(a);
  Acknowledge(stalled);  // Of its snapshot, again.
  clock->Advance(seconds(9));
  EXPECT_TRUE(MeshShows("convergence_lag_seconds", 10));
  stalled->Close(absl::CancelledError());
  EXPECT_TRUE(Shows("convergence_seconds_sum", 1));
  EXPECT_TRUE(MeshShows("agents_disconnected", 1));
  EXPECT_TRUE(MeshShows("convergence_lag_seconds", 0));
}

TEST_F(MetricsTest, CountFlappingLinksAndTheLogNamesThem) {
  Apply({.links = BothWays({{"a", "b\n", 10, 1, 1, 0, "wifi"}})});
  const std::string log = LogOf([&] {
    for (int i = 0; i < 6; ++i) SetDown({"b\n", "a", "wifi"}, i % 2 == 0);
  });
  EXPECT_TRUE(MeshShows("link_losses_total", 3));
  EXPECT_TRUE(MeshShows("flapping_links", 1));
  EXPECT_THAT(
      log,
      HasSubstr(
          R"(flapping link mesh="town" source="a" target="b\x0a" network="wifi")"));
  clock->Advance(kCalmAfter);
  EXPECT_TRUE(MeshShows("flapping_links", 0));
}

TEST_F(MetricsTest, CountInfeasibleRequestsAndTheLogSaysWhy) {
  Apply(Chain());
  const Preference tight{Objective::kWidest, {.max_hops = 2}};
  const std::string log = LogOf([&] {
    for (const char* target : {"c", "e", "e"}) {
      actors->routes->Find(*actors->mesh->latest(), {"a", target, tight});
    }
  });
  EXPECT_EQ(
      Value(R"(route_searches_total{objective="widest",outcome="infeasible"})"),
      2);
  EXPECT_EQ(
      Value(R"(route_searches_total{objective="widest",outcome="optimal"})"),
      1);
  EXPECT_THAT(
      log,
      HasSubstr(
          R"(infeasible request mesh="town" source="a" target="e" why="max hops 2)"));
  EXPECT_EQ(std::ranges::count(log, '\n'), 1);
}

TEST_F(MetricsTest, ShowStorageAndTheProcess) {
  metrics.OnCommit(seconds(1), true);
  metrics.OnCommit(seconds(2), false);
  EXPECT_EQ(Value("storage_commit_seconds_sum"), 3);
  EXPECT_EQ(Value("storage_commit_failures_total"), 1);
  EXPECT_GT(Value("process_resident_memory_bytes"), 1 << 20);
  EXPECT_NEAR(Value("process_start_time_seconds").value_or(0),
              static_cast<double>(std::time(nullptr)), 3600);
  EXPECT_GT(Value("process_open_fds"), 3);
}

TEST_F(MetricsTest, DoNotGrowWithTheMesh) {
  Apply(Chain());
  ASSERT_TRUE(MeshShows("parts", 1));
  const auto lines = std::ranges::count(Scrape(), '\n');
  std::vector<Edge> pairs(2'000);
  for (size_t i = 0; i < pairs.size(); ++i)
    pairs[i] = {absl::StrCat("p", i), absl::StrCat("q", i)};
  Apply({.links = BothWays(pairs)});
  ASSERT_TRUE(MeshShows("parts", 2'001));
  EXPECT_EQ(std::ranges::count(Scrape(), '\n'), lines);
}

}  // namespace
}  // namespace pontoon::test
