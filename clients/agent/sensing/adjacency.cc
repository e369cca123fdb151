#include "clients/agent/sensing/adjacency.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {
namespace {

// The time between polls: where traffic flows; where there is a loss or a rate
// to measure; where only hellos are being lost; and elsewhere.
constexpr Micros kQuickPolls = std::chrono::milliseconds(40);
constexpr Micros kMeasuringPolls = std::chrono::milliseconds(250);
constexpr Micros kWatchfulPolls = std::chrono::seconds(1);
constexpr Micros kIdlePolls = std::chrono::seconds(8);
constexpr double kLossWorthMeasuring = 0.02;
constexpr double kHelloLossWorthWatching = 0.05;

constexpr int kHellosInLossWindow = 64;
constexpr Micros kLeastHelloLossWindow = std::chrono::seconds(30);

// Keeps checks to a fiftieth of a slow interface's capacity.
Micros QuickestPolls(const InterfaceConfig& interface) {
  constexpr uint64_t kFrameBits = 640;
  const uint64_t bps =
      std::max<uint64_t>(interface.capacity_bps.value_or(UINT64_MAX), 1);
  return std::clamp(Micros(50 * kFrameBits * 1'000'000 / bps), kQuickPolls,
                    kWatchfulPolls);
}

// To a tenth of a point, which is all that the samples can tell.
double Rounded(double loss) {
  return std::min(std::round(loss * 1000), 999.0) / 1000;
}

}  // namespace

Micros Adjacency::hello_interval() const {
  return knows_checks() ? std::chrono::milliseconds(*hello_.interval_ms)
                        : hold() / 6;
}

bool Adjacency::Receive(Hello hello, Instant now) {
  const bool restarted = hello.sender != hello_.sender;
  if (restarted || expired_) hellos_in_.Interrupt();
  if (restarted) checker_.Restart();
  const Micros window =
      std::max(kHellosInLossWindow * hello_interval(), kLeastHelloLossWindow);
  if (!hellos_in_.Add(hello.sequence, window, now)) return false;

  const std::vector<Hello::Heard> heard = std::exchange(hello.heard, {});
  std::ranges::sort(hello.broken_paths);
  hello_ = std::move(hello);
  hello_arrived_ = last_heard_ = now;
  expired_ = false;
  const auto echo =
      std::ranges::find(heard, own_sender_, &Hello::Heard::sender);
  const bool hears_us = echo != heard.end();
  if (hears_us) TakeEcho(*echo, now);

  bool up = state_ == State::kUp;
  if (!knows_checks()) {
    checker_ = Checker();
    up = hears_us ? !delay_.empty() : up && hello_.starting;
  } else if (hello_.leaving || (!up && !hears_us)) {
    checker_.Pause();
  } else if (restarted || !hears_us || !checker_.up()) {
    // One that has restarted with checks where it had none stays up meanwhile.
    if (up) checker_.Assume(now);
    if (!up) checker_.Pause();
    checker_.StartPolling(now);
  }
  state_ = up ? State::kUp : State::kOneWay;
  return true;
}

void Adjacency::TakeEcho(const Hello::Heard& echo, Instant now) {
  hellos_out_loss_ = UnpackLoss(echo.loss);
  const Micros elapsed(Stamp(now) - echo.sent_us);
  if (elapsed > 2 * kLongestHold) return;
  // Clocks that run at different rates can make a short trip seem negative.
  const Micros trip = std::max(elapsed - Micros(echo.waited_us), Micros(0));
  delay_.Add(trip / 2, config_->delay_window, now);
}

bool Adjacency::Receive(const Check& check, Instant now) {
  if (!knows_checks() || hello_.leaving || !checker_.Receive(check, now))
    return false;
  last_heard_ = now;
  expired_ = false;
  if (const Micros trip(Stamp(now) - check.stamp_us);
      !check.poll && trip < kLongestHold)
    delay_.Add(trip / 2, config_->delay_window, now);
  state_ = checker_.up() ? State::kUp : State::kOneWay;
  return true;
}

