#include "server/engine/engine.h"

#include <future>
#include <thread>

#include "tests/support/fake_clock.h"
#include "tests/support/meshes.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using absl::StatusCode;
using server::Instructions;
using server::RouteEvent;
using std::chrono::seconds;

// A subscriber that takes its next update only when told to, or at once.
template <typename Update>
class Inbox {
 public:
  explicit Inbox(bool stalled = false) { state_->stalled = stalled; }

  server::StreamSink<Update> sink() const {
    return {[state = state_](Update update, server::Task ready) {
              std::unique_lock lock(state->mutex);
              state->updates.push_back(std::move(update));
              if (state->stalled) {
                state->ready = std::move(ready);
              } else {
                lock.unlock();
                ready();
              }
            },
            [state = state_](absl::Status status) {
              std::lock_guard lock(state->mutex);
              state->closed = std::move(status);
            }};
  }

  void Resume() {
    std::unique_lock lock(state_->mutex);
    state_->stalled = false;
    const server::Task ready = std::move(state_->ready);
    lock.unlock();
    ready();
  }

  std::vector<Update> updates() const {
    std::lock_guard lock(state_->mutex);
    return state_->updates;
  }
  absl::Status closed() const {
    std::lock_guard lock(state_->mutex);
    return state_->closed;
  }
  template <typename Test>
  bool Awaits(Test test) const {
    return Eventually([&] {
      const std::vector<Update> all = updates();
      return !all.empty() && test(all.back());
    });
  }
  bool AwaitsAny() const {
    return Awaits([](const Update&) { return true; });
  }

 private:
  struct State {
    std::mutex mutex;
    bool stalled = false;
    server::Task ready;
    std::vector<Update> updates;
    absl::Status closed;
  };

  std::shared_ptr<State> state_ = std::make_shared<State>();
};

auto HasDelay(uint64_t ms) {
  return [ms](const RouteEvent& news) {
    return news.answer.totals.sums[kDelay] == ms * kMs;
  };
}

// Not the fixture itself, whose destructor begins before the engine has
// stopped.
struct SearchCounter final : server::Observer {
  void OnWatchedRouteSearch() override { ++searches; }

  std::atomic<int> searches = 0;
};

class EngineTest : public ::testing::Test {
 protected:
  absl::StatusOr<uint64_t> Apply(const TopologyUpdate& update,
                                 const std::string& mesh = "") {
    const auto result =
        std::make_shared<std::promise<absl::StatusOr<uint64_t>>>();
    auto future = result->get_future();
    engine.Submit(mesh, {[&](auto& draft) { return draft.Apply(update); },
                         [result](const auto& revision) {
                           result->set_value(revision);
                         }});
    return future.get();
  }
  void Write(const std::vector<Edge>& edges) {
    ASSERT_OK(Apply({.links = BothWays(edges)}));
  }

  std::shared_ptr<server::AttachedAgent> Attach(
      const std::string& bridge, const std::vector<std::string>& neighbours,
      const Inbox<Instructions>& inbox, bool holds_routes = false) {
    server::AttachHello hello{
        bridge, {.complete = true}, {RelayAlgorithm::kMpr}, holds_routes};
    for (const std::string& each : neighbours)
      hello.report.links.push_back({{bridge, each}});
    return (*engine.Open(""))->agents->Attach(hello, inbox.sink()).value();
  }

  // Waits until all that was submitted has been applied and sent, which can
  // take the dispatcher several turns.
  void Flush() {
    ASSERT_OK(Apply({}));
    const auto dispatcher = (*engine.Open(""))->dispatcher;
    ASSERT_TRUE(Eventually([&] { return dispatcher->idle(); }));
  }
  size_t UsableLinks() {
    Flush();
    return (*engine.Latest(""))->graph().arc_count();
  }

  SearchCounter counter;
  std::shared_ptr<FakeClock> clock = std::make_shared<FakeClock>();
  server::Engine engine{{.max_meshes = 2, .max_watchers = 3, .clock = clock},
                        counter};
};

