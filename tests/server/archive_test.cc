// The order in which a mesh's writer stores, publishes and acknowledges.
#include <future>

#include "server/engine/engine.h"
#include "tests/support/fake_clock.h"
#include "tests/support/meshes.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

class ArchiveTest : public ::testing::Test {
 protected:
  using Result = std::future<absl::StatusOr<uint64_t>>;

  // Counts the commits that change the topology or the flows' paths.
  struct Disk final : server::Archive {
    explicit Disk(ArchiveTest& test) : test(test) {}

    absl::Status Save(const server::Revision& before,
                      const server::Revision& after) override {
      const auto moves = [](const server::Revision& of) {
        return of.flows.List().empty() ? 0 : of.flows.List()[0]->status.moves;
      };
      if (before.number == after.number && moves(before) == moves(after))
        return absl::OkStatus();
      ++test.commits;
      const std::lock_guard lock(test.spinning);
      if (test.full) return Exhausted("the disk is full");
      test.stored_moves = moves(after);
      return absl::OkStatus();
    }
    void ReserveRevisions(uint64_t) override {
      const std::lock_guard lock(test.spinning);
    }

    ArchiveTest& test;
  };

  Result Submit(std::function<absl::Status(server::Draft&)> apply) {
    const auto promise =
        std::make_shared<std::promise<absl::StatusOr<uint64_t>>>();
    Result result = promise->get_future();
    engine.Submit("", {std::move(apply), [promise](const auto& revision) {
                         promise->set_value(revision);
                       }});
    return result;
  }
  Result Write(const std::vector<Edge>& edges) {
    return Submit([edges](auto& draft) {
      return draft.Apply({.links = BothWays(edges)});
    });
  }
  std::shared_ptr<server::AttachedAgent> Attach(const std::string& bridge,
                                                const Report& report) {
    return (*engine.Open(""))
        ->agents
        ->Attach({bridge, report},
                 {[](const auto&, const auto&) {}, [](const auto&) {}})
        .value();
  }
  Result CreateFlow(const Flow& flow) {
    return Submit([flow](auto& draft) {
      return draft.flows.Create(draft.flow_context(), flow);
    });
  }
  // Runs `meanwhile` between the start of the write's commit and its end.
  absl::StatusOr<uint64_t> While(const std::function<Result()>& write,
                                 const std::function<void()>& meanwhile) {
    // The last commit may be followed by one of what agents changed.
    EXPECT_TRUE(Eventually([&] { return (*engine.Open(""))->mesh->idle(); }));
    std::unique_lock slow(spinning);
    const int before = commits;
    Result result = write();
    EXPECT_TRUE(Eventually([&] { return commits > before; }));
    meanwhile();
    slow.unlock();
    return result.get();
  }
  // Returns once that is published.
  void Lose(const LinkId& link) {
    Attach(link.source, {.lost_links = {link}});
    EXPECT_TRUE(Eventually([&] { return !IsUp(link); }));
  }
  bool IsUp(const LinkId& link) {
    const server::RevisionPtr latest = Latest();
    const std::optional<LinkIndex> index = latest->topology.IndexOf(link);
    return index && latest->graph().FindLink(*index) != nullptr;
  }
  server::RevisionPtr Latest() { return (*engine.Open(""))->mesh->latest(); }

  std::mutex spinning;
  std::atomic<bool> full = false;
  std::atomic<int> commits = 0;
  std::atomic<uint64_t> stored_moves = 0;
  std::shared_ptr<FakeClock> clock = std::make_shared<FakeClock>();
  server::Observer nobody;
  server::Engine engine{
      {.max_meshes = 1, .clock = clock}, nobody, [this](const std::string&) {
        return std::make_unique<Disk>(*this);
      }};
};

TEST_F(ArchiveTest, WritesAreHiddenUntilStoredAndThoseThatWaitShareACommit) {
  std::unique_lock slow(spinning);
  std::vector<Result> results;
  results.push_back(Write({{"a", "b"}}));
  ASSERT_TRUE(Eventually([&] { return commits == 1; }));
  for (int i = 0; i < 50; ++i)
    results.push_back(Write({{"a", absl::StrCat("c", i)}}));
  EXPECT_FALSE(Latest()->exists);
  EXPECT_EQ(results[0].wait_for(std::chrono::seconds(0)),
            std::future_status::timeout);
  slow.unlock();
  for (Result& each : results) EXPECT_OK(each.get());
  EXPECT_EQ(commits, 2);
  EXPECT_EQ(Latest()->graph().bridge_count(), 52U);
}