void Adjacency::Drop(Instant now) {
  state_ = State::kLost;
  expired_ = true;
  checker_.Fail(now);
  checker_.Pause();
}

bool Adjacency::IsChecked() const {
  return knows_checks() && !expired_ && !hello_.leaving;
}

bool Adjacency::IsQuick() const {
  return (need_.busy || checker_.neighbour_is_busy()) &&
         interface_->quick_checks && hello_.quick_checks && IsChecked() &&
         checker_.up();
}

Micros Adjacency::PollInterval() const {
  if (IsQuick()) return kQuickPolls;
  if (need_.rate || std::max(checker_.inbound_loss(),
                             checker_.outbound_loss()) >= kLossWorthMeasuring) {
    return kMeasuringPolls;
  }
  return std::max(hellos_in_.loss(), hellos_out_loss_) >=
                 kHelloLossWorthWatching
             ? kWatchfulPolls
             : kIdlePolls;
}

CheckPace Adjacency::Pace() const {
  const Micros quickest = QuickestPolls(*interface_);
  if (!checker_.up()) return {.retry = std::max(kMeasuringPolls, quickest)};

  // The end of the greater id waits longer, and so mostly leaves it to the
  // other.
  const bool follows = own_sender_ > hello_.sender;
  const Micros interval =
      std::max(PollInterval(), quickest) * (follows ? 5 : 4) / 4;
  const Instant hello_overdue =
      std::max(hello_arrived_, checker_.proven_at()) +
      std::min(hello_interval() * 9 / 8, hold() * 3 / 4);
  const bool quick = IsQuick() && !hello_.firm && !hello_.starting;
  const Micros retry = quickest * 3 / 8;
  return {.poll_at = std::min(checker_.proven_at() + interval, hello_overdue),
          .retry = quick ? retry : std::max(retry, hold() / 100),
          .round_trip = 2 * delay_.least(),
          .detection_time = hold(),
          .quick = quick};
}

void Adjacency::Advance(Instant now, const Checker::Send& send) {
  if (!expired_ && now >= last_heard_ + hold()) Drop(now);
  if (!IsChecked()) return;
  checker_.Advance(Pace(), now, [&](Check check) {
    check.sender = own_sender_;
    check.busy = need_.busy;
    return send(check);
  });
  if (state_ == State::kUp && !checker_.up())
    state_ =
        last_heard_ > checker_.polling_since() ? State::kOneWay : State::kLost;
}

Instant Adjacency::NextDue() const {
  if (expired_) return kNever;
  return std::min(last_heard_ + hold(),
                  IsChecked() ? checker_.NextDue(Pace()) : kNever);
}

Hello::Heard Adjacency::Echo(Instant now) const {
  // Checks may show it alive while none of its hellos arrive to show the gap.
  const double missed = (last_heard_ - hello_arrived_) / hello_interval();
  return {
      hello_.sender, hello_.sent_us, Stamp(now) - Stamp(hello_arrived_),
      PackLoss(std::max(hellos_in_.loss(), 2 * missed / kHellosInLossWindow))};
}

Neighbour Adjacency::Describe() const {
  const int64_t delay_us = delay_.least().count() + interface_->delay_us;
  return {.hop = {hello_.bridge, interface_->network},
          .state = state_,
          .checks = !knows_checks() ? Neighbour::Checks::kNone
                    : IsQuick()     ? Neighbour::Checks::kQuick
                                    : Neighbour::Checks::kSlow,
          .loss = Rounded(knows_checks() ? checker_.outbound_loss()
                                         : hellos_out_loss_),
          .multicast_loss = Rounded(hellos_out_loss_),
          .delay_us =
              static_cast<uint32_t>(std::min<int64_t>(delay_us, UINT32_MAX)),
          .steers = hello_.steers,
          .floods = hello_.flooding.has_value(),
          .broken_paths = hello_.broken_paths};
}

}  // namespace pontoon::agent