TEST_F(EngineTest, AStalledWatcherSkipsToTheNewestAnswerAndDelaysNobody) {
  Write({{"a", "b", 10, 1}});
  Inbox<RouteEvent> stalled(true);
  Inbox<RouteEvent> lively;
  const auto one = engine.WatchRoute("", {"a", "b"}, stalled.sink());
  const auto two = engine.WatchRoute("", {"a", "b"}, lively.sink());
  ASSERT_TRUE(stalled.AwaitsAny());
  for (uint32_t ms = 2; ms <= 50; ++ms) {
    Write({{"a", "b", 10, ms}});
    ASSERT_TRUE(lively.Awaits(HasDelay(ms)));
  }
  EXPECT_EQ(stalled.updates().size(), 1U);
  stalled.Resume();
  ASSERT_TRUE(stalled.Awaits(HasDelay(50)));
  EXPECT_LT(stalled.updates().size(), 10U);
}

TEST_F(EngineTest, ABrokenLinkSearchesOnlyForTheRoutesThatCrossIt) {
  Write({{"a", "b"}, {"b", "c"}, {"a", "c", 10, 5}, {"c", "d"}});
  Inbox<RouteEvent> spared;
  Inbox<RouteEvent> affected;
  const auto one = engine.WatchRoute("", {"c", "d"}, spared.sink());
  const auto two = engine.WatchRoute("", {"a", "c", {Objective::kMinDelay}},
                                     affected.sink());
  ASSERT_TRUE(spared.AwaitsAny() && affected.Awaits(HasDelay(2)));
  ASSERT_OK(Apply({.removed_links = {{"a", "b"}}}));
  ASSERT_TRUE(affected.Awaits(HasDelay(5)));
  EXPECT_EQ(counter.searches, 3);
}

TEST_F(EngineTest, ReadersSeeWholeRevisionsUnderConcurrentWrites) {
  Inbox<server::TopologyEvent> inbox;
  const auto watch = engine.WatchTopology("", inbox.sink());
  {
    std::vector<std::jthread> writers;
    writers.reserve(4);
    for (uint32_t writer = 0; writer < 4; ++writer) {
      writers.emplace_back([this, writer] {
        for (uint32_t ms = writer * 100; ms < writer * 100 + 100; ++ms) {
          Write({{"a", "b", 10, ms}, {"b", "c", 10, ms}});
        }
      });
    }
  }
  const uint64_t last = (*engine.Latest(""))->number;
  ASSERT_TRUE(inbox.Awaits(
      [&](const auto& news) { return news.revision->number == last; }));
  uint64_t previous = 0;
  for (const server::TopologyEvent& news : inbox.updates()) {
    EXPECT_GT(news.revision->number,
              std::exchange(previous, news.revision->number));
    const std::vector<Link> links = news.revision->topology.AllRecords().links;
    for (const Link& link : links) EXPECT_EQ(link.values, links[0].values);
  }
}

// The mesh is large enough for its tables to be repaired on several threads.
constexpr int kRingSize = 150;

std::string OnRing(int i) { return absl::StrCat("b", i % kRingSize); }

// Joins each bridge to the one that many places on.
std::vector<Edge> Ring(int step = 1) {
  std::vector<Edge> ring;
  ring.reserve(kRingSize);
  for (int i = 0; i < kRingSize; ++i)
    ring.push_back({OnRing(i), OnRing(i + step)});
  return ring;
}

auto RoutesIn(const Inbox<Instructions>& inbox) {
  std::map<std::pair<uint32_t, DestinationIndex>, Forwarding> held;
  for (const Instructions& news : inbox.updates()) {
    for (const auto& [number, forwarding, destinations] : news.routes) {
      for (const DestinationIndex each : destinations)
        held[{number, each}] = forwarding;
    }
  }
  return held;
}

TEST_F(EngineTest, RepairedTablesAreThoseThatANewAgentWouldGet) {
  Write(Ring());
  const std::vector<Inbox<Instructions>> lasting(4);
  for (int i = 0; i < std::ssize(lasting); ++i) {
    Attach(OnRing(i), {}, lasting[i]);
    ASSERT_TRUE(lasting[i].AwaitsAny());
  }
  const auto at_first = RoutesIn(lasting[0]);
  for (int i = 1; i < 10; ++i) {
    Write({{OnRing(i), OnRing(i * 37), 5, 2},
           {OnRing(i), absl::StrCat("new", i)}});
  }
  ASSERT_OK(Apply({.removed_links = {{"b1", "b2"}}}));
  Flush();
  EXPECT_FALSE(at_first == RoutesIn(lasting[0]));
  for (int i = 0; i < std::ssize(lasting); ++i) {
    const Inbox<Instructions> fresh;
    Attach(OnRing(i), {}, fresh);
    ASSERT_TRUE(fresh.AwaitsAny());
    EXPECT_TRUE(RoutesIn(lasting[i]) == RoutesIn(fresh)) << OnRing(i);
  }
}

