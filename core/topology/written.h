// All that operators wrote about one bridge and the links that leave it, by
// name and source by source. A topology without its reports is made of these,
// so they are what gets stored.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/topology/records.h"

namespace pontoon {

// Lists of these run from the weakest to the strongest.
template <typename T>
struct Sourced {
  // An import's, or empty for a direct write.
  std::string source;
  T value;

  bool operator==(const Sourced&) const = default;
};

struct WrittenLink {
  std::string target;
  std::string network;
  std::vector<Sourced<LinkValues>> claims;
  std::optional<LinkOverrides> edit;

  bool operator==(const WrittenLink&) const = default;
};

struct WrittenBridge {
  std::string id;
  // An absent value says only that a link of that source ends here.
  std::vector<Sourced<std::optional<Bridge>>> claims;
  // In order of target and network.
  std::vector<WrittenLink> links;
  std::optional<bool> drained;

  bool empty() const { return claims.empty() && links.empty() && !drained; }
  bool operator==(const WrittenBridge&) const = default;
};

}  // namespace pontoon
