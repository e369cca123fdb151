// The packets that flood records and repair databases. docs/standalone.md gives
// their layout.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "clients/agent/linkstate/record.h"

namespace pontoon::agent {

// Names one version of one bridge's record.
struct Version {
  RecordKey key = {};
  uint32_t number = 0;
  // Of the record's bytes. It orders two that a restart gave the same number.
  uint32_t checksum = 0;

  bool IsNewerThan(const Version& other) const {
    return std::tie(number, checksum) > std::tie(other.number, other.checksum);
  }
  bool operator==(const Version&) const = default;
};

// A piece of a record's bytes.
struct Part {
  static constexpr size_t kHeaderBytes = 24;
  static constexpr size_t kMostBytes = 1024;
  static constexpr size_t kMostOfARecord = Record::kMostBytes / kMostBytes;

  Version version;
  // Until the record expires.
  uint32_t remaining_ms = 0;
  uint8_t index = 0;
  uint8_t count = 1;
  std::string bytes;

  bool operator==(const Part&) const = default;
};

struct Message {
  // With a signature of two keys, it fits IPv6's least MTU.
  static constexpr size_t kMostItemBytes = 1152;
  static constexpr size_t kMostVersions = kMostItemBytes / 16;
  static constexpr size_t kMostDigests = 256;

  enum class Kind : uint8_t {
    // Has `parts`, and goes to all on the link.
    kFlood,
    // The rest go to one neighbour, each in answer to the one before.
    // Has `digests`: one for each remainder of a key divided by their count.
    kPoll,
    // Has the `versions` of the records whose digests differ.
    kListing,
    // Has the `versions` that are wanted.
    kRequest,
    // Has `parts`.
    kRepair,
  };

  Kind kind = Kind::kFlood;
  std::vector<Part> parts;
  std::vector<uint32_t> digests;
  std::vector<Version> versions;

  bool operator==(const Message&) const = default;
};

// `message` keeps to the limits above.
std::string EncodeMessage(const Message& message);
// By its first bytes.
bool IsMessage(std::string_view packet);
// Takes any bytes at all, and returns nothing if they are malformed.
std::optional<Message> ParseMessage(std::string_view packet);

}  // namespace pontoon::agent