// Holds each large write back, once the dispatcher has prepared for it.
class SlowToPrepare final : public server::Follower {
 public:
  explicit SlowToPrepare(const std::shared_ptr<server::Mesh>& mesh)
      : Follower(mesh, mesh->context().stream_pool) {}

  void Prepare(const std::function<Topology()>&) override {
    ++calls;
    EXPECT_TRUE(Eventually([&] { return released.load(); }));
  }

  std::atomic<int> calls = 0;
  std::atomic<bool> released = false;

 private:
  void Follow(const server::RevisionPtr&,
              std::optional<server::Time>) override {}
};

TEST_F(EngineTest, AFailureOvertakesAWriteThatIsBeingPreparedFor) {
  Write(Ring());
  const Inbox<Instructions> inbox;
  const auto agent = Attach("b0", {}, inbox);
  ASSERT_TRUE(inbox.AwaitsAny());
  Flush();
  const auto at_first = RoutesIn(inbox);
  const auto slow =
      server::Follower::Start<SlowToPrepare>((*engine.Open(""))->mesh);
  clock->Advance(seconds(1));
  std::jthread writer([&] { Write(Ring(7)); });
  ASSERT_TRUE(Eventually([&] { return slow->calls == 1; }));
  const auto actors = *engine.Open("");
  const auto standby_bytes = [&] {
    return actors->mesh->context().table_memory.used() -
           actors->dispatcher->stats().tables.bytes;
  };
  EXPECT_GT(standby_bytes(), 0U);

  const Report loss{.lost_links = {{"b0", "b1"}}};
  agent->OnReport(loss);
  ASSERT_TRUE(Eventually([&] { return RoutesIn(inbox) != at_first; }));
  EXPECT_EQ(inbox.updates().back().graph.arc_count(), 2U * kRingSize - 2);

  slow->released = true;
  writer.join();
  ASSERT_TRUE(inbox.Awaits([](const Instructions& news) {
    return news.graph.arc_count() == 4U * kRingSize - 2;
  }));
  EXPECT_TRUE(Eventually([&] { return standby_bytes() == 0; }));
  const Inbox<Instructions> fresh;
  const server::AttachHello hello{"b0", loss};
  ASSERT_OK((*engine.Open(""))->agents->Attach(hello, fresh.sink()));
  ASSERT_TRUE(fresh.AwaitsAny());
  EXPECT_TRUE(RoutesIn(inbox) == RoutesIn(fresh));

  // Of writes in quick succession, only the largest wait for their repair.
  Write(Ring(11));
  EXPECT_EQ(slow->calls, 1);
  std::vector<Edge> many;
  for (int step = 20; step < 30; ++step)
    std::ranges::copy(Ring(step), std::back_inserter(many));
  Write(many);
  EXPECT_EQ(slow->calls, 2);
}

TEST_F(EngineTest, LimitsRefuseAndAreGivenBack) {
  EXPECT_THAT(Apply({.bridges = {{}}}, "never made"), IsInvalid("id"));
  ASSERT_OK(Apply({}, "one"));
  ASSERT_OK(Apply({}, "two"));
  EXPECT_THAT(Apply({}, "three"),
              FailsWith(StatusCode::kResourceExhausted, "three"));
  engine.Delete("one", nullptr);
  ASSERT_TRUE(Eventually([&] { return !engine.Find("one").ok(); }));
  EXPECT_OK(Apply({}, "three"));

  const Inbox<RouteEvent> inbox;
  const auto watch = [&] {
    return engine.WatchRoute("", {"a", "b"}, inbox.sink());
  };
  std::vector held = {watch(), watch(), watch()};
  EXPECT_THAT(watch(), FailsWith(StatusCode::kResourceExhausted, "3 watchers"));
  held.pop_back();
  EXPECT_OK(watch());
}

