#include "clients/cli/tools/formats/link_fields.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/base/status.h"
#include "core/quantities/decimal.h"
#include "core/quantities/quantities.h"
#include "core/quantities/spelling.h"
#include "core/topology/entries.h"

namespace pontoon::formats {
namespace {

struct Word {
  absl::string_view text;
  Role role;
  bool synonym = true;
};

constexpr auto kWords = std::to_array<Word>({
    {"source", Role::kSource, false},
    {"target", Role::kTarget, false},
    {"network", Role::kNetwork, false},
    {"bandwidth", Role::kBandwidth, false},
    {"delay", Role::kDelay, false},
    {"cost", Role::kCost, false},
    {"loss", Role::kLoss, false},
    {"etx", Role::kEtx, false},
    {"from", Role::kSource},
    {"src", Role::kSource},
    {"to", Role::kTarget},
    {"dst", Role::kTarget},
    {"destination", Role::kTarget},
    {"capacity", Role::kBandwidth},
    {"bw", Role::kBandwidth},
    {"latency", Role::kDelay},
    {"weight", Role::kCost},
    {"packet loss", Role::kLoss},
    {"packet_loss", Role::kLoss},
});

absl::string_view StripPunctuation(absl::string_view text) {
  constexpr absl::string_view kPunctuation = " \t\n_-./,:#*()[]";
  text = Trim(text);
  text.remove_prefix(
      std::min(text.find_first_not_of(kPunctuation), text.size()));
  return text.substr(0, text.find_last_not_of(kPunctuation) + 1);
}

// The unit that `ending`, the rest of a name after its word, gives. Absent if
// it makes the name mean something else, as in "delay_jitter".
std::optional<std::string> UnitIn(absl::string_view ending, Role role) {
  absl::string_view bare = StripPunctuation(ending);
  if (bare.empty()) return "";
  if (absl::EqualsIgnoreCase(ending, "s")) return std::nullopt;  // A plural.
  if (absl::StartsWithIgnoreCase(bare, "in ") ||
      absl::StartsWithIgnoreCase(bare, "in_")) {
    bare.remove_prefix(3);
  }
  std::string unit =
      absl::StrReplaceAll(bare, {{"_per_", "/"}, {"_", "/"}, {" ", ""}});
  if (unit.empty() || absl::ascii_isdigit(unit[0])) return std::nullopt;
  const std::string sample = "1 " + unit;
  if ((role == Role::kBandwidth && ParseBandwidth(sample).ok()) ||
      (role == Role::kDelay && ParseDelay(sample).ok()) ||
      (role == Role::kLoss && ParseLoss(sample).ok())) {
    return unit;
  }
  // Costs may count anything: "Cost (ETX)".
  const bool remark = ending.find_first_of("([") != absl::string_view::npos;
  if (role == Role::kCost && remark) return "";
  return std::nullopt;
}

template <typename T>
absl::Status Set(const absl::StatusOr<T>& parsed, std::optional<T>& metric) {
  if (!parsed.ok()) return parsed.status();
  if (metric && *metric != *parsed) {
    return Invalid("another field gives this metric a different value");
  }
  metric = *parsed;
  return absl::OkStatus();
}

absl::StatusOr<double> ParseEtxField(const std::string& text) {
  return SameName(text, kBrokenText) ? kBrokenEtx : ParseCost(text);
}

absl::Status SetMetric(const LinkField& field, const std::string& text,
                       LinkFigures& to) {
  const Role role = field.role;
  if (role == Role::kEtx) return Set(ParseEtxField(text), to.etx);
  if (role == Role::kBandwidth) {
    return Set(ParseBandwidth(text), to.bandwidth_bps);
  }
  if (role == Role::kDelay) return Set(ParseLinkDelay(text), to.delay_us);
  if (role == Role::kCost) {
    RETURN_IF_ERROR(Set(ParseCost(text), to.cost));
    if (!to.etx && absl::StrContains(absl::AsciiStrToLower(field.name), "etx"))
      to.etx = to.cost;
    return absl::OkStatus();
  }
  return Set(ParseLoss(text), to.loss);
}

}  // namespace

void LinkFigures::LayOver(LinkValues& values) const {
  if (etx) {
    values.cost = etx;
    values.loss = LossOfEtx(*etx);
    if (*etx >= kBrokenEtx) MarkDown(values);
  }
  Overlay(*this, values);
}

std::optional<LinkField> RecogniseField(absl::string_view name) {
  const absl::string_view start =
      name.substr(StripPunctuation(name).data() - name.data());
  for (const Word& word : kWords) {
    if (!absl::StartsWithIgnoreCase(start, word.text)) continue;
    if (const auto unit = UnitIn(start.substr(word.text.size()), word.role)) {
      return LinkField{std::string(name), word.role, *unit, word.synonym};
    }
  }
  return std::nullopt;
}

bool IsBlank(absl::string_view text) {
  constexpr auto kBlanks = std::to_array<absl::string_view>(
      {"", "-", "\u2013", "\u2014", "n/a", "na", "#n/a", "null", "none"});
  text = Trim(text);
  return std::ranges::any_of(kBlanks, [&](absl::string_view blank) {
    return absl::EqualsIgnoreCase(text, blank);
  });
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
  return absl::StrCat("put the unit in the value (",
                      delay ? "15 ms" : "54 Mbit/s", ") or in the name (",
                      delay ? "delay_ms" : "bandwidth_mbps", ")");
}

absl::Status ReadMetric(const LinkField& field, absl::string_view text,
                        LinkFigures& metrics, MeshBuilder& builder) {
  if (IsBlank(text)) return absl::OkStatus();
  std::string quantity(Trim(text));
  if (LacksUnit(field, text)) {
    const char* unit = field.role == Role::kDelay ? "ms" : "bit/s";
    builder.Note(absl::StrCat(Show(field.name), " has no unit and is read as ",
                              unit, "; for another, ", UnitAdvice(field)));
    absl::StrAppend(&quantity, " ", unit);
  } else if (!field.unit.empty() && Decimal::Parse(text)) {
    absl::StrAppend(&quantity, " ", field.unit);
  }
  const absl::Status status = SetMetric(field, quantity, metrics);
  return status.ok() ? status : Within(Show(field.name), status);
}

}  // namespace pontoon::formats
