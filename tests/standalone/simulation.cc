#include "tests/standalone/simulation.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "clients/agent/sensing/bandwidth.h"
#include "core/base/sorted.h"

namespace pontoon::agent {
namespace {

Prefix AddressOf(int bridge) {
  return *Prefix::ParseAddress(absl::StrCat("fe80::", bridge + 1));
}

// As its receivers see it.
Datagram Received(int from, Datagram datagram) {
  datagram.local = datagram.peer.value_or(kAllNodes);
  datagram.peer = AddressOf(from);
  return datagram;
}

}  // namespace

Key TestKey(uint8_t number) {
  Key key;
  key.fill(number);
  return key;
}

Prefix Simulation::PrefixOf(int bridge) {
  return *Prefix::Parse(
      bridge % 2 == 0
          ? absl::StrCat("10.", bridge / 256, ".", bridge % 256, ".0/24")
          : absl::StrCat("fd00:", bridge, "::/64"));
}

int Simulation::Add(Setup setup) {
  const int bridge = size();
  nodes_.push_back({.setup = std::move(setup), .prefixes = {PrefixOf(bridge)}});
  Start(bridge);
  return bridge;
}

void Simulation::Start(int bridge) {
  Kill(bridge);
  Node& node = nodes_[bridge];
  std::string text = node.setup.settings;
  Protocol::Devices devices = {{"lan", {kLanDevice, AddressOf(bridge)}}};
  for (int i = 0; i < std::ssize(node.setup.interfaces); ++i) {
    absl::StrAppend(&text, "\n[interface wlan", i, "]\nnetwork = ", i, "\n",
                    node.setup.interfaces[i]);
    devices[absl::StrCat("wlan", i)] = {i + 1, AddressOf(bridge)};
  }
  node.config =
      ParseConfig(text, node.setup.id.empty() ? absl::StrCat("n", bridge)
                                              : node.setup.id)
          .value();
  node.agent = std::make_unique<Agent>(
      node.config, node.setup.keys,
      [this] { return random_.Below(UINT64_MAX); }, Clock(bridge),
      [this, bridge](const Datagram& datagram) {
        Send(bridge, datagram);
        return true;
      },
      [this, bridge](int device, const IpPacket& packet) {
        if (on_delivery) on_delivery(bridge, device, packet.bytes);
        return true;
      });
  protocol(bridge).SetDevices(devices, Clock(bridge));
  Turn(bridge);
}

void Simulation::Stop(int bridge) {
  for (int i = 0; i < 8; ++i) protocol(bridge).AnnounceRestart(Clock(bridge));
  Kill(bridge);
}

void Simulation::SetPrefixes(int bridge, std::vector<Prefix> prefixes) {
  SortUnique(prefixes);
  nodes_[bridge].prefixes = std::move(prefixes);
  if (!runs(bridge)) return;
  nodes_[bridge].agent->decide_at = now_;
  Turn(bridge);
}

void Simulation::Advise(int bridge, std::map<Prefix, std::string> gateways) {
  nodes_[bridge].agent->decision.SetAdvisedGateways(std::move(gateways));
}

void Simulation::SetDrained(int bridge, bool drained) {
  nodes_[bridge].agent->decision.SetDrained(drained);
  nodes_[bridge].agent->decide_at = now_;
  Turn(bridge);
}

void Simulation::Join(int a, int b, Loss loss, int network) {
  nodes_[a].links[{b, network}] = nodes_[b].links[{a, network}] = loss;
}

void Simulation::Cut(int a, int b, int network) {
  nodes_[a].links.erase({b, network});
  nodes_[b].links.erase({a, network});
}

void Simulation::Scatter(size_t links, Loss loss, int network) {
  std::vector<std::pair<double, double>> places;
  std::vector<std::tuple<double, int, int>> pairs;
  for (int a = 0; a < size(); ++a) {
    const std::pair place = {random_.Fraction(), random_.Fraction()};
    places.push_back(place);
    for (int b = 0; b < a; ++b) {
      Cut(a, b, network);
      pairs.emplace_back(std::hypot(place.first - places[b].first,
                                    place.second - places[b].second),
                         a, b);
    }
  }
  std::ranges::sort(pairs);
  pairs.resize(std::min(links, pairs.size()));
  for (const auto& [distance, a, b] : pairs) Join(a, b, loss, network);
}

void Simulation::Inject(int from, int to, Datagram datagram) {
  events_.emplace(now_, Event{to, std::make_shared<Datagram>(
                                      Received(from, std::move(datagram)))});
}

void Simulation::Capture(int bridge, int device, const std::string& packet) {
  protocol(bridge).multicast()->Capture(device, packet, Clock(bridge));
  Turn(bridge);
}

void Simulation::Send(int from, const Datagram& datagram) {
  constexpr int kHeaderBytes = 14 + 40 + 8;
  bytes_sent_ += kHeaderBytes + datagram.bytes.size();
  if (tap) tap(from, datagram);
  const auto frame = std::make_shared<const Datagram>(Received(from, datagram));
  for (const auto& [end, loss] : links(from)) {
    const auto [to, network] = end;
    if (network + 1 != datagram.device ||
        (datagram.peer && *datagram.peer != AddressOf(to)) ||
        random_.Chance(datagram.peer ? loss.unicast : loss.multicast))
      continue;
    const Micros delay(1000 + random_.Between(0, jitter.count()));
    events_.emplace(now_ + delay, Event{to, frame});
  }
}

// What the hello thread does, and then the main loop if it is time.
void Simulation::Turn(int bridge) {
  Agent& agent = *nodes_[bridge].agent;
  const Instant clock = Clock(bridge);
  if (agent.protocol.NextDue() <= clock) agent.protocol.Advance(clock);
  if (const Flooder* flooder = agent.protocol.flooder()) {
    if (agent.protocol.neighbours().TakeChanged() ||
        flooder->database().changed() ||
        (flooder->synchronised() && !agent.decision.routes()))
      agent.decide_at = std::min(agent.decide_at, now_ + reaction_time);
    if (agent.decide_at <= now_) Decide(bridge);
  } else {
    agent.decide_at = kNever;
  }
  const Instant due =
      std::min(agent.decide_at,
               now_ + (std::max(agent.protocol.NextDue(), clock) - clock));
  if (due >= agent.wake_at && agent.wake_at > now_) return;
  agent.wake_at = due;
  events_.emplace(due, Event{bridge});
}

void Simulation::Decide(int bridge) {
  const Node& node = nodes_[bridge];
  Flooder& flooder = *protocol(bridge).flooder();
  Decision& decision = node.agent->decision;
  const Instant clock = Clock(bridge);
  std::map<std::string, Bandwidth> interfaces;
  for (const InterfaceConfig& each : node.config.interfaces)
    interfaces[each.name] = InterfaceBandwidth(each, std::nullopt);
  decision.Apply(flooder.TakeChanges(), clock);
  decision.SetLocal(node.prefixes, interfaces,
                    protocol(bridge).neighbours().List(), clock);
  if (flooder.synchronised()) decision.OnSynchronised(clock);
  if (decision.Advance(clock))
    flooder.SetOwnRecord(decision.own_record(), clock);
  node.agent->decide_at =
      now_ +
      (std::min(decision.NextDue(), clock + std::chrono::seconds(1)) - clock);
}

void Simulation::Pass(Micros time) {
  const Instant end = now_ + time;
  while (!events_.empty() && events_.begin()->first <= end) {
    const auto event = events_.extract(events_.begin());
    const auto& [bridge, datagram] = event.mapped();
    now_ = std::max(now_, event.key());
    if (!runs(bridge)) continue;
    if (datagram) protocol(bridge).Receive(*datagram, Clock(bridge));
    if (datagram || nodes_[bridge].agent->wake_at <= now_) Turn(bridge);
  }
  now_ = end;
}

bool Simulation::PassUntil(const std::function<bool()>& done, Micros patience) {
  for (const Instant end = now_ + patience; !done();) {
    if (now_ >= end) return false;
    Pass(std::chrono::milliseconds(50));
  }
  return true;
}

const LinkStateRoutes& Simulation::routes(int bridge) const {
  static const auto& none = *new LinkStateRoutes;
  const auto& routes = decision(bridge).routes();
  return routes ? *routes : none;
}

std::vector<std::string> Simulation::Neighbours(int bridge) {
  std::vector<std::string> ids;
  for (const HopId& hop : LinksUp(protocol(bridge).neighbours().List()))
    ids.push_back(hop.bridge);
  return ids;
}

uint64_t Simulation::Total(uint64_t FloodCounts::* count) {
  uint64_t total = 0;
  for (int bridge = 0; bridge < size(); ++bridge)
    total += runs(bridge) ? protocol(bridge).counts().flooding.*count : 0;
  return total;
}

}  // namespace pontoon::agent