TEST_F(ArchiveTest, AWriteThatCannotBeStoredLeavesNoTrace) {
  full = true;
  EXPECT_THAT(Write({{"a", "b"}}).get(),
              FailsWith(absl::StatusCode::kResourceExhausted, "full"));
  EXPECT_FALSE(Latest()->exists);
  EXPECT_TRUE(engine.context().meshes.TryTake());
  engine.context().meshes.GiveBack();
  full = false;
  ASSERT_OK(Write({{"c", "d"}}).get());
  EXPECT_EQ(Latest()->graph().bridge_count(), 2U);
}

TEST_F(ArchiveTest,
       FlowsLeaveABrokenLinkOnAFullDiskAndAreStoredOnceThereIsRoom) {
  ASSERT_OK(Write({{"a", "b"}, {"a", "c"}, {"c", "b"}}).get());
  ASSERT_OK(Submit([](auto& draft) {
              return draft.flows.Create(draft.flow_context(),
                                        {"f", {"a", "b"}});
            }).get());
  full = true;
  const int before = commits;
  Attach("b", {.lost_links = {{"b", "a"}}});
  ASSERT_TRUE(Eventually([&] { return commits > before; }));
  EXPECT_EQ(Latest()->flows.Find("f")->status.hops.size(), 2U);
  EXPECT_FALSE(Write({}).get().ok());
  EXPECT_EQ(stored_moves, 0U);
  full = false;
  EXPECT_TRUE(Eventually([&] {
    clock->Advance(std::chrono::milliseconds(100));
    return stored_moves == 1;
  }));
}

TEST_F(ArchiveTest, ReportsDoNotWaitWhileAMoveIsStored) {
  ASSERT_OK(Write({{"a", "b"}, {"a", "c"}, {"c", "b"}}).get());
  ASSERT_OK(Submit([](auto& draft) {
              return draft.flows.Create(draft.flow_context(),
                                        {"f", {"a", "b"}});
            }).get());
  std::unique_lock slow(spinning);
  const int before = commits;
  Attach("b", {.lost_links = {{"b", "a"}}});
  ASSERT_TRUE(Eventually([&] { return commits > before; }));
  Result waiting = Write({});
  Attach("c", {.lost_links = {{"c", "a"}}});
  EXPECT_TRUE(Eventually(
      [&] { return Latest()->flows.Find("f")->status.hops.empty(); }));
  slow.unlock();
  EXPECT_OK(waiting.get());
  EXPECT_EQ(stored_moves, 2U);
}

TEST_F(ArchiveTest, AFailureOvertakesAWriteThatIsBeingAppliedAndOutlastsIt) {
  ASSERT_OK(Write({{"a", "b"}}).get());
  std::promise<void> resume;
  Result write = Submit([resumed = resume.get_future().share()](auto& draft) {
    resumed.wait();
    return draft.Apply({.links = BothWays({{"a", "b", 99}, {"b", "c"}})});
  });
  Lose({"a", "b"});
  const uint64_t of_loss = Latest()->number;
  EXPECT_FALSE(IsUp({"b", "c"}));
  resume.set_value();
  EXPECT_GT(write.get().value(), of_loss);
  EXPECT_TRUE(IsUp({"b", "c"}));
  EXPECT_FALSE(IsUp({"a", "b"}));
}

TEST_F(ArchiveTest, AHungStoreHoldsUpNoNumberOfReportsAndNoNewcomer) {
  ASSERT_OK(Write({{"a", "b"}}).get());
  std::vector<Edge> star;
  star.reserve(500);
  for (int i = 0; i < 500; ++i) star.push_back({"b", absl::StrCat("n", i)});
  const uint64_t numbering = Latest()->graph().numbering();
  const auto revision =
      While([&] { return Write(star); },
            [&] {
              for (int i = 0; i < 3000; ++i)
                Attach(absl::StrCat("agent", i), {});
              Lose({"a", "b"});
              EXPECT_EQ(Latest()->graph().bridge_count(), 3002U);
            });
  EXPECT_EQ(revision.value(), Latest()->number);
  EXPECT_EQ(Latest()->graph().bridge_count(), 3502U);
  EXPECT_EQ(Latest()->graph().arc_count(), 1000U);
  EXPECT_EQ(Latest()->graph().numbering(), numbering);
}

TEST_F(ArchiveTest, AnOvertakenWriteThatFailsLeavesOnlyTheReports) {
  ASSERT_OK(Write({{"a", "b"}}).get());
  EXPECT_FALSE(While([&] { return Write({{"b", "c"}}); },
                     [&] {
                       Lose({"a", "b"});
                       full = true;
                     })
                   .ok());
  EXPECT_EQ(Latest()->graph().bridge_count(), 2U);
  EXPECT_EQ(Latest()->graph().arc_count(), 0U);
}

