#include "clients/agent/sensing/neighbours.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace pontoon::agent {
namespace {

using State = Neighbour::State;

constexpr Micros kRememberLost = std::chrono::minutes(10);
constexpr Micros kRepeatUpdates = std::chrono::seconds(1);

// Neighbours hurry to answer a new bridge's hellos, so it is ours that count.
Micros DiscoveryTime(const Config& config) {
  if (!config.hello_interval) return kRepeatUpdates;
  const HelloTimers timers = HelloTimersOf(config);
  return timers.hold + 2 * timers.interval;
}

bool SameButForLoss(const Hello::Multicast& a, const Hello::Multicast& b) {
  const auto choice = [](const Hello::Link& link) {
    return std::pair(link.bridge, link.relay);
  };
  return a.in_backbone == b.in_backbone &&
         std::ranges::equal(a.links, b.links, {}, choice, choice);
}

bool SameForRelays(const Hello& a, const Hello& b) {
  if (a.leaving != b.leaving || a.multicast != b.multicast) return false;
  if (!a.flooding || !b.flooding) return !a.flooding && !b.flooding;
  return a.flooding->links == b.flooding->links &&
         a.flooding->willingness == b.flooding->willingness;
}

}  // namespace

NeighbourTable::NeighbourTable(const Config& config, bool steers, uint64_t seed,
                               Instant now, Transmit transmit)
    : config_(config),
      discovered_at_(now + DiscoveryTime(config)),
      transmit_(std::move(transmit)),
      random_(seed),
      steers_(steers) {
  for (const InterfaceConfig& each : config.interfaces) {
    ports_.push_back(
        {.config = &each,
         .scope = Tag(config.mesh, each.network),
         .sender = static_cast<uint32_t>(random_.Below(UINT32_MAX))});
  }
}

template <typename Change>
void NeighbourTable::Track(Port& port, const Adjacency& peer, Change change) {
  const State before = peer.state();
  change();
  if (peer.state() == before) return;
  if (before == State::kUp) ++counts_.neighbours_lost;
  changed_ = two_hop_changed_ = true;
  // Where only one direction has failed, this is how the other end learns.
  TriggerHello(port);
}

void NeighbourTable::SetDevice(const std::string& interface, int device,
                               Instant now) {
  for (Port& port : ports_) {
    if (port.config->name != interface || port.device == device) continue;
    for (auto& [address, peer] : port.peers)
      Track(port, peer, [&] { peer.Drop(now); });
    port.device = device;
    port.next_hello = device == 0 ? kNever : now;
    port.triggered_until = now + kRepeatUpdates;
  }
}

void NeighbourTable::SetForwarding(bool steers,
                                   const std::vector<uint32_t>& broken_paths,
                                   Instant now) {
  if (steers == steers_ && broken_paths == broken_paths_) return;
  steers_ = steers;
  broken_paths_ = broken_paths;
  for (Port& port : ports_) {
    port.triggered_until = now + kRepeatUpdates;
    TriggerHello(port);
  }
}

void NeighbourTable::SetCheckNeeds(const CheckNeeds& needs) {
  for (Port& port : ports_) {
    for (auto& [address, peer] : port.peers) {
      const auto need = needs.find({port.config->name, address});
      peer.SetCheckNeed(need != needs.end() ? need->second : CheckNeed());
    }
  }
}

void NeighbourTable::SetFlooding(const Hello::Flooding& flooding) {
  const bool news = flooding_ && flooding_->links != flooding.links;
  flooding_ = flooding;
  if (!news) return;
  for (Port& port : ports_) TriggerHello(port);
}

void NeighbourTable::SetMulticast(const Hello::Multicast& multicast) {
  const bool news = multicast_ && !SameButForLoss(*multicast_, multicast);
  multicast_ = multicast;
  if (!news) return;
  for (Port& port : ports_) TriggerHello(port);
}

void NeighbourTable::TriggerHello(int device) {
  const auto port = std::ranges::find(ports_, device, &Port::device);
  if (port != ports_.end()) TriggerHello(*port);
}

const InterfaceConfig* NeighbourTable::InterfaceAt(int device) const {
  const auto port = std::ranges::find(ports_, device, &Port::device);
  return device != 0 && port != ports_.end() ? port->config : nullptr;
}

