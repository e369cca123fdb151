// What a source knows of the mesh under one scheme: its own links, and from TC
// messages the links from every bridge's relays to that bridge.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "clients/cli/tools/study/schemes.h"
#include "core/graph/graph.h"

namespace pontoon::study {

class Knowledge {
 public:
  // `relays` follow the scheme's routing rule. The graph must outlive this.
  Knowledge(const Graph& graph, const Scheme& scheme, const Relays& relays);

  // Each direction and each parallel link counts as one.
  size_t advertised_links() const { return advertised_links_; }
  // In each TC interval: one from every bridge that has a link to advertise.
  size_t tc_messages() const { return tc_messages_; }

  // Says whose knowledge the calls that follow give.
  void SetSource(BridgeIndex source);
  BridgeIndex source() const { return source_; }
  std::span<const Arc* const> LinksFrom(BridgeIndex bridge) const {
    return heard_.contains(bridge) ? in_hello_[bridge] : in_tc_[bridge];
  }

 private:
  bool knows_two_hops_;
  PerBridge<std::vector<const Arc*>> in_hello_;
  PerBridge<std::vector<const Arc*>> in_tc_;
  size_t advertised_links_ = 0;
  size_t tc_messages_ = 0;

  BridgeIndex source_ = kNoBridge;
  // The bridges whose links the source knows without any TC message.
  ScratchMap<BridgeIndex, bool> heard_;
};

}  // namespace pontoon::study
