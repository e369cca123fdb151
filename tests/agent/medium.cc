#include "tests/agent/medium.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"

namespace pontoon::agent {
namespace {

constexpr int kMediumDevice = 7;
constexpr int kHeaderBytes = 14 + 40 + 8;

Prefix AddressOf(int bridge) {
  Prefix address = *Prefix::ParseAddress("fe80::");
  address.bytes[15] = bridge + 1;
  return address;
}

}  // namespace

int Medium::Add(const std::string& settings,
                const std::string& interface_settings) {
  const int number = static_cast<int>(bridges_.size());
  bridges_.emplace_back().config =
      ParseConfig(absl::StrCat(settings, "\n[interface wlan0]\n",
                               "network = wifi\n", interface_settings),
                  std::string(1, static_cast<char>('a' + number)))
          .value();
  Start(number);
  return number;
}

// Bridge 1's stamps soon wrap around.
Instant Medium::Clock(int bridge) const {
  return now_ + bridge * std::chrono::seconds(4290);
}

void Medium::Start(int bridge) {
  bridges_[bridge].table.emplace(
      bridges_[bridge].config, true, random_.Below(UINT32_MAX), Clock(bridge),
      [=, this](const Datagram& datagram) { return Send(bridge, datagram); });
  table(bridge).SetDevice("wlan0", kMediumDevice, Clock(bridge));
}

void Medium::Stop(int bridge) {
  table(bridge).AnnounceRestart(Clock(bridge));
  bridges_[bridge].table.reset();
}

void Medium::SetBusy(int bridge, int sender, bool busy) {
  bridges_[bridge].needs[{"wlan0", AddressOf(sender)}].busy = busy;
  table(bridge).SetCheckNeeds(bridges_[bridge].needs);
}

void Medium::Lose(double share, int retries) {
  drops = [=, this](const Frame& frame) {
    return random_.Chance(frame.multicast ? share
                                          : std::pow(share, 1 + retries));
  };
}

bool Medium::Send(int from, Datagram datagram) {
  if (queue_is_full(from)) return false;
  edit(from, datagram);
  const std::optional<Prefix> destination =
      std::exchange(datagram.peer, AddressOf(from));
  Sent& sent = bridges_[from].sent;
  ++(destination ? sent.checks : sent.hellos);
  sent.bytes += kHeaderBytes + std::ssize(datagram.bytes);
  for (int to = 0; to < std::ssize(bridges_); ++to) {
    if (to != from && destination.value_or(AddressOf(to)) == AddressOf(to) &&
        !drops({from, to, !destination})) {
      flying_.emplace(now_ + delay, std::pair(to, datagram));
    }
  }
  return true;
}

// Goes on to the next event, but not past `end`.
void Medium::Step(Instant end) {
  Instant next = flying_.empty() ? end : std::min(end, flying_.begin()->first);
  for (int i = 0; i < std::ssize(bridges_); ++i) {
    if (!bridges_[i].table) continue;
    const Instant due = std::max(table(i).NextDue(), Clock(i));
    if (due != kNever) next = std::min(next, now_ + (due - Clock(i)));
  }
  now_ = next;
  while (!flying_.empty() && flying_.begin()->first <= now_) {
    const auto [to, datagram] = flying_.extract(flying_.begin()).mapped();
    if (bridges_[to].table) table(to).Receive(datagram, Clock(to));
  }
  for (int i = 0; i < std::ssize(bridges_); ++i) {
    if (bridges_[i].table && table(i).NextDue() <= Clock(i))
      table(i).Advance(Clock(i));
  }
}

void Medium::Pass(Micros time) {
  PassUntil([] { return false; }, time);
}

Micros Medium::PassUntil(const std::function<bool()>& done,
                         Micros detection_time) {
  const Instant start = now_;
  while (now_ < start + detection_time && !done()) Step(start + detection_time);
  return now_ - start;
}

Neighbour Medium::Seen(int by, int other) {
  for (const Neighbour& each : table(by).List()) {
    if (each.id.address == AddressOf(other)) return each;
  }
  return {};
}

bool Medium::IsUp(int by, int other) {
  return Seen(by, other).state == Neighbour::State::kUp;
}

}  // namespace pontoon::agent
