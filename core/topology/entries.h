// Everything that anyone says of one bridge or one link, kept apart by who
// said it, and the rules for which of them counts.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/container/btree_set.h"
#include "absl/container/inlined_vector.h"
#include "core/graph/graph.h"
#include "core/topology/records.h"

namespace pontoon {

// An import's source, or kDirect for what an operator wrote record by record.
enum class SourceIndex : uint32_t {};
inline constexpr SourceIndex kDirect{0};

// What each source says of one thing. A direct write outranks the imports, and
// a later import an earlier one.
template <typename T>
class Claims {
 public:
  struct Claim {
    SourceIndex source;
    T value;

    bool operator==(const Claim&) const = default;
  };

  // From the weakest to the strongest.
  const absl::InlinedVector<Claim, 1>& all() const { return claims_; }
  bool empty() const { return claims_.empty(); }
  bool Has(SourceIndex source) const { return Find(source) != claims_.end(); }

  void Set(SourceIndex source, T value) {
    Erase(source);
    claims_.insert(Find(kDirect), {source, std::move(value)});
  }
  void Clear() { claims_.clear(); }
  void Erase(SourceIndex source) {
    if (Has(source)) claims_.erase(Find(source));
  }

  bool operator==(const Claims&) const = default;

 private:
  auto Find(SourceIndex source) const {
    return std::ranges::find(claims_, source, &Claim::source);
  }

  absl::InlinedVector<Claim, 1> claims_;
};

struct LinkEntry {
  Claims<LinkValues> written;
  // Behind pointers, since most links have neither.
  std::shared_ptr<const LinkOverrides> edit;
  std::shared_ptr<const LinkValues> reported;
  // The agent's last word was that the link is gone.
  bool lost = false;

  // Whether the link exists by this entry alone. If not, an edit or a loss
  // applies only where a fully connected network makes the link.
  bool described() const { return !written.empty() || reported != nullptr; }
  bool empty() const { return !described() && edit == nullptr && !lost; }
  // The agent's values over the operator's, and `disabled` over both.
  LinkValues Merged() const;
};

// The far end of a link.
struct Peer {
  BridgeIndex bridge;
  NetworkIndex network;

  auto operator<=>(const Peer&) const = default;
};

struct BridgeEntry {
  // A null claim says only that a link of that source ends here.
  Claims<std::shared_ptr<const Bridge>> written;
  // An operator's edit.
  std::optional<bool> drained;
  std::shared_ptr<const Bridge> reported;
  // The result of Merge(), or null while the bridge is not in the mesh.
  std::shared_ptr<const Bridge> merged;
  // Those that leave this bridge.
  absl::btree_map<Peer, LinkEntry> links;
  // The bridges that hold an entry for a link to this one.
  absl::btree_set<Peer> mentions;

  bool declared() const {
    return !written.empty() || drained == true || reported != nullptr;
  }
  bool empty() const {
    return !declared() && !drained && links.empty() && mentions.empty();
  }
  const LinkEntry* FindLink(Peer peer) const;
  // The agent's values over the operator's, field by field, and `drained` over
  // both.
  std::shared_ptr<const Bridge> Merge(const std::string& id) const;
};

// Copies the fields that `from` sets.
void Overlay(const LinkOverrides& from, LinkOverrides& onto);
void Overlay(const LinkOverrides& from, LinkValues& onto);

}  // namespace pontoon
