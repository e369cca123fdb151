// The named values of a link: a CSV file's columns, NetJSON's properties and
// GraphML's keys. A name may carry a unit, as "delay_ms" does.
#pragma once

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "clients/cli/tools/formats/mesh_builder.h"

namespace pontoon::formats {

enum class Role {
  kSource,
  kTarget,
  kNetwork,
  kBandwidth,
  kDelay,
  kCost,
  kLoss,
  kEtx
};

struct LinkField {
  std::string name;
  Role role;
  // Empty if the name gives none.
  std::string unit;
  // Whether the name is another word for the role, as "latency" is.
  bool synonym = false;

  bool is_metric() const { return role >= Role::kBandwidth; }
};

// What a link's fields say of it.
struct LinkFigures : LinkOverrides {
  std::optional<double> etx;

  // An ETX gives the cost and the loss, where they have no field of their own.
  void LayOver(LinkValues& values) const;
};

std::optional<LinkField> RecogniseField(absl::string_view name);

// Whether `text` is one of the ways to write that there is no value.
bool IsBlank(absl::string_view text);

// Whether `text` is a bandwidth or delay that neither it nor the field gives a
// unit.
bool LacksUnit(const LinkField& field, absl::string_view text);
// Tells how to give one.
std::string UnitAdvice(const LinkField& field);

// Sets the field's metric, unless `text` is blank. A missing unit is taken to
// be bit/s or ms, with a note. It is an error if `metrics` has another value.
absl::Status ReadMetric(const LinkField& field, absl::string_view text,
                        LinkFigures& metrics, MeshBuilder& builder);

}  // namespace pontoon::formats