const Adjacency* NeighbourTable::Find(const PeerAddress& peer) const {
  const auto port = std::ranges::find(ports_, peer.device, &Port::device);
  if (port == ports_.end()) return nullptr;
  const auto found = port->peers.find(peer.address);
  return found == port->peers.end() ? nullptr : &found->second;
}

bool NeighbourTable::Receive(const Datagram& datagram, Instant now) {
  const auto port = std::ranges::find(ports_, datagram.device, &Port::device);
  const auto count = [](PacketCounts& counts, bool accepted) {
    ++(accepted ? counts.accepted : counts.ignored);
    return accepted;
  };
  const bool ours =
      datagram.device != 0 && port != ports_.end() && IsFromTheLink(datagram);
  if (const std::optional<Check> check = ParseCheck(datagram.bytes)) {
    count(counts_.checks, ours && Accept(*port, *datagram.peer, *check, now));
  } else if (!ours) {
    count(counts_.hellos, false);
  } else if (std::optional<Hello> hello = ParseHello(datagram.bytes)) {
    return count(counts_.hellos,
                 Accept(*port, *datagram.peer, *std::move(hello), now));
  } else {
    ++counts_.malformed;
  }
  return false;
}

bool NeighbourTable::Accept(Port& port, const Prefix& source, Hello hello,
                            Instant now) {
  if (hello.scope != port.scope || hello.bridge == config_.bridge) return false;
  if (!port.peers.contains(source) && !MakeRoom(port)) return false;
  Adjacency& peer =
      port.peers.try_emplace(source, config_, *port.config, port.sender)
          .first->second;
  if (IsContested(port, source, hello, now)) {
    Track(port, peer, [&] { peer.Drop(now); });
    return false;
  }
  if (peer.hello().bridge != hello.bridge)
    Track(port, peer, [&] { peer = {config_, *port.config, port.sender}; });
  // It waits to hear us.
  if (peer.hello().sender != hello.sender ||
      (hello.starting && std::ranges::count(hello.heard, port.sender,
                                            &Hello::Heard::sender) == 0)) {
    TriggerHello(port);
  }
  const Hello before = peer.hello();
  bool accepted = false;
  Track(port, peer, [&] { accepted = peer.Receive(std::move(hello), now); });
  changed_ |= peer.hello().broken_paths != before.broken_paths ||
              peer.hello().steers != before.steers ||
              peer.hello().flooding.has_value() != before.flooding.has_value();
  two_hop_changed_ |= !SameForRelays(peer.hello(), before);
  return accepted;
}

bool NeighbourTable::IsContested(Port& port, const Prefix& source,
                                 const Hello& hello, Instant now) {
  const Instant until =
      now + std::max<Micros>(std::chrono::seconds(10),
                             2 * std::chrono::milliseconds(hello.hold_ms));
  const auto found = port.handovers.find(source);
  if (found == port.handovers.end()) {
    const std::string& holder = port.peers.at(source).hello().bridge;
    if (!holder.empty() && holder != hello.bridge &&
        port.handovers.size() < Hello::kMostHeard)
      port.handovers[source] = {hello.bridge, until};
    return false;
  }
  Handover& handover = found->second;
  if (handover.to != hello.bridge) handover = {hello.bridge, until, true};
  return handover.contested;
}

std::vector<std::string> NeighbourTable::Warnings() const {
  std::vector<std::string> warnings;
  for (const Port& port : ports_) {
    for (const auto& [address, handover] : port.handovers) {
      if (!handover.contested) continue;
      warnings.push_back(absl::StrCat(
          "several neighbours on ", port.config->name, " have the address ",
          AddressText(address), ", so none of them is used"));
    }
  }
  return warnings;
}

// A neighbour with several link-local addresses may send checks from one and
// hellos from another.
bool NeighbourTable::Accept(Port& port, const Prefix& source,
                            const Check& check, Instant now) {
  auto found = port.peers.find(source);
  if (found == port.peers.end()) {
    found = std::ranges::max_element(port.peers, {}, [&](const auto& entry) {
      return std::pair(entry.second.hello().sender == check.sender,
                       entry.second.hello_arrived());
    });
  }
  if (found == port.peers.end() || found->second.hello().sender != check.sender)
    return false;
  if (const auto handover = port.handovers.find(found->first);
      handover != port.handovers.end() && handover->second.contested) {
    return false;
  }
  Adjacency& peer = found->second;
  bool accepted = false;
  Track(port, peer, [&] { accepted = peer.Receive(check, now); });
  return accepted;
}