TEST_F(EngineTest, ASilentAgentsLinksExpireAndATalkingOnesDoNot) {
  const Inbox<Instructions> quiet;
  const Inbox<Instructions> talking;
  const auto a = Attach("a", {"b"}, quiet);
  const auto b = Attach("b", {"a"}, talking);
  clock->Advance(seconds(29));
  b->OnHeartbeat();
  EXPECT_EQ(UsableLinks(), 2U);
  clock->Advance(seconds(1));
  EXPECT_EQ(UsableLinks(), 0U);
  EXPECT_THAT(quiet.closed(), FailsWith(StatusCode::kUnavailable, "silent"));
  EXPECT_OK(talking.closed());
  clock->Advance(seconds(29));
  Flush();
  EXPECT_EQ((*engine.Latest(""))->graph().bridge_count(), 0U);
}

// The dispatcher can see an expiry before it hears that the session is closed.
TEST_F(EngineTest, AnAgentWhoseBridgeHasGoneIsSentNothing) {
  const Inbox<Instructions> inbox;
  const auto a = Attach("a", {}, inbox);
  ASSERT_TRUE(inbox.AwaitsAny());
  Flush();
  const size_t sent = inbox.updates().size();
  (*engine.Open(""))->mesh->Submit({[](server::Draft& draft) {
    draft.ExpireReports("a");
    return absl::OkStatus();
  }});
  Flush();
  ASSERT_EQ((*engine.Latest(""))->graph().bridge_count(), 0U);
  EXPECT_EQ(inbox.updates().size(), sent);
}

TEST_F(EngineTest, ARestartedAgentReplacesItsOldStreamWhoseWordsAreIgnored) {
  const Inbox<Instructions> old_inbox;
  const Inbox<Instructions> new_inbox;
  const auto b = Attach("b", {"a"}, Inbox<Instructions>());
  const auto old_session = Attach("a", {"b"}, old_inbox);
  clock->Advance(seconds(20));
  const auto new_session = Attach("a", {"b"}, new_inbox);
  EXPECT_THAT(old_inbox.closed(),
              FailsWith(StatusCode::kAborted, "newer stream"));
  old_session->OnReport({.lost_links = {{"a", "b"}}});
  b->OnHeartbeat();
  clock->Advance(seconds(20));  // Past the old session's hold time.
  EXPECT_EQ(UsableLinks(), 2U);
  EXPECT_TRUE(new_inbox.updates().at(0).snapshot);
}

TEST_F(EngineTest, AStalledAgentGetsOneMergedDifference) {
  Inbox<Instructions> inbox(true);
  const auto a = Attach("a", {}, inbox);
  ASSERT_TRUE(inbox.AwaitsAny());
  for (int i = 0; i < 30; ++i) {
    ASSERT_OK(Apply({.links = BothWays({{"a", absl::StrCat("n", i)}}),
                     .removed_bridges = {absl::StrCat("n", i - 1)}}));
    Flush();
  }
  EXPECT_TRUE(a->status().behind);
  inbox.Resume();
  Flush();
  ASSERT_EQ(inbox.updates().size(), 2U);
  const std::vector<server::RouteGroup> routes = inbox.updates()[1].routes;
  EXPECT_EQ(routes.size(), TrafficClasses().all().size());
  for (const auto& group : routes) EXPECT_EQ(group.destinations.size(), 1U);
}

TEST_F(EngineTest, ReportsThatOutrunTheWriterMergeIntoOneWrite) {
  const auto a = Attach("a", {"b"}, Inbox<Instructions>());
  Flush();
  const uint64_t before = (*engine.Latest(""))->number;
  std::promise<void> resume;
  std::atomic<bool> stalled = false;
  const auto stall = [&, resumed = resume.get_future().share()](auto&) {
    stalled = true;
    resumed.wait();
    return absl::OkStatus();
  };
  (*engine.Open(""))->mesh->Submit({stall});
  ASSERT_TRUE(Eventually([&] { return stalled.load(); }));
  for (uint64_t bps = 1; bps <= 1000; ++bps) {
    a->OnReport({.links = {{{"a", "b"}, {.used_bps = bps}}}});
  }
  resume.set_value();
  Flush();
  const server::RevisionPtr latest = *engine.Latest("");
  EXPECT_EQ(latest->number,
            before + 3);  // The stall, the reports and the flush.
  EXPECT_EQ(latest->topology.AllRecords().links.at(0).values.used_bps, 1000U);
}

