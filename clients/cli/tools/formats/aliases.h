// A router has an address on each interface, and a file may name it by any.
#pragma once

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "clients/cli/tools/formats/listings.h"
#include "clients/cli/tools/formats/notes.h"

namespace pontoon::formats {

class Aliases {
 public:
  void Add(const std::string& address, const std::string& bridge);
  // A bridge's own id never stands for another.
  void Reserve(const std::string& id) { reserved_.insert(id); }

  // Replaces `name` with its bridge's id, and returns whether it was an alias.
  bool Resolve(std::string& name, NoteList& notes) const;
  // Does that to every end, and drops what then only repeats another listing.
  void Resolve(std::vector<Listing>& listings, NoteList& notes) const;

 private:
  // Empty where several bridges claim the address.
  absl::flat_hash_map<std::string, std::string> owners_;
  absl::flat_hash_set<std::string> reserved_;
};

}  // namespace pontoon::formats
