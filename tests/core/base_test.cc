#include <set>

#include "core/base/cow_vector.h"
#include "core/base/prefix.h"
#include "core/base/random.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

TEST(CowVector, CopiesAreIndependentAndDifferOnlyWhereVisited) {
  Random random(1);
  CowVector<int> cow;
  std::vector<int> model;
  for (int round = 0; round < 30; ++round) {
    const CowVector<int> snapshot = cow;
    const std::vector<int> before = model;
    model.resize(model.size() + random.Between(1, 600));
    cow.GrowTo(model.size());
    for (int write = 0; write < 3; ++write) {
      const size_t i = random.Below(model.size());
      cow.Mutable(i) = ++model[i];
    }
    std::set<size_t> visited;
    cow.ForEachUnshared(snapshot, [&](size_t i) { visited.insert(i); });
    EXPECT_LE(visited.size(), 3 * 64 + model.size() - before.size());
    for (size_t i = 0; i < model.size(); ++i) {
      ASSERT_EQ(cow[i], model[i]);
      const bool existed = i < before.size();
      ASSERT_TRUE(!existed || snapshot[i] == before[i]);
      ASSERT_TRUE(visited.contains(i) || (existed && before[i] == model[i]));
    }
  }
}

TEST(Units, EqualProductsOfLossTieExactly) {
  EXPECT_EQ(2 * LossToWeight(0.1), LossToWeight(0.19));
  EXPECT_EQ(LossToWeight(0.5) + LossToWeight(0.02), LossToWeight(0.51));
  EXPECT_EQ(WeightToLoss(3 * LossToWeight(0.1)), 0.271);
  EXPECT_LT(LossToWeight(0.3), LossToWeight(0.300000001));
}

TEST(Units, AReportedLossWorksAsABound) {
  Random random(2);
  for (int round = 0; round < 2000; ++round) {
    const double a = random.Fraction();
    const double b = random.Fraction() / 100;
    const uint64_t weight = LossToWeight(a) + LossToWeight(b);
    const double exact = 1 - (1 - a) * (1 - b);
    ASSERT_LE(weight, LossBoundToWeight(WeightToLoss(weight)));
    ASSERT_LE(weight, LossBoundToWeight(exact));
    ASSERT_NEAR(WeightToLoss(weight), exact, 4e-9);
  }
}

TEST(Units, CostBoundsAreInclusiveAndNeverRoundUp) {
  EXPECT_EQ(CostBoundToMilli(0.1 + 0.2), 300U);
  EXPECT_EQ(CostBoundToMilli(0.7 + 0.1), 800U);
  EXPECT_EQ(CostBoundToMilli(0.9996), 999U);
  EXPECT_EQ(CostBoundToMilli(1e300), kInfinity);
}

TEST(Units, FormattingDropsNoDigit) {
  EXPECT_EQ(FormatBandwidth(20'000'000), "20Mbit/s");
  EXPECT_EQ(FormatBandwidth(1'000'001), "1.000001Mbit/s");
  EXPECT_EQ(FormatBandwidth(0), "0bit/s");
  EXPECT_EQ(FormatDelay(50), "0.05ms");
  EXPECT_EQ(FormatCost(100'000), "100");
  EXPECT_EQ(FormatLoss(0.19), "19%");
  EXPECT_EQ(FormatBytes(3'200'000'001), "3.21GB");
  EXPECT_EQ(FormatBytes(999'001), "1MB");
}

TEST(Prefix, HasOneSpellingAndRefusesTheMalformed) {
  EXPECT_EQ(Prefix::Parse("2001:DB8:0::/32")->ToString(), "2001:db8::/32");
  EXPECT_THAT(Prefix::Parse("10.1.0.1/16"), IsInvalid("10.1.0.0/16"));
  for (const char* bad :
       {"10.0.0.0", "10.0.0.0/33", "10.0.0.0/", "10.0.0/8", "::/129",
        "10.0.0.0/0008", "10.0.0.0/-0", "10.0.0.0/8 ", ""}) {
    EXPECT_FALSE(Prefix::Parse(bad).ok()) << bad;
  }
  const Prefix wide = *Prefix::Parse("10.0.0.0/7");
  EXPECT_TRUE(wide.Contains(*Prefix::Parse("11.2.0.0/16")));
  EXPECT_FALSE(wide.Contains(*Prefix::Parse("12.0.0.0/8")));
  EXPECT_FALSE(Prefix::Parse("::/0")->Contains(wide));
}

TEST(Text, CannotSteerATerminal) {
  EXPECT_EQ(Quoted("a\x1b[2J\n\xc2\x9b é"), "\"a\\x1b[2J\\x0a\\u009b é\"");
  EXPECT_EQ(Shortened("aéé", 4), "aé...");
}

}  // namespace
}  // namespace pontoon::test
