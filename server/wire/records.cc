#include "server/wire/records.h"

namespace pontoon::server {

Interface FromProto(const v1::Interface& m) {
  return {.name = m.name(),
          .network = m.network(),
          .addresses = {m.addresses().begin(), m.addresses().end()},
          .capacity_bps = IfSet(m.has_capacity_bps(), m.capacity_bps()),
          .share = IfSet(m.has_share(), m.share()),
          .cost = IfSet(m.has_cost(), m.cost()),
          .fully_connected = m.fully_connected()};
}

Bridge FromProto(const v1::Bridge& m) {
  return {.id = m.id(),
          .label = m.label(),
          .willingness = IfSet(m.has_willingness(), m.willingness()),
          .delay_us = IfSet(m.has_delay_us(), m.delay_us()),
          .interfaces = FromProto(m.interfaces()),
          .prefixes = {m.prefixes().begin(), m.prefixes().end()},
          .coordinates = IfSet(m.has_coordinates(),
                               Coordinates{m.coordinates().latitude(),
                                           m.coordinates().longitude()}),
          .drained = m.drained()};
}

LinkId FromProto(const v1::LinkId& m) {
  return {m.source(), m.target(), m.network()};
}

Link FromProto(const v1::Link& m) {
  Sampling sampling{std::chrono::milliseconds(m.age_ms())};
  for (const v1::FlowRate& each : m.flow_rates()) {
    sampling.flow_rates.push_back({each.flow(), each.rate_bps()});
  }
  return {{m.source(), m.target(), m.network()},
          {.bandwidth_bps = IfSet(m.has_bandwidth_bps(), m.bandwidth_bps()),
           .delay_us = IfSet(m.has_delay_us(), m.delay_us()),
           .cost = IfSet(m.has_cost(), m.cost()),
           .loss = m.loss(),
           .used_bps = m.used_bps(),
           .dropped_bps = m.dropped_bps(),
           .disabled = m.disabled(),
           .hold = v1::Hold_IsValid(m.hold()) ? static_cast<Hold>(m.hold())
                                              : Hold::kNone,
           .multicast_loss = IfSet(m.has_multicast_loss(), m.multicast_loss())},
          std::move(sampling)};
}

LinkEdit FromProto(const v1::LinkEdit& m) {
  return {FromProto(m.link()),
          {.bandwidth_bps = IfSet(m.has_bandwidth_bps(), m.bandwidth_bps()),
           .delay_us = IfSet(m.has_delay_us(), m.delay_us()),
           .cost = IfSet(m.has_cost(), m.cost()),
           .loss = IfSet(m.has_loss(), m.loss()),
           .disabled = IfSet(m.has_disabled(), m.disabled())}};
}

BridgeEdit FromProto(const v1::BridgeEdit& m) {
  return {m.bridge(), IfSet(m.has_drained(), m.drained())};
}

TopologyUpdate FromProto(const v1::UpdateTopologyRequest& m) {
  return {.bridges = FromProto(m.bridges()),
          .links = FromProto(m.links()),
          .removed_bridges = {m.removed_bridges().begin(),
                              m.removed_bridges().end()},
          .removed_links = FromProto(m.removed_links()),
          .edited_links = FromProto(m.edited_links()),
          .edited_bridges = FromProto(m.edited_bridges())};
}

v1::Interface ToProto(const Interface& interface) {
  v1::Interface m;
  m.set_name(interface.name);
  m.set_network(interface.network);
  for (const std::string& each : interface.addresses) m.add_addresses(each);
  if (interface.capacity_bps) m.set_capacity_bps(*interface.capacity_bps);
  if (interface.share) m.set_share(*interface.share);
  if (interface.cost) m.set_cost(*interface.cost);
  m.set_fully_connected(interface.fully_connected);
  return m;
}

v1::Bridge ToProto(const Bridge& bridge) {
  v1::Bridge m;
  m.set_id(bridge.id);
  m.set_label(bridge.label);
  if (bridge.willingness) m.set_willingness(*bridge.willingness);
  if (bridge.delay_us) m.set_delay_us(*bridge.delay_us);
  for (const Interface& each : bridge.interfaces) {
    *m.add_interfaces() = ToProto(each);
  }
  for (const std::string& each : bridge.prefixes) m.add_prefixes(each);
  if (bridge.coordinates) {
    m.mutable_coordinates()->set_latitude(bridge.coordinates->latitude);
    m.mutable_coordinates()->set_longitude(bridge.coordinates->longitude);
  }
  m.set_drained(bridge.drained);
  return m;
}

void Fill(v1::LinkId& m, const LinkId& id) {
  m.set_source(id.source);
  m.set_target(id.target);
  m.set_network(id.network);
}

v1::LinkId ToProto(const LinkId& id) {
  v1::LinkId m;
  Fill(m, id);
  return m;
}

v1::Link ToProto(const Link& link) {
  const LinkValues& values = link.values;
  v1::Link m;
  m.set_source(link.id.source);
  m.set_target(link.id.target);
  m.set_network(link.id.network);
  if (values.bandwidth_bps) m.set_bandwidth_bps(*values.bandwidth_bps);
  if (values.delay_us) m.set_delay_us(*values.delay_us);
  if (values.cost) m.set_cost(*values.cost);
  m.set_loss(values.loss);
  m.set_used_bps(values.used_bps);
  m.set_dropped_bps(values.dropped_bps);
  m.set_disabled(values.disabled);
  if (values.multicast_loss) m.set_multicast_loss(*values.multicast_loss);
  static_assert(static_cast<int>(Hold::kLossy) == v1::Hold_MAX);
  m.set_hold(static_cast<v1::Hold>(values.hold));
  return m;
}

}  // namespace pontoon::server
