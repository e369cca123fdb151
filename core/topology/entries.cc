#include "core/topology/entries.h"

#include <algorithm>

namespace pontoon {
namespace {

template <typename T>
void TakeIfSet(const std::optional<T>& from, T& onto) {
  if (from) onto = *from;
}

template <typename T>
void TakeIfSet(const std::optional<T>& from, std::optional<T>& onto) {
  if (from) onto = from;
}

template <typename Container>
void TakeIfAny(const Container& from, Container& onto) {
  if (!from.empty()) onto = from;
}

template <typename From, typename Onto>
void OverlayMetrics(const From& from, Onto& onto) {
  TakeIfSet(from.bandwidth_bps, onto.bandwidth_bps);
  TakeIfSet(from.delay_us, onto.delay_us);
  TakeIfSet(from.cost, onto.cost);
}

template <typename Onto>
void OverlayAll(const LinkOverrides& from, Onto& onto) {
  OverlayMetrics(from, onto);
  TakeIfSet(from.loss, onto.loss);
  TakeIfSet(from.disabled, onto.disabled);
}

void Overlay(const Interface& from, Interface& onto) {
  TakeIfAny(from.name, onto.name);
  TakeIfAny(from.addresses, onto.addresses);
  TakeIfSet(from.capacity_bps, onto.capacity_bps);
  TakeIfSet(from.share, onto.share);
  TakeIfSet(from.cost, onto.cost);
  onto.fully_connected |= from.fully_connected;
}

void Overlay(const Bridge& from, Bridge& onto) {
  TakeIfAny(from.label, onto.label);
  TakeIfSet(from.willingness, onto.willingness);
  TakeIfSet(from.delay_us, onto.delay_us);
  TakeIfAny(from.prefixes, onto.prefixes);
  TakeIfSet(from.coordinates, onto.coordinates);
  for (const Interface& interface : from.interfaces) {
    const auto same = std::ranges::find(onto.interfaces, interface.network,
                                        &Interface::network);
    if (same == onto.interfaces.end()) {
      onto.interfaces.push_back(interface);
    } else {
      Overlay(interface, *same);
    }
  }
}

}  // namespace

void Overlay(const LinkOverrides& from, LinkOverrides& onto) {
  OverlayAll(from, onto);
}

void Overlay(const LinkOverrides& from, LinkValues& onto) {
  OverlayAll(from, onto);
}

LinkValues LinkEntry::Merged() const {
  LinkValues values;
  if (!written.empty()) values = written.all().back().value;
  if (edit != nullptr) Overlay(*edit, values);
  if (reported != nullptr) {
    OverlayMetrics(*reported, values);
    values.loss = reported->loss;
    values.multicast_loss = reported->multicast_loss;
    values.hold = reported->hold;
    values.used_bps = reported->used_bps;
    values.dropped_bps = reported->dropped_bps;
  }
  if (lost) values.loss = 1;
  return values;
}

const LinkEntry* BridgeEntry::FindLink(Peer peer) const {
  const auto found = links.find(peer);
  return found == links.end() ? nullptr : &found->second;
}

std::shared_ptr<const Bridge> BridgeEntry::Merge(const std::string& id) const {
  std::shared_ptr<const Bridge> strongest;
  for (const auto& claim : written.all()) {
    if (claim.value != nullptr) strongest = claim.value;
  }
  const bool is_drained =
      drained.value_or(strongest != nullptr && strongest->drained);
  std::shared_ptr<const Bridge> base = strongest ? strongest : reported;
  const bool has_both = strongest != nullptr && reported != nullptr;
  if (base != nullptr && !has_both && base->drained == is_drained) return base;
  auto all = std::make_shared<Bridge>(base ? *base : Bridge{.id = id});
  if (has_both) Overlay(*reported, *all);
  all->drained = is_drained;
  return all;
}

}  // namespace pontoon
