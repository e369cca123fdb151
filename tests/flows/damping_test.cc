#include "core/base/units.h"
#include "core/damping/damper.h"
#include "core/graph/graph_change.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

const LinkId kAb{"a", "b"};
const LinkValues kSteady{
    .bandwidth_bps = 100 * kMbps, .delay_us = 10 * kMs, .cost = 1};

// The agents of a and b report a link, and an operator's a - c - b goes round
// it.
class DampingTest : public ::testing::Test {
 protected:
  DampingTest() {
    Report(kSteady);
    EXPECT_OK(damper.ApplyReport(topology, "b",
                                 {.links = {{kAb.Reversed(), kSteady}}}, now));
  }

  void Report(const LinkValues& values, bool complete = false) {
    EXPECT_OK(damper.ApplyReport(topology, "a", {complete, {}, {{kAb, values}}},
                                 now));
    Wait({});
  }
  void Lose() {
    EXPECT_OK(damper.ApplyReport(topology, "a", {.lost_links = {kAb}}, now));
    Wait({});
  }
  void Wait(Micros span) { damper.Advance(topology, now += span); }
  // Null unless the link is in use.
  const Metrics* Ab() const {
    const Metrics* ab = topology.graph().FindLink(*topology.IndexOf(kAb));
    return ab != nullptr && !ab->held ? ab : nullptr;
  }

  // Fails the link, brings it back, and returns for how long it was kept out.
  seconds Flap() {
    Lose();
    EXPECT_EQ(Ab(), nullptr);
    Report(kSteady);
    return TimeOut();
  }
  seconds TimeOut() {
    seconds out(0);
    for (; Ab() == nullptr && out < seconds(999); ++out) Wait(seconds(1));
    return out;
  }

  Topology topology = MakeTopology({Edge{"a", "c"}, {"c", "b"}});
  Damper damper;
  Instant now;
};

TEST_F(DampingTest, JitterChangesNothingEvenAcrossReconnections) {
  const Graph before = topology.graph();
  Random random(1);
  for (int i = 0; i < 500; ++i) {
    Report({.bandwidth_bps = random.Between(91, 109) * kMbps,
            .delay_us = random.Between(9'100, 10'900),
            .cost = 1 + random.Fraction() / 20,
            .loss = random.Fraction() / 100,
            .used_bps = random.Below(kMbps)},
           random.Chance(0.1));
    Wait(milliseconds(500));
    ASSERT_TRUE(Compare(before, topology.graph()).empty());
  }
}

TEST_F(DampingTest, ALastingChangeIsAdoptedInASecondAndASpikeNever) {
  const LinkValues slow{
      .bandwidth_bps = 95 * kMbps, .delay_us = 30 * kMs, .cost = 1};
  Report(slow);
  Wait(milliseconds(900));
  Report(kSteady);
  Wait(seconds(5));
  Report(slow);
  Wait(milliseconds(999));
  Report(slow);
  EXPECT_EQ(Ab()->delay_us, 10 * kMs);
  EXPECT_EQ(damper.NextDue(), now + milliseconds(1));
  Wait(milliseconds(1));
  EXPECT_EQ(Ab()->delay_us, 30 * kMs);
  EXPECT_EQ(Ab()->bandwidth_bps, 100 * kMbps);
}

TEST_F(DampingTest, ASmallChangeIsAdoptedOnceItHasLasted) {
  LinkValues values = kSteady;
  values.loss = 0.03;
  Report(values);
  Wait(seconds(1));
  for (const double loss : {0.015, 0.0}) {
    const uint64_t before = Ab()->loss_weight;
    values.loss = loss;
    Report(values);
    Wait(seconds(29));
    EXPECT_EQ(Ab()->loss_weight, before);
    Wait(seconds(1));
    EXPECT_EQ(Ab()->loss_weight, LossToWeight(loss));
  }
  EXPECT_EQ(damper.NextDue(), kNever);
}

TEST_F(DampingTest, ASmallChangeIsAdoptedThoughItJitters) {
  LinkValues values = kSteady;
  for (int i = 0; i < 31; ++i) {
    values.bandwidth_bps = (92 + i % 3) * kMbps;
    Report(values);
    Wait(seconds(1));
  }
  EXPECT_LE(Ab()->bandwidth_bps, 94 * kMbps);
}

