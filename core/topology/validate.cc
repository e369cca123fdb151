#include "core/topology/validate.h"

#include <cmath>

#include "absl/container/flat_hash_set.h"
#include "core/base/prefix.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/graph/graph.h"

namespace pontoon {
namespace {

absl::Status ValidateSize(absl::string_view field, size_t size, size_t most,
                          absl::string_view unit) {
  if (size <= most) return absl::OkStatus();
  return Invalid(field, " has ", size, " ", unit, "; the limit is ", most);
}

template <typename Record, typename Check>
absl::Status ValidateEach(absl::string_view field,
                          const std::vector<Record>& records, Check check) {
  for (size_t i = 0; i < records.size(); ++i) {
    if (const absl::Status status = check(records[i]); !status.ok()) {
      return Within(absl::StrCat(field, "[", i, "]"), status);
    }
  }
  return absl::OkStatus();
}

absl::Status ValidateInterface(const Interface& interface) {
  RETURN_IF_ERROR(ValidateName("name", interface.name));
  RETURN_IF_ERROR(ValidateName("network", interface.network));
  RETURN_IF_ERROR(ValidateNumber("share", interface.share, 1));
  RETURN_IF_ERROR(ValidateNumber("cost", interface.cost, kMaxCost));
  RETURN_IF_ERROR(ValidateSize("addresses", interface.addresses.size(),
                               kMaxAddresses, "entries"));
  return ValidateEach("addresses", interface.addresses, [](const auto& text) {
    return Prefix::ParseAddress(text).status();
  });
}

absl::Status ValidateInterfaces(const std::vector<Interface>& interfaces) {
  RETURN_IF_ERROR(
      ValidateSize("interfaces", interfaces.size(), kMaxInterfaces, "entries"));
  absl::flat_hash_set<absl::string_view> networks;
  return ValidateEach("interfaces", interfaces, [&](const Interface& each) {
    if (networks.insert(each.network).second) return ValidateInterface(each);
    return Invalid("network ", Quoted(each.network),
                   " already has an interface of this bridge");
  });
}

absl::Status ValidateFields(const Bridge& bridge) {
  RETURN_IF_ERROR(ValidateId("id", bridge.id));
  RETURN_IF_ERROR(
      ValidateSize("label", bridge.label.size(), kMaxLabelBytes, "bytes"));
  RETURN_IF_ERROR(
      ValidateNumber("willingness", bridge.willingness, kWillAlways));
  if (bridge.coordinates) RETURN_IF_ERROR(Validate(*bridge.coordinates));
  RETURN_IF_ERROR(ValidateInterfaces(bridge.interfaces));
  RETURN_IF_ERROR(ValidateSize("prefixes", bridge.prefixes.size(), kMaxPrefixes,
                               "entries"));
  return ValidateEach("prefixes", bridge.prefixes, [](const auto& text) {
    return Prefix::Parse(text).status();
  });
}

absl::Status ValidateFields(const LinkId& id, std::optional<double> cost,
                            std::optional<double> loss,
                            std::optional<double> multicast_loss) {
  RETURN_IF_ERROR(ValidateId("source", id.source));
  RETURN_IF_ERROR(ValidateId("target", id.target));
  RETURN_IF_ERROR(ValidateName("network", id.network));
  if (id.source == id.target) {
    return Invalid("target is the source: a bridge cannot link to itself");
  }
  RETURN_IF_ERROR(ValidateNumber("cost", cost, kMaxCost));
  RETURN_IF_ERROR(ValidateNumber("loss", loss, 1));
  return ValidateNumber("multicast_loss", multicast_loss, 1);
}

absl::Status ValidateLink(const LinkId& id, std::optional<double> cost = {},
                          std::optional<double> loss = {},
                          std::optional<double> multicast_loss = {}) {
  const absl::Status status = ValidateFields(id, cost, loss, multicast_loss);
  return status.ok() ? status : Within("link " + Describe(id), status);
}

absl::Status ValidateOwnLink(const std::string& reporter, const LinkId& id) {
  if (id.source == reporter) return ValidateLink(id);
  return Invalid("link ", Describe(id), ": source must be the agent's bridge, ",
                 Quoted(reporter));
}

constexpr auto kValidate = [](const auto& record) { return Validate(record); };

}  // namespace

absl::Status ValidateName(absl::string_view field, const std::string& name) {
  return ValidateSize(field, name.size(), kMaxIdBytes, "bytes");
}

absl::Status ValidateId(absl::string_view field, const std::string& id) {
  return id.empty() ? Invalid(field, " is empty") : ValidateName(field, id);
}

absl::Status ValidateNumber(absl::string_view field,
                            std::optional<double> number, double most) {
  if (!number) return absl::OkStatus();
  if (!std::isfinite(*number)) {
    return Invalid(field, " is ", *number, "; it must be a finite number");
  }
  if (*number < 0) {
    return Invalid(field, " is ", *number, "; it must not be negative");
  }
  if (*number > most) {
    return Invalid(field, " is ", *number, "; it must be at most ", most);
  }
  return absl::OkStatus();
}

absl::Status Validate(const Coordinates& coordinates) {
  const auto [latitude, longitude] = coordinates;
  if (std::abs(latitude) <= 90 && std::abs(longitude) <= 180)
    return absl::OkStatus();
  return Invalid("coordinates are ", latitude, ", ", longitude,
                 "; the latitude must be from -90 to 90, and the longitude "
                 "from -180 to 180");
}

absl::Status Validate(const Bridge& bridge) {
  const absl::Status status = ValidateFields(bridge);
  return status.ok() ? status : Within("bridge " + Quoted(bridge.id), status);
}

absl::Status Validate(const Link& link) {
  return ValidateLink(link.id, link.values.cost, link.values.loss,
                      link.values.multicast_loss);
}

absl::Status Validate(const Records& records) {
  RETURN_IF_ERROR(ValidateEach("bridges", records.bridges, kValidate));
  return ValidateEach("links", records.links, kValidate);
}

absl::Status Validate(const TopologyUpdate& update) {
  RETURN_IF_ERROR(ValidateEach("bridges", update.bridges, kValidate));
  RETURN_IF_ERROR(ValidateEach("links", update.links, kValidate));
  RETURN_IF_ERROR(
      ValidateEach("removed_bridges", update.removed_bridges,
                   [](const std::string& id) { return ValidateId("id", id); }));
  RETURN_IF_ERROR(
      ValidateEach("removed_links", update.removed_links,
                   [](const LinkId& id) { return ValidateLink(id); }));
  RETURN_IF_ERROR(ValidateEach(
      "edited_bridges", update.edited_bridges,
      [](const BridgeEdit& edit) { return ValidateId("bridge", edit.id); }));
  return ValidateEach("edited_links", update.edited_links, [](const auto& e) {
    return ValidateLink(e.id, e.overrides.cost, e.overrides.loss);
  });
}

absl::Status Validate(const std::string& reporter, const Report& report) {
  if (report.bridge) {
    RETURN_IF_ERROR(Validate(*report.bridge));
    if (report.bridge->id != reporter) {
      return Invalid("bridge ", Quoted(report.bridge->id),
                     ": id must be the agent's bridge, ", Quoted(reporter));
    }
  }
  RETURN_IF_ERROR(ValidateEach("links", report.links, [&](const Link& link) {
    RETURN_IF_ERROR(ValidateOwnLink(reporter, link.id));
    if (!link.values.disabled) return Validate(link);
    return Invalid("link ", Describe(link.id),
                   ": disabled is for operators; report the link as lost");
  }));
  return ValidateEach("lost_links", report.lost_links, [&](const LinkId& id) {
    return ValidateOwnLink(reporter, id);
  });
}

}  // namespace pontoon
