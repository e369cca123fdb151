#include "clients/cli/tools/formats/link_figures.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "core/base/status.h"
#include "core/quantities/decimal.h"
#include "core/quantities/quantities.h"
#include "core/quantities/spelling.h"
#include "core/topology/entries.h"
#include "core/topology/validate.h"

namespace pontoon::formats {
namespace {

template <typename T>
absl::Status Set(const absl::StatusOr<T>& parsed, std::optional<T>& metric) {
  if (!parsed.ok()) return parsed.status();
  if (metric && *metric != *parsed) {
    return Invalid("another field gives this metric a different value");
  }
  metric = *parsed;
  return absl::OkStatus();
}

absl::Status SetMetric(const LinkField& field, const std::string& text,
                       LinkFigures& figures) {
  LinkOverrides& to = figures.overrides;
  if (field.role == Role::kBandwidth)
    return Set(ParseBandwidth(text), to.bandwidth_bps);
  if (field.role == Role::kDelay) return Set(ParseLinkDelay(text), to.delay_us);
  if (field.role == Role::kLoss) return Set(ParseLoss(text), to.loss);
  if (IsInfinite(text)) {
    figures.down = true;
    return absl::OkStatus();
  }
  if (field.role == Role::kEtx) return Set(ParseCost(text), figures.etx);
  RETURN_IF_ERROR(Set(ParseCost(text), to.cost));
  if (!figures.etx &&
      absl::StrContains(absl::AsciiStrToLower(field.name), "etx"))
    figures.etx = to.cost;
  return absl::OkStatus();
}

void SetStatus(absl::string_view text, LinkFigures& figures, NoteList& notes) {
  if (IsOneOf(text, {"down", "offline", "off", "inactive", "disconnected",
                     "dead", "lost", "broken", "failed", "planned", "archived",
                     "false", "no", "0"})) {
    figures.down = true;
  } else if (IsOneOf(text, {"disabled"})) {
    figures.overrides.disabled = true;
  } else if (!IsOneOf(text, {"up", "online", "on", "active", "connected",
                             "enabled", "ok", "true", "yes", "1"})) {
    notes.Name("unknown statuses, read as up", text);
  }
}

}  // namespace

Listing LinkFigures::Over(LinkValues out, LinkValues back) const {
  for (LinkValues* way : {&out, &back}) {
    const bool dead = down || way->loss >= 1 || (etx && IsDeadEtx(*etx));
    if (replaces_cost) way->cost.reset();
    if (etx && !way->cost) way->cost = etx;
    if (etx) way->loss = LossOfEtx(*etx);
    Overlay(overrides, *way);
    if (dead || way->loss >= 1) MarkDown(*way);
  }
  return {id, out, back};
}

bool IsInfinite(absl::string_view text) {
  return IsOneOf(text, {"infinite", "infinity", "inf"});
}

bool LacksUnit(const LinkField& field, absl::string_view text) {
  if (field.role != Role::kBandwidth && field.role != Role::kDelay) {
    return false;
  }
  if (!field.unit.empty()) return false;
  const std::optional<Decimal> number = Decimal::Parse(text);
  return number && !number->zero();
}

std::string UnitAdvice(const LinkField& field) {
  const bool delay = field.role == Role::kDelay;
  const char* name = delay ? "delay_ms" : "bandwidth_mbps";
  return absl::StrCat("put the unit in the value (",
                      delay ? "15 ms" : "54 Mbit/s", ") or in the name (", name,
                      "), or give --column ", name, "=", Show(field.name));
}

absl::Status ReadField(const LinkField& field, absl::string_view text,
                       LinkFigures& figures, NoteList& notes) {
  if (field.role <= Role::kNetwork) {
    auto& [source, target, network] = figures.id;
    std::string& end = field.role == Role::kSource ? source : target;
    std::string& name = field.is_end() ? end : network;
    if (!name.empty()) return Invalid(Show(field.name), " is given twice");
    name = std::string(text);
    return absl::OkStatus();
  }
  if (IsBlank(text)) return absl::OkStatus();
  if (field.role == Role::kStatus) {
    SetStatus(text, figures, notes);
    return absl::OkStatus();
  }
  std::string quantity(Trim(text));
  const char* assumed = field.role == Role::kDelay ? "ms" : "bit/s";
  const bool lacks_unit = LacksUnit(field, text);
  if (lacks_unit || (!field.unit.empty() && Decimal::Parse(text)))
    absl::StrAppend(&quantity, " ", lacks_unit ? assumed : field.unit);
  if (const absl::Status set = SetMetric(field, quantity, figures); !set.ok())
    return Within(Show(field.name), set);
  if (lacks_unit) {
    notes.Add(absl::StrCat(Show(field.name), " has no unit and is read as ",
                           assumed, "; for another, ", UnitAdvice(field)));
  }
  return absl::OkStatus();
}

void MarkDown(LinkValues& values) {
  values.loss = 1;
  if (values.cost > kMaxCost) values.cost.reset();
}

double LossOfQuality(double quality) {
  // Losses of up to six decimals tie exactly where their products do.
  constexpr double kSteps = 1e6;
  return std::clamp(std::round((1 - quality) * kSteps), 0.0, kSteps - 1) /
         kSteps;
}

double LossOfEtx(double etx) {
  return etx > 1 ? LossOfQuality(1 / std::sqrt(etx)) : 0;
}

}  // namespace pontoon::formats