TEST_F(DampingTest, JitterInWhatLinksDeriveFromChangesNothing) {
  const auto delay_after = [&](uint32_t us) {
    EXPECT_OK(damper.ApplyReport(
        topology, "a", {.bridge = Bridge{.id = "a", .delay_us = us}}, now));
    return topology.AllRecords().bridges[0].delay_us;
  };
  EXPECT_EQ(delay_after(9990), 9990U);
  EXPECT_EQ(delay_after(10010), 9990U);
  EXPECT_EQ(delay_after(20000), 20000U);
  EXPECT_EQ(delay_after(20500), 20000U);
  Wait(seconds(30));
  EXPECT_EQ(topology.AllRecords().bridges[0].delay_us, 20500U);
}

TEST_F(DampingTest, ARefusedReportLeavesNoTrace) {
  Topology small({.bridges = 2});
  Damper fresh;
  EXPECT_FALSE(
      fresh.ApplyReport(small, "a", {.links = {{kAb}, {{"a", "c"}}}}, now)
          .ok());
  ASSERT_OK(fresh.ApplyReport(small, "a", {.links = {{kAb}}}, now));
  EXPECT_EQ(small.AllRecords().links.size(), 1U);
}

TEST_F(DampingTest, FailureAndLoadAreNeverDelayed) {
  LinkValues values = kSteady;
  values.used_bps = 60 * kMbps;
  Report(values);
  EXPECT_EQ(Ab()->available_bps, 40 * kMbps);
  for (const LinkValues& dead :
       {LinkValues{.loss = 1}, LinkValues{.bandwidth_bps = 0}}) {
    Report(dead);
    EXPECT_EQ(Ab(), nullptr);
    Report(kSteady);
    EXPECT_NE(Ab(), nullptr);
  }
}

TEST_F(DampingTest, AFlappingLinkIsHeldOutForLongerEachTimeUntilItIsSteady) {
  for (const int expected : {0, 0, 5, 10, 20, 40, 80, 80})
    EXPECT_EQ(Flap().count(), expected);
  Wait(seconds(120));
  EXPECT_EQ(Flap().count(), 0);
}

TEST_F(DampingTest, AHeldLinkReturnsOnceItIsTheOnlyWay) {
  Flap();
  Flap();
  Lose();
  Report(kSteady);
  EXPECT_EQ(damper.held_count(), 1U);
  ASSERT_OK(topology.Apply({.bridges = {{.id = "c", .willingness = 0}}}));
  Wait({});
  EXPECT_NE(Ab(), nullptr);
  EXPECT_EQ(Flap().count(), 0);
}

TEST_F(DampingTest, AFlappingBridgeIsHeldOutWithLinksThatItNeverHad) {
  damper.ExpireReports(topology, "a", now);
  for (int i = 0; i < 2; ++i) {
    ASSERT_OK(damper.ApplyReport(topology, "a", {.complete = true}, now));
    damper.ExpireReports(topology, "a", now);
  }
  Report(kSteady, true);
  EXPECT_EQ(TimeOut().count(), 5);
}

TEST(DamperMemory, IsBoundedWhateverAnAgentReports) {
  const DampingOptions options{.most_down_links = 50,
                               .most_expired_entries = 400};
  Damper damper(options);
  Topology topology;
  const Instant now;
  const auto link = [](int number) {
    return LinkId{"a", absl::StrCat("n", number)};
  };
  for (int round = 0; round < 20; ++round) {
    Report report;
    for (int i = 0; i < 100; ++i) {
      report.links.push_back({link(100 * round + i)});
      report.lost_links.push_back(link(100 * (round - 1) + i));
      report.lost_links.push_back(link(10'000 + 100 * round + i));
    }
    ASSERT_OK(damper.ApplyReport(topology, "a", report, now));
    ASSERT_LE(damper.entry_count(), 1 + 100 + options.most_down_links);
  }
  for (int i = 0; i < 2000; ++i) {
    const std::string id = absl::StrCat("visitor", i);
    ASSERT_OK(damper.ApplyReport(topology, id, {.links = {{{id, "a"}}}}, now));
    damper.ExpireReports(topology, id, now);
    ASSERT_LE(damper.entry_count(), 151 + options.most_expired_entries);
  }
}

TEST(DamperMemory, LostLinksThatNobodyKnewLeaveLittleBehind) {
  Damper damper;
  Topology topology;
  Report report;
  for (int i = 0; i < 8000; ++i)
    report.lost_links.push_back({"a", absl::StrCat(i)});
  ASSERT_OK(damper.ApplyReport(topology, "a", report, Instant()));
  EXPECT_EQ(damper.entry_count(), 1U);
  EXPECT_LT(topology.graph().index_limit(), 300U);
}

}  // namespace
}  // namespace pontoon::test
