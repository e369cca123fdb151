#include "clients/cli/tools/formats/link_reader.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "absl/strings/ascii.h"
#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

void AddMembers(Json object, const std::string& prefix, Member::Place place,
                std::vector<Member>& members) {
  object.ForEachMember([&](absl::string_view key, Json value) {
    const bool is_object = value.kind() == Json::Kind::kObject;
    if (place == Member::Place::kRecord && SameName(key, "properties")) {
      AddMembers(value, "", Member::Place::kProperty, members);
      return;
    }
    members.push_back({absl::StrCat(prefix, key), std::string(value.text()),
                       place, value.AsText().ok()});
    // One level is enough, and keeps the names' size linear in the file's.
    constexpr size_t kLongestPrefix = 64;
    if (is_object && prefix.empty() && key.size() <= kLongestPrefix)
      AddMembers(value, absl::StrCat(key, "."), Member::Place::kProperty,
                 members);
  });
}

// For a name that may mean something else, and so refuses no file. Returns
// whether it gave a figure.
bool TryLoose(const LinkField& field, const std::string& text,
              LinkFigures& figures, NoteList& notes) {
  const std::optional<Decimal> bare = Decimal::Parse(text);
  // Inventories write 0 for a capacity that nobody has entered.
  const bool unknown = field.role == Role::kBandwidth && bare && bare->zero();
  if (unknown || !ReadField(field, text, figures, notes).ok()) {
    notes.Name("values left out as no metric, under", field.name);
    return false;
  }
  if (field.role == Role::kLoss && field.unit.empty() && bare &&
      !bare->zero()) {
    notes.Add(absl::StrCat(
        Show(field.name), " has no unit and is read as a ",
        "fraction; for percent, give --column loss_pct=", Show(field.name)));
  }
  return true;
}

// A number, perhaps with a unit, as opposed to a date or an address.
bool LooksLikeQuantity(absl::string_view text) {
  constexpr size_t kLongestUnit = 8;
  text = Trim(text);
  if (!Decimal::Consume(text)) return false;
  // A remark may follow, as in "6.5 MBit/s MCS 0".
  text = Trim(text);
  const absl::string_view unit = text.substr(0, text.find(' '));
  return unit.size() <= kLongestUnit && std::ranges::none_of(unit, [](char c) {
           return absl::ascii_isdigit(c) || c == ':' || c == '-';
         });
}

}  // namespace

std::vector<Member> MembersOf(Json link) {
  std::vector<Member> members;
  AddMembers(link, "", Member::Place::kRecord, members);
  return members;
}

absl::Status CheckColumns(const std::vector<LinkField>& chosen,
                          const std::set<std::string>& names) {
  for (const LinkField& field : chosen) {
    if (std::ranges::any_of(names, [&](const std::string& name) {
          return SameName(WithPlainSpaces(Trim(name)), field.name);
        }))
      continue;
    return Invalid("--column names ", Show(field.name),
                   ", but the links have only ", ShowSome(names));
  }
  return absl::OkStatus();
}

LinkReader::LinkReader(MeshBuilder& builder, Dialect dialect)
    : builder_(builder),
      field_names_(builder.options().columns, dialect.fields),
      dialect_(std::move(dialect)) {}

const LinkReader::Name& LinkReader::LookUp(const std::string& name) {
  const auto [entry, added] = names_.try_emplace(name);
  Name& found = entry->second;
  if (!added) return found;
  found.meanings = field_names_.MeaningsOf(name);
  found.reserved = std::ranges::any_of(
      dialect_.reserved,
      [&](const std::string& each) { return SameName(each, name); });
  if (found.reserved) {
    std::erase_if(found.meanings, [](const LinkField& field) {
      return field.naming != Naming::kChosen;
    });
  }
  return found;
}

std::vector<LinkReader::Candidate> LinkReader::CandidatesOf(
    const std::vector<Member>& members) {
  std::vector<Candidate> candidates;
  for (const Member& member : members) {
    for (const LinkField& field : LookUp(member.name).meanings) {
      const bool is_name = field.role <= Role::kNetwork;
      const bool absent = is_name ? member.text.empty() : IsBlank(member.text);
      const bool misplaced = field.is_end() &&
                             member.place != Member::Place::kRecord &&
                             field.naming != Naming::kChosen;
      if (!(absent && member.scalar) && !misplaced)
        candidates.push_back({&field, &member});
    }
  }
  // By name in the end, so that the order of the members does not matter.
  std::ranges::sort(candidates, {}, [](const Candidate& each) {
    const auto& [field, member] = each;
    return std::tuple(field->role, member->place == Member::Place::kDefault,
                      field->naming, member->place,
                      absl::string_view(member->name));
  });
  return candidates;
}

LinkId LinkReader::EndsOf(const std::vector<Member>& members) {
  LinkId id;
  for (const auto& [field, member] : CandidatesOf(members)) {
    std::string& end = field->role == Role::kSource ? id.source : id.target;
    if (field->is_end() && end.empty()) end = member->text;
  }
  return id;
}

absl::StatusOr<LinkFigures> LinkReader::Read(const std::vector<Member>& members,
                                             bool has_cost) {
  LinkFigures figures{.replaces_cost = replaces_cost()};
  std::vector<bool> used(members.size());
  Candidate best = {};
  for (const Candidate& candidate : CandidatesOf(members)) {
    const auto& [field, member] = candidate;
    if (field->role == Role::kCost && has_cost && !figures.replaces_cost) {
      // NetJSON's own member has the plain name.
      used[member - members.data()] = dialect_.has_plain_cost &&
                                      field->naming == Naming::kPlain &&
                                      member->place == Member::Place::kRecord;
      continue;
    }
    // Equals must agree, as "delay_ms" and "delay_us" must.
    if (best.field != nullptr && best.field->role == field->role &&
        (best.field->naming != field->naming ||
         best.member->place != member->place ||
         (!field->is_metric() && best.member->name != member->name)))
      continue;
    if (!member->scalar && field->is_end())
      return Invalid(Show(member->name), ": expected one value");
    if (!member->scalar) continue;
    if (field->naming != Naming::kLoose) {
      RETURN_IF_ERROR(
          ReadField(*field, member->text, figures, builder_.notes()));
      best = candidate;
    } else if (TryLoose(*field, member->text, figures, builder_.notes())) {
      best = candidate;
    }
    used[member - members.data()] = true;
  }
  for (size_t i = 0; i < members.size(); ++i) {
    if (!used[i]) NoteIfMetric(members[i]);
  }
  return figures;
}

void LinkReader::NoteIfMetric(const Member& member) {
  const Name& name = LookUp(member.name);
  if (name.reserved || (member.scalar && IsBlank(member.text)) ||
      unused_.contains(member.name))
    return;
  if (member.place == Member::Place::kDefault && !name.meanings.empty()) return;
  const std::optional<LinkField> field = RecogniseField(member.name);
  if (field ? field->role >= Role::kStatus : LooksLikeQuantity(member.text))
    unused_.insert(member.name);
}

absl::Status LinkReader::Finish() {
  if (!unused_.empty()) {
    builder_.notes().Add(absl::StrCat("unused numeric ", dialect_.noun, ": ",
                                      ShowSome(unused_), kColumnAdvice));
  }
  if (names_.empty() || field_names_.chosen().empty()) return absl::OkStatus();
  std::set<std::string> seen;
  for (const auto& [name, meaning] : names_) seen.insert(name);
  return CheckColumns(field_names_.chosen(), seen);
}

}  // namespace pontoon::formats
