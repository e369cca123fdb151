#include "clients/cli/tools/formats/aliases.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace pontoon::formats {

void Aliases::Add(const std::string& address, const std::string& bridge) {
  if (address.empty() || address == bridge) return;
  const auto [owner, added] = owners_.try_emplace(address, bridge);
  if (owner->second != bridge) owner->second.clear();
}

bool Aliases::Resolve(std::string& name, NoteList& notes) const {
  const auto owner = owners_.find(name);
  if (owner == owners_.end()) return false;
  if (owner->second.empty() || reserved_.contains(name)) {
    notes.Name("addresses that several nodes claim, left as separate bridges",
               name);
    return false;
  }
  name = owner->second;
  return true;
}

// olsrd lists a link to a neighbour twice: by interface and by main address.
void Aliases::Resolve(std::vector<Listing>& listings, NoteList& notes) const {
  if (owners_.empty()) return;
  std::vector<Listing> renamed;
  std::vector<Listing> kept;
  for (Listing& listing : listings) {
    const bool source = Resolve(listing.id.source, notes);
    const bool target = Resolve(listing.id.target, notes);
    (source || target ? renamed : kept).push_back(std::move(listing));
  }
  notes.Count("link records that name a node by another of its addresses",
              renamed.size());
  std::ranges::sort(renamed, ListingBefore);
  std::ranges::sort(kept, ListingBefore);
  listings.clear();
  std::ranges::set_union(kept, renamed, std::back_inserter(listings),
                         ListingBefore);
}

}  // namespace pontoon::formats
