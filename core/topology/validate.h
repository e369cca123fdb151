// Checks records before they touch a mesh. Every error is INVALID_ARGUMENT and
// names the record and the field.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "core/topology/records.h"
#include "core/topology/written.h"

namespace pontoon {

inline constexpr size_t kMaxIdBytes = 255;
inline constexpr double kMaxCost = 1e9;
// These keep any one bridge well inside one chunk of a reply.
inline constexpr size_t kMaxLabelBytes = 4096;
inline constexpr size_t kMaxInterfaces = 1024;
inline constexpr size_t kMaxAddresses = 32;
inline constexpr size_t kMaxPrefixes = 16384;

// A name may be empty; an id may not.
absl::Status ValidateName(absl::string_view field, const std::string& name);
absl::Status ValidateId(absl::string_view field, const std::string& id);
// Accepts an absent number, or one from 0 to `most`.
absl::Status ValidateNumber(absl::string_view field,
                            std::optional<double> number, double most);

absl::Status Validate(const Coordinates& coordinates);
absl::Status Validate(const Bridge& bridge);
absl::Status Validate(const Link& link);
absl::Status Validate(const Records& records);
absl::Status Validate(const TopologyUpdate& update);
absl::Status Validate(const WrittenBridge& bridge);
// Also requires that the report speaks only for the bridge `reporter`.
absl::Status Validate(const std::string& reporter, const Report& report);

}  // namespace pontoon
