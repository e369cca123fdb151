// OLSRv2's NetJSON draws each network that a router announces as a node of its
// own, at the end of a link. These become the router's prefixes.
#pragma once

#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "clients/cli/tools/formats/json.h"
#include "clients/cli/tools/formats/mesh_builder.h"

namespace pontoon::formats {

class AttachedNetworks {
 public:
  explicit AttachedNetworks(MeshBuilder& builder) : builder_(builder) {}

  bool empty() const { return networks_.empty(); }

  // Each returns whether the record was of such a network, and so is dealt
  // with. Nodes come first.
  absl::StatusOr<bool> TakeNode(const Bridge& node, Json properties);
  absl::StatusOr<bool> TakeLink(const LinkId& link);
  // Early versions list them apart from the links, under "endpoints".
  absl::Status TakeEndpoints(Json graph);

 private:
  MeshBuilder& builder_;
  // By the node's id.
  absl::flat_hash_map<std::string, Prefix> networks_;
};

}  // namespace pontoon::formats