TEST_F(ArchiveTest, FlowsThatAreWrittenMeetTheFailuresThatOvertookThem) {
  ASSERT_OK(Write({{"a", "b"},
                   {"a", "c"},
                   {"c", "b"},
                   {"a", "d"},
                   {"d", "e"},
                   {"e", "b"}})
                .get());
  const auto hops = [&](const char* id) {
    return Latest()->flows.Find(id)->status.hops.size();
  };
  ASSERT_OK(CreateFlow({"old", {"a", "b"}}).get());
  ASSERT_OK(While([&] { return CreateFlow({"new", {"a", "b"}}); },
                  [&] {
                    Lose({"b", "a"});
                    EXPECT_EQ(hops("old"), 2U);
                    EXPECT_EQ(Latest()->flows.Find("new"), nullptr);
                  }));
  EXPECT_EQ(hops("new"), 2U);
  EXPECT_EQ(Latest()->flows.Find("old")->status.moves, 1U);
  const auto erase = [](auto& draft) {
    return draft.flows.Delete(draft.flow_context(), "old");
  };
  ASSERT_OK(While([&] { return Submit(erase); }, [&] { Lose({"c", "a"}); }));
  EXPECT_EQ(Latest()->flows.Find("old"), nullptr);
  EXPECT_EQ(hops("new"), 3U);
  EXPECT_TRUE(Eventually([&] { return stored_moves == 1; }));
}

TEST_F(ArchiveTest, AfterALargeOvertakenWriteLoadIsWhereTheFlowsAre) {
  ASSERT_OK(Write({{"a", "b"}, {"a", "c"}, {"c", "b"}, {"x", "y"}}).get());
  ASSERT_OK(While(
      [&] {
        return CreateFlow({.id = "f", .query = {"a", "b"}, .rate_bps = kMbps});
      },
      [&] { Lose({"x", "y"}); }));
  EXPECT_EQ(Latest()->graph().arc_count(), 6U);

  std::vector<Edge> large = {{"a", "c", 20}, {"c", "b", 30}};
  for (int i = 0; i < 200; ++i) large.push_back({"b", absl::StrCat("n", i)});
  ASSERT_OK(While([&] { return Write(large); },
                  [&] {
                    Lose({"b", "a"});
                    Attach("b", {.links = {{{"b", "a"}}}});
                    EXPECT_TRUE(Eventually([&] { return IsUp({"b", "a"}); }));
                  }));
  const server::RevisionPtr latest = Latest();
  const auto available = [&](const LinkId& link) {
    return latest->graph()
               .FindLink(*latest->topology.IndexOf(link))
               ->available_bps /
           kMbps;
  };
  EXPECT_EQ(available({"a", "b"}), 10U);
  EXPECT_EQ(available({"a", "c"}), 19U);
  EXPECT_EQ(available({"c", "b"}), 29U);
  EXPECT_EQ(available({"b", "n7"}), 10U);
}

TEST_F(ArchiveTest, AnOvertakenRestoreReplacesWhatWasWrittenAndKeepsReports) {
  ASSERT_OK(Write({{"a", "b"}, {"a", "c"}, {"c", "b"}}).get());
  ASSERT_OK(CreateFlow({"kept", {"a", "b"}}).get());
  server::Contents image{.flows = {*Latest()->flows.Stored(0)}};
  for (const BridgeIndex each : Latest()->graph().Bridges())
    image.bridges.push_back(Latest()->topology.Written(each));
  ASSERT_OK(Write({{"c", "d"}}).get());
  ASSERT_OK(CreateFlow({"later", {"a", "d"}}).get());
  ASSERT_OK(While(
      [&] { return Submit([&](auto& draft) { return draft.Restore(image); }); },
      [&] { Lose({"b", "a"}); }));
  EXPECT_EQ(Latest()->graph().bridge_count(), 3U);
  ASSERT_EQ(Latest()->flows.List().size(), 1U);
  EXPECT_EQ(Latest()->flows.Find("kept")->status.hops.size(), 2U);
}

TEST_F(ArchiveTest, ReportsStillExpireAfterADeletionHasFailed) {
  ASSERT_OK(Write({{"a", "b"}}).get());
  Attach("c", {});
  ASSERT_TRUE(
      Eventually([&] { return Latest()->graph().bridge_count() == 3; }));
  full = true;
  std::promise<absl::Status> deleted;
  engine.Delete(
      "", [&](const auto& result) { deleted.set_value(result.status()); });
  EXPECT_FALSE(deleted.get_future().get().ok());
  clock->Advance(std::chrono::seconds(31));
  EXPECT_TRUE(
      Eventually([&] { return Latest()->graph().bridge_count() == 2; }));
}

}  // namespace
}  // namespace pontoon::test