// The mesh is large enough, and asked often enough, to be indexed. The index
// trails the writes by however much the threads make it.
TEST_F(EngineTest, IndexedRoutesEqualPlainOnesWhileTheMeshChanges) {
  constexpr int kBridges = 300;
  Random random(1);
  const Records records = RandomRecords(random, kBridges);
  ASSERT_OK(Apply({records.bridges, records.links}));
  const auto actors = *engine.Find("");
  Router plain;
  for (int step = 0; step < 150; ++step) {
    ASSERT_OK(Apply(
        RandomUpdate(random, actors->mesh->latest()->topology, kBridges)));
    const server::RevisionPtr revision = actors->mesh->latest();
    for (int i = 0; i < 10; ++i) {
      const auto objective = static_cast<Objective>(random.Below(5));
      const RouteQuery query{random.Pick(records.bridges).id,
                             random.Pick(records.bridges).id,
                             {objective}};
      ASSERT_EQ(
          Rank(actors->routes->Find(*revision, query).path.totals, objective),
          Rank(plain.Find(revision->graph(), query).path.totals, objective));
    }
  }
}

TEST_F(EngineTest, AfterAStartAgentsThatHoldRoutesWaitForTheOthers) {
  const Inbox<Instructions> first;
  const auto a = Attach("a", {"b"}, first, true);
  const auto b = Attach("b", {"a", "c"}, Inbox<Instructions>(), true);
  Flush();
  EXPECT_TRUE(first.updates().empty());
  const auto c = Attach("c", {"b"}, Inbox<Instructions>(), true);
  ASSERT_TRUE(first.AwaitsAny());
  const std::vector<server::RouteGroup> routes = first.updates()[0].routes;
  EXPECT_EQ(routes.size(), TrafficClasses().all().size());
  for (const auto& group : routes) EXPECT_EQ(group.destinations.size(), 2U);
}

TEST(SlowMode, AFloodOfChangesStarvesNoAgentAndNoQuestion) {
  constexpr int kAgents = 20;
  const auto clock = std::make_shared<FakeClock>();
  std::promise<size_t> answered_after;
  std::promise<void> done;
  const std::future<void> all_sent = done.get_future();
  std::future<size_t> answer = answered_after.get_future();
  server::Observer nobody;
  server::Engine engine({.table_memory_bytes = 0, .clock = clock}, nobody);
  const auto actors = *engine.Open("");
  // By agent, in the order in which they were sent anything.
  const auto order = std::make_shared<std::vector<int>>();
  const auto change = [mesh = actors->mesh](size_t count) {
    const auto add_leaf = [count](server::Draft& draft) {
      std::vector<Edge> edges = {{"b0", absl::StrCat("leaf", count)}};
      for (int i = 1; i < kAgents; ++i)
        edges.push_back({"b0", absl::StrCat("b", i)});
      return draft.Apply({.links = BothWays(edges)});
    };
    const auto published = std::make_shared<std::promise<void>>();
    const std::future<void> future = published->get_future();
    mesh->Submit(
        {add_leaf, [published](const auto&) { published->set_value(); }});
    future.wait();
  };
  change(0);
  // Each agent's tables now take a whole turn, and a change follows each.
  std::promise<void> attached;
  actors->dispatcher->AfterSending(
      [all = attached.get_future().share()] { all.wait(); });
  clock->TickAtEachReading(std::chrono::milliseconds(10));
  for (int i = 0; i < kAgents; ++i) {
    const auto deliver = [&, i, order](const Instructions&,
                                       const server::Task& ready) {
      if (order->size() == 8 * kAgents) return;
      order->push_back(i);
      change(order->size());
      ready();
      if (order->size() == 4 * kAgents) {
        actors->dispatcher->AfterSending(
            [&] { answered_after.set_value(order->size()); });
      }
      if (order->size() == 8 * kAgents) done.set_value();
    };
    ASSERT_OK(actors->agents->Attach({absl::StrCat("b", i)},
                                     {deliver, [](const auto&) {}}));
  }
  change(0);
  attached.set_value();
  all_sent.wait();
  EXPECT_LE(answer.get(), 4U * kAgents + 1);
  EXPECT_EQ(std::set(order->end() - kAgents, order->end()).size(),
            size_t{kAgents});
}

TEST_F(EngineTest, TheWaitForOtherAgentsEnds) {
  const Inbox<Instructions> inbox;
  const auto a = Attach("a", {"gone"}, inbox, true);
  Flush();
  EXPECT_TRUE(inbox.updates().empty());
  clock->Advance(seconds(15));
  EXPECT_TRUE(inbox.AwaitsAny());
}

}  // namespace
}  // namespace pontoon::test
