// All that one bridge tells the mesh of itself. docs/standalone.md gives its
// layout.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/prefix.h"
#include "core/graph/graph.h"
#include "core/topology/records.h"

namespace pontoon::agent {

struct Record {
  static constexpr size_t kMostBytes = 64 << 10;

  struct Link {
    // Absent where it is the lesser of what the two interfaces offer.
    std::optional<uint64_t> bandwidth_bps;
    uint16_t loss_permille = 0;
    // Holds depend on history, so each link's source decides for everyone.
    Hold hold = Hold::kNone;

    bool operator==(const Link&) const = default;
  };
  struct Network {
    std::optional<uint64_t> offered_bps;
    // By neighbour.
    std::map<std::string, Link> links;

    bool operator==(const Network&) const = default;
  };

  // Drawn when the agent starts, and how long before this record that was.
  uint32_t run = 0;
  uint64_t uptime_ms = 0;

  std::string bridge;
  uint8_t willingness = kWillDefault;
  // By name.
  std::map<std::string, Network> networks;
  // Sorted.
  std::vector<Prefix> prefixes;
  // The announcer that it leaves by, for each default route.
  std::map<Prefix, std::string> gateways;

  size_t link_count() const;
  bool operator==(const Record&) const = default;
};

// Stands for a bridge in packets, so it must never change: the 64-bit FNV-1a
// hash of its id.
enum class RecordKey : uint64_t {};
RecordKey KeyOf(std::string_view bridge);

std::string EncodeRecord(const Record& record);
// Takes any bytes at all, and returns nothing if they are malformed.
std::optional<Record> ParseRecord(std::string_view body);

// Drops the last prefixes, and then links, until the record has room for its
// gateways within kMostBytes. Returns whether it dropped any.
bool TrimToFit(Record& record);

// A complete report of its links, which any Topology accepts.
Report ToReport(const Record& record);

}  // namespace pontoon::agent
