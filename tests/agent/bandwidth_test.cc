#include "clients/agent/sensing/bandwidth.h"

#include "gtest/gtest.h"

namespace pontoon::agent {
namespace {

constexpr uint64_t kMbps = 1'000'000;

TEST(Bandwidth, CapacityIsACeilingAndTheValueWhereNothingIsRead) {
  using enum Bandwidth::Source;
  const InterfaceConfig bare;
  const InterfaceConfig set{.capacity_bps = 500 * kMbps};
  EXPECT_EQ(InterfaceBandwidth(bare, std::nullopt), Bandwidth());
  EXPECT_EQ(InterfaceBandwidth(bare, 10 * kMbps),
            (Bandwidth{kCable, 10 * kMbps}));
  EXPECT_EQ(InterfaceBandwidth(bare, 1000 * kMbps),
            (Bandwidth{kCable, 100 * kMbps}));
  EXPECT_EQ(InterfaceBandwidth(set, std::nullopt),
            (Bandwidth{kCapacity, 500 * kMbps}));
  EXPECT_EQ(InterfaceBandwidth(set, 1000 * kMbps),
            (Bandwidth{kCapacity, 500 * kMbps}));
  EXPECT_EQ(InterfaceBandwidth(set, 100 * kMbps),
            (Bandwidth{kCable, 100 * kMbps}));
  EXPECT_EQ(RadioBandwidth(bare, 600 * kMbps),
            (Bandwidth{kRadio, 600 * kMbps}));
  EXPECT_EQ(RadioBandwidth(set, 600 * kMbps),
            (Bandwidth{kCapacity, 500 * kMbps}));
}

// The driver's figures follow the truth only while packets go to the station.
class IdleStation : public testing::Test {
 protected:
  void Pass(int seconds, uint64_t bitrate_bps, uint64_t expected_bps) {
    for (int i = 0; i < seconds; ++i) {
      now += RateEstimator::kSampleEvery;
      if (rate.wants_probes(now)) {
        station = {bitrate_bps, expected_bps, station.sent_packets + 4};
        ++seconds_probed;
      }
      rate.Add(station, now);
    }
  }

  RateEstimator rate;
  Station station;
  Instant now;
  int seconds_probed = 0;
};

TEST_F(IdleStation, IsProbedNowAndThen) {
  Pass(600, 90 * kMbps, 20 * kMbps);
  EXPECT_EQ(rate.bps(now), 20 * kMbps);
  EXPECT_LT(seconds_probed, 60);
}

TEST_F(IdleStation, FollowsADropWithinAMinuteThoughThroughputStaysHigh) {
  Pass(5, 90 * kMbps, 40 * kMbps);
  EXPECT_EQ(rate.bps(now), 30 * kMbps);
  Pass(60, 6 * kMbps, 40 * kMbps);
  EXPECT_NEAR(*rate.bps(now), 2 * kMbps, 0.3 * kMbps);
}

TEST_F(IdleStation, HasNoRateWhereTheDriverGivesNone) {
  Pass(120, 0, 0);
  EXPECT_EQ(rate.bps(now), std::nullopt);
  EXPECT_LT(seconds_probed, 5);
}

}  // namespace
}  // namespace pontoon::agent
