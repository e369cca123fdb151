// A hub's relays and selectors, in parts that each fit a chunk.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/graph/graph.h"

namespace pontoon::server {

// Of the relays, followed by the selectors.
struct RelayPart {
  // Whatever the caller knows the whole by.
  size_t set;
  size_t begin;
  size_t end;
};

struct RelayLists {
  const Graph& graph;
  std::span<const BridgeIndex> relays;
  std::span<const BridgeIndex> selectors;

  size_t size() const { return relays.size() + selectors.size(); }
  const std::string& id(size_t i) const {
    return graph.id(i < relays.size() ? relays[i]
                                      : selectors[i - relays.size()]);
  }

  // Adds at least one part. Lists of up to `whole_bytes` are not split.
  void Split(size_t set, size_t part_bytes, size_t whole_bytes,
             std::vector<RelayPart>& parts) const {
    constexpr size_t kFramingBytes = 3;
    size_t total = 0;
    for (size_t i = 0; i < size(); ++i) total += id(i).size() + kFramingBytes;
    parts.push_back({set, 0, size()});
    if (total <= whole_bytes) return;
    for (size_t i = 0, bytes = 0; i < size(); ++i) {
      if (bytes >= part_bytes) {
        parts.back().end = i;
        parts.push_back({set, i, size()});
        bytes = 0;
      }
      bytes += id(i).size() + kFramingBytes;
    }
  }

  // Fills a RelaySet or a RelayRole, and returns its size.
  template <typename Message>
  size_t Fill(Message& m, const RelayPart& part) const {
    m.set_continued(part.begin > 0);
    for (size_t i = part.begin; i < part.end; ++i)
      *(i < relays.size() ? m.add_relays() : m.add_selectors()) = id(i);
    return m.ByteSizeLong();
  }
};

}  // namespace pontoon::server
