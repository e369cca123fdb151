#include "core/quantities/quantities.h"

#include <map>
#include <string>

#include "core/base/random.h"
#include "core/base/units.h"
#include "tests/support/status.h"

namespace pontoon::formats {
namespace {

using test::IsInvalid;

template <typename T, typename Parse>
void ExpectValues(Parse parse, const std::map<std::string, T>& cases) {
  for (const auto& [text, value] : cases) {
    const auto parsed = parse(text);
    ASSERT_OK(parsed);
    EXPECT_EQ(*parsed, value) << text;
  }
}

TEST(Quantities, ReadsBandwidths) {
  ExpectValues<uint64_t>(ParseBandwidth,
                         {{"20Mbit/s", 20'000'000},
                          {" 20 Mbps ", 20'000'000},
                          {"20 MBPS", 20'000'000},
                          {"20\u00a0mb/s", 20'000'000},
                          {"1.5G", 1'500'000'000},
                          {".5k", 500},
                          {"9600", 9600},
                          {"1e7", 10'000'000},
                          {"2.5E-3 Tbit", 2'500'000'000},
                          {"2MB/s", 16'000'000},
                          {"2 kBps", 16'000},
                          {"1.5bit/s", 2},
                          {"0e99999999999999999999", 0},
                          {"18446744073709551615", UINT64_MAX}});
}

TEST(Quantities, ReadsDelaysAndDurations) {
  ExpectValues<uint64_t>(ParseDelay, {{"15ms", 15'000},
                                      {"4.35 MS", 4'350},
                                      {"250us", 250},
                                      {"250 \u00b5s", 250},
                                      {"1499ns", 1},
                                      {"1.5 s", 1'500'000},
                                      {"0", 0}});
  using std::chrono::milliseconds;
  ExpectValues<milliseconds>(ParseDuration, {{"500ms", milliseconds(500)},
                                             {"30", milliseconds(30'000)},
                                             {"1.5min", milliseconds(90'000)},
                                             {"2h", milliseconds(7'200'000)}});
}

TEST(Quantities, ReadsCostsAndLosses) {
  ExpectValues<double>(ParseCost, {{"1.25", 1.25}, {"+3", 3}, {"1e-400", 0}});
  ExpectValues<double>(
      ParseLoss, {{"2%", 0.02}, {"0.02", 0.02}, {"0.7 %", 0.007}, {"100%", 1}});
}

TEST(Quantities, SaysWhatIsWrong) {
  EXPECT_THAT(ParseBandwidth("fast"), IsInvalid("such as 20Mbit/s"));
  EXPECT_THAT(ParseBandwidth(""), IsInvalid("is not a bandwidth"));
  EXPECT_THAT(ParseBandwidth("15ms"), IsInvalid("is not a bandwidth"));
  EXPECT_THAT(ParseBandwidth("20MB"), IsInvalid("is not a bandwidth"));
  EXPECT_THAT(ParseBandwidth("1,5G"), IsInvalid("a point before decimals"));
  EXPECT_THAT(ParseBandwidth("-1M"), IsInvalid("must not be negative"));
  EXPECT_THAT(ParseBandwidth("18446744073709551616"), IsInvalid("too large"));
  EXPECT_THAT(ParseBandwidth("1e99999999999999999999"), IsInvalid("too large"));
  EXPECT_THAT(ParseDelay("15"), IsInvalid("has no unit"));
  EXPECT_THAT(ParseLinkDelay("5000s"), IsInvalid("at most 4294.967295s"));
  EXPECT_THAT(ParseCost("nan"), IsInvalid("is not a number"));
  EXPECT_THAT(ParseCost("1e999"), IsInvalid("too large"));
  EXPECT_THAT(ParseCost("\x1b[2J"), IsInvalid("\\x1b[2J"));
  EXPECT_THAT(ParseLoss("2"), IsInvalid("needs its % sign"));
  EXPECT_THAT(ParseLoss("101%"), IsInvalid("at most 100%"));
  EXPECT_THAT(ParseDuration("1e7h"), IsInvalid("too large"));
}

TEST(Quantities, ReadsBackExactlyWhatIsPrinted) {
  Random random(1);
  for (int i = 0; i < 5000; ++i) {
    const uint64_t n = random.Below(UINT64_MAX) >> random.Below(64);
    const uint64_t milli = n % 1'000'000'000'000'000;
    const double loss = static_cast<double>(n % 1'000'000'001) / 1e9;
    ASSERT_EQ(ParseBandwidth(FormatBandwidth(n)).value(), n);
    ASSERT_EQ(ParseDelay(FormatDelay(n)).value(), n);
    ASSERT_EQ(ParseCost(FormatCost(milli)).value(), MilliToCost(milli));
    ASSERT_EQ(ParseLoss(FormatLoss(loss)).value(), loss);
  }
}

}  // namespace
}  // namespace pontoon::formats
