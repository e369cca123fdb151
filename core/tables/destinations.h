// What route tables lead to: each bridge, and each prefix that several bridges
// announce. A prefix with one announcer just follows the route to that bridge.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "core/base/cow_vector.h"
#include "core/tables/announcers.h"
#include "core/topology/topology.h"

namespace pontoon {

enum class DestinationIndex : uint32_t {};

struct Destination {
  // A bridge's id, or a prefix.
  std::string name;
  bool shared_prefix = false;
  // Empty once it is no longer a destination.
  std::vector<BridgeIndex> roots;
  // Whether its graph has no path from one root to another.
  bool partitioned = false;
};

class Destinations {
 public:
  // By BridgeIndex: the prefixes that it alone announces, in order.
  using OwnPrefixes = CowVector<std::vector<std::string>>;

  Destinations() = default;
  // One that is not for updating.
  explicit Destinations(Destination only);

  // `before` is what the last call was given as `after`, or at first an empty
  // topology. Returns the destinations whose roots changed.
  std::vector<DestinationIndex> Update(const Topology& before,
                                       const Topology& after);

  // Those whose roots differ in `other`, as Update would return them.
  std::vector<DestinationIndex> MovedSince(const Destinations& other) const;

  // Lets new destinations take the indices of those that are gone. For when
  // nobody needs those names any more.
  void ReuseVacantIndices();

  size_t index_limit() const { return destinations_.size(); }
  size_t count() const { return live_; }
  // Whether most indices are of destinations that are gone.
  bool sparse() const { return index_limit() > 2 * live_ + 1024; }
  const Destination& operator[](DestinationIndex index) const {
    return destinations_[Raw(index)];
  }
  // By DestinationIndex. A copy is a cheap snapshot, as with own_prefixes.
  const CowVector<Destination>& all() const { return destinations_; }
  const OwnPrefixes& own_prefixes() const { return own_prefixes_; }
  // Each takes a prefix's canonical spelling.
  std::span<const BridgeIndex> AnnouncersOf(const std::string& prefix) const;
  // Absent unless several bridges announce it.
  std::optional<DestinationIndex> FindShared(const std::string& prefix) const;

 private:
  struct Offered {
    PrefixOffers offers;
    std::vector<BridgeIndex> announcers;
  };

  void SetRoots(Destination wanted, std::vector<DestinationIndex>& changed);
  void SetAnnouncers(const std::string& prefix, AnnouncerChoice& choice,
                     std::vector<DestinationIndex>& changed);

  std::map<std::pair<bool, std::string>, DestinationIndex> indices_;
  CowVector<Destination> destinations_;
  size_t live_ = 0;
  std::set<DestinationIndex> vacated_;
  std::vector<DestinationIndex> reusable_;
  std::map<std::string, Offered> prefixes_;
  std::set<std::string> contested_;
  OwnPrefixes own_prefixes_;
};

}  // namespace pontoon
