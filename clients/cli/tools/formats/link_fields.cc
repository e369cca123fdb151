#include "clients/cli/tools/formats/link_fields.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "core/base/status.h"
#include "core/quantities/quantities.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

struct Word {
  absl::string_view text;
  Role role;
  Naming naming;
};

constexpr auto kWords = std::to_array<Word>({
    {"source", Role::kSource, Naming::kPlain},
    {"target", Role::kTarget, Naming::kPlain},
    {"network", Role::kNetwork, Naming::kPlain},
    {"status", Role::kStatus, Naming::kPlain},
    {"bandwidth", Role::kBandwidth, Naming::kPlain},
    {"delay", Role::kDelay, Naming::kPlain},
    {"cost", Role::kCost, Naming::kPlain},
    {"loss", Role::kLoss, Naming::kPlain},
    {"etx", Role::kEtx, Naming::kPlain},
    {"from", Role::kSource, Naming::kSynonym},
    {"src", Role::kSource, Naming::kSynonym},
    {"to", Role::kTarget, Naming::kSynonym},
    {"dst", Role::kTarget, Naming::kSynonym},
    {"destination", Role::kTarget, Naming::kSynonym},
    {"weight", Role::kCost, Naming::kSynonym},
    {"link status", Role::kStatus, Naming::kSynonym},
    {"link_status", Role::kStatus, Naming::kSynonym},
    {"state", Role::kStatus, Naming::kLoose},
    {"capacity", Role::kBandwidth, Naming::kLoose},
    {"bw", Role::kBandwidth, Naming::kLoose},
    {"latency", Role::kDelay, Naming::kLoose},
    {"packet loss", Role::kLoss, Naming::kLoose},
    {"packet_loss", Role::kLoss, Naming::kLoose},
    {"packetloss", Role::kLoss, Naming::kLoose},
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

// The unit that ends a name of any meaning, as in "rtt_ms", or else empty.
std::string UnitAtEnd(absl::string_view name, Role role) {
  for (size_t i = 1; i < name.size(); ++i) {
    const bool starts_word =
        !absl::ascii_isalnum(name[i - 1]) ||
        (absl::ascii_islower(name[i - 1]) && absl::ascii_isupper(name[i]));
    if (!starts_word && name[i] != '%') continue;
    // With the separator, lest "_s" pass for a plural.
    const auto unit = UnitIn(absl::StrCat(" ", name.substr(i)), role);
    // "site_b" is not in bits.
    if (unit && (unit->size() > 1 || role != Role::kBandwidth)) return *unit;
  }
  return "";
}

}  // namespace

std::optional<LinkField> RecogniseField(absl::string_view name) {
  const absl::string_view start =
      name.substr(StripPunctuation(name).data() - name.data());
  for (const Word& word : kWords) {
    if (!absl::StartsWithIgnoreCase(start, word.text)) continue;
    if (const auto unit = UnitIn(start.substr(word.text.size()), word.role)) {
      return LinkField{std::string(name), word.role, *unit, word.naming};
    }
  }
  return std::nullopt;
}

absl::StatusOr<LinkField> ParseColumn(const std::string& assignment) {
  const absl::string_view whole = assignment;
  const size_t equals = std::min(whole.find('='), whole.size());
  const absl::string_view name = absl::StripPrefix(
      Trim(absl::StripPrefix(whole.substr(equals), "=")), "properties.");
  if (name.empty())
    return Invalid(Show(whole), " is not FIELD=NAME, such as cost=metric");
  std::optional<LinkField> field = RecogniseField(whole.substr(0, equals));
  if (!field) {
    return Invalid(Show(whole.substr(0, equals)),
                   " is not one of source, target, network, status, "
                   "bandwidth, delay, cost, loss, etx");
  }
  if (field->unit.empty()) field->unit = UnitAtEnd(name, field->role);
  return LinkField{WithPlainSpaces(name), field->role, field->unit,
                   Naming::kChosen};
}

FieldNames::FieldNames(const std::vector<LinkField>& chosen,
                       std::vector<LinkField> own)
    : own_(std::move(own)) {
  // As with any option, the last counts.
  for (auto field = chosen.rbegin(); field != chosen.rend(); ++field) {
    if (!IsChosen(field->role)) chosen_.push_back(*field);
  }
}

bool FieldNames::IsChosen(Role role) const {
  return std::ranges::count(chosen_, role, &LinkField::role) > 0;
}

std::vector<LinkField> FieldNames::MeaningsOf(absl::string_view name) const {
  const auto is_called =
      [plain = WithPlainSpaces(Trim(name))](const LinkField& field) {
        return SameName(field.name, plain);
      };
  std::vector<LinkField> meanings;
  std::ranges::copy_if(chosen_, std::back_inserter(meanings), is_called);
  // Any metric can serve as the cost too, and stay what it is.
  if (std::ranges::any_of(meanings, [](const LinkField& field) {
        return field.role != Role::kCost;
      }))
    return meanings;
  const auto own = std::ranges::find_if(own_, is_called);
  std::optional<LinkField> field =
      own != own_.end() ? *own : RecogniseField(name);
  if (!field || IsChosen(field->role) ||
      (field->role == Role::kCost && IsChosen(Role::kEtx)))
    return meanings;
  field->name = std::string(name);
  meanings.push_back(*std::move(field));
  return meanings;
}

}  // namespace pontoon::formats