bool NeighbourTable::MakeRoom(Port& port) {
  if (port.peers.size() >= Hello::kMostHeard) {
    std::erase_if(port.peers, [](const auto& entry) {
      return entry.second.state() == State::kLost;
    });
  }
  return port.peers.size() < Hello::kMostHeard;
}

void NeighbourTable::TriggerHello(Port& port) const {
  if (port.device == 0) return;
  const Micros gap = config_.hello_interval.value_or(kQuickHelloInterval) / 5;
  port.next_hello = std::min(port.next_hello, port.last_hello + gap);
}

void NeighbourTable::Advance(Instant now) {
  for (Port& port : ports_) {
    for (auto& [address, peer] : port.peers) {
      if (now < peer.NextDue()) continue;
      const bool answers = peer.answers();
      const Checker::Send send = [&](const Check& check) {
        const bool sent = transmit_({.device = port.device,
                                     .bytes = EncodeCheck(check),
                                     .peer = address,
                                     .peer_answers = answers});
        counts_.checks.sent += sent ? 1 : 0;
        return sent;
      };
      Track(port, peer, [&] { peer.Advance(now, send); });
    }
    std::erase_if(port.peers, [&](const auto& entry) {
      return entry.second.state() == State::kLost &&
             entry.second.last_heard() + kRememberLost <= now;
    });
    std::erase_if(port.handovers,
                  [&](const auto& entry) { return entry.second.until <= now; });
    if (port.next_hello <= now) SendHello(port, /*leaving=*/false, now);
  }
}

Instant NeighbourTable::NextDue() const {
  Instant due = kNever;
  for (const Port& port : ports_) {
    due = std::min(due, port.next_hello);
    for (const auto& [address, peer] : port.peers)
      due = std::min(due, peer.NextDue());
  }
  return due;
}

void NeighbourTable::AnnounceRestart(Instant now) {
  for (Port& port : ports_) {
    if (port.device != 0) SendHello(port, /*leaving=*/true, now);
  }
}

void NeighbourTable::SendHello(Port& port, bool leaving, Instant now) {
  Hello hello{.starting = now < discovered_at_,
              .steers = steers_,
              .firm = config_.dead_interval.has_value(),
              .quick_checks = port.config->quick_checks,
              .leaving = leaving,
              .scope = port.scope,
              .sender = port.sender,
              .sequence = port.sequence + 1,
              .sent_us = Stamp(now),
              .bridge = config_.bridge,
              .broken_paths = broken_paths_,
              .flooding = flooding_,
              .multicast = multicast_};
  bool hellos_alone = false;
  for (const auto& [address, peer] : port.peers) {
    if (peer.state() == State::kLost) continue;
    hello.heard.push_back(peer.Echo(now));
    hellos_alone |= !peer.knows_checks();
  }
  const auto [interval, hold] = HelloTimersOf(config_, hellos_alone);
  hello.interval_ms = InMs(interval);
  hello.hold_ms = InMs(leaving ? std::max(config_.restart_hold, hold) : hold);
  if (!transmit_({.device = port.device, .bytes = EncodeHello(hello)})) {
    port.last_hello = now;
    port.next_hello = now + kQueueRetry;
    return;
  }
  ++port.sequence;
  ++counts_.hellos.sent;
  const Micros wait = now < port.triggered_until
                          ? HelloTimersOf(config_, /*alone=*/true).interval
                          : interval;
  port.last_hello = now;
  // Jitter keeps radios from colliding again and again (RFC 5148).
  port.next_hello = now + wait - Micros(random_.Below(wait.count() / 10));
}

std::vector<Neighbour> NeighbourTable::List() const {
  std::vector<Neighbour> all;
  for (const Port& port : ports_) {
    for (const auto& [address, peer] : port.peers)
      all.emplace_back(peer.Describe()).id = {port.config->name, address};
  }
  return all;
}

}  // namespace pontoon::agent
