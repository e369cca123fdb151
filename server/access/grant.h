// What a certificate lets its holder do. Each grant is one URI among the
// certificate's subject alternative names, so that any CA can issue them:
//
//   pontoon:reader?mesh=town
//   pontoon:operator?mesh=*
//   pontoon:agent?mesh=town&bridge=pier&prefix=10.1.0.0/16&prefix=fd00::/48
//   pontoon:instance
//
// Values are percent-encoded, and a bare * stands for every name.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/prefix.h"

namespace pontoon::access {

enum class Role {
  kReader,
  // Reads too.
  kOperator,
  // Speaks for one bridge, and may do nothing else.
  kAgent,
  // A member of a cluster, which proxies the calls of others.
  kInstance,
};

const char* NameOf(Role role);

struct Grant {
  // Refuses whatever it does not understand, since to skip a restriction would
  // widen the grant.
  static absl::StatusOr<Grant> FromUri(const std::string& uri);
  std::string ToUri() const;

  Role role = Role::kReader;
  // In both, absent means any. Only an agent has a bridge.
  std::optional<std::string> mesh;
  std::optional<std::string> bridge;
  // An agent may announce these, and any prefix within one of them.
  std::vector<Prefix> prefixes;

  bool operator==(const Grant&) const = default;
};

}  // namespace pontoon::access
