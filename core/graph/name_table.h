// Gives each name a dense index, for good. Copies are cheap and independent.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/cow_vector.h"
#include "core/base/index.h"

namespace pontoon {

template <typename Index>
class NameTable {
 public:
  size_t size() const { return names_.size(); }
  const std::string& operator[](Index index) const {
    return names_[Raw(index)];
  }

  std::optional<Index> Find(std::string_view name) const {
    if (size() == 0) return std::nullopt;
    const uint32_t entry = buckets_[BucketOf(name)];
    if (entry == kVacant) return std::nullopt;
    return Index{entry - 1};
  }

  // Whether each of the other's indices has the same name here.
  bool StartsWith(const NameTable& other) const {
    bool same = other.size() <= size();
    other.names_.ForEachUnshared(
        names_, [&](size_t i) { same = same && other.names_[i] == names_[i]; });
    return same;
  }

  // The index of `name`, which is added if it is new.
  Index Intern(std::string_view name) {
    if (const std::optional<Index> known = Find(name)) return *known;
    const auto index = static_cast<uint32_t>(size());
    names_.GrowTo(index + 1);
    names_.Mutable(index) = name;
    if (2 * size() > buckets_.size()) {
      buckets_ = {};
      buckets_.GrowTo(4 * size());
      for (uint32_t old = 0; old < index; ++old) Place(old);
    }
    Place(index);
    return Index{index};
  }

 private:
  static constexpr uint32_t kVacant = 0;

  // The bucket that holds `name`, or the vacant one where it would go.
  size_t BucketOf(std::string_view name) const {
    size_t bucket = std::hash<std::string_view>()(name) % buckets_.size();
    while (buckets_[bucket] != kVacant &&
           names_[buckets_[bucket] - 1] != name) {
      bucket = (bucket + 1) % buckets_.size();
    }
    return bucket;
  }

  void Place(uint32_t index) {
    buckets_.Mutable(BucketOf(names_[index])) = index + 1;
  }

  CowVector<std::string> names_;
  // Open addressing; each holds an index plus one. A library's hash map could
  // not share its storage between revisions.
  CowVector<uint32_t> buckets_;
};

}  // namespace pontoon
