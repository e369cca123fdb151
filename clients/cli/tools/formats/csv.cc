// A list of links as a spreadsheet saves it. The header is the first row that
// names a source and a target under some delimiter, which settles that too.
#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "clients/cli/tools/formats/csv_rows.h"
#include "clients/cli/tools/formats/decimal_mark.h"
#include "clients/cli/tools/formats/link_fields.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

// The header is looked for in this many bytes and lines, empty ones aside.
constexpr size_t kHeaderBytes = 65536;
constexpr int kHeaderLines = 100;

using Cells = std::vector<std::string>;

struct Header {
  size_t offset;
  char delimiter;
  Cells names;
};

bool NamesBothEnds(const Cells& cells) {
  bool source = false;
  bool target = false;
  for (const std::string& cell : cells) {
    const std::optional<LinkField> field = RecogniseField(cell);
    source |= field && field->role == Role::kSource;
    target |= field && field->role == Role::kTarget;
  }
  return source && target;
}

std::optional<Header> FindHeader(absl::string_view text) {
  text = text.substr(0, kHeaderBytes);
  std::string delimiters = ",;\t|";
  int lines = 0;
  for (const absl::string_view line :
       absl::StrSplit(text, '\n', absl::SkipWhitespace())) {
    if (++lines > kHeaderLines) break;
    if (line.size() == 5 && absl::StartsWithIgnoreCase(line, "sep=")) {
      delimiters.insert(0, 1, line[4]);
    }
    const size_t offset = line.data() - text.data();
    for (const char delimiter : delimiters) {
      CsvRows rows(text, offset, delimiter);
      if (rows.Advance().ok() && NamesBothEnds(rows.cells())) {
        return Header{offset, delimiter, rows.cells()};
      }
    }
  }
  return std::nullopt;
}

struct Column {
  size_t index;
  LinkField field;

  absl::string_view In(const Cells& cells) const {
    return index < cells.size() ? cells[index] : absl::string_view();
  }
};

class CsvReader {
 public:
  CsvReader(absl::string_view text, Header header, char decimal_mark,
            MeshBuilder& builder)
      : text_(text),
        header_(std::move(header)),
        builder_(builder),
        mark_(decimal_mark, header_.delimiter) {}

  absl::Status Read() {
    RETURN_IF_ERROR(Within(LineAt(text_, header_.offset), ChooseColumns()));
    RETURN_IF_ERROR(ForEachRow([&](const Cells& cells) {
      LearnMark(cells);
      return absl::OkStatus();
    }));
    RETURN_IF_ERROR(
        ForEachRow([&](const Cells& cells) { return ReadRow(cells); }));
    if (!mark_.assumption().empty()) builder_.Note(mark_.assumption());
    return absl::OkStatus();
  }

 private:
  // A column under the role's own name outranks one under a synonym.
  absl::Status ChooseColumns() {
    for (const bool synonyms : {false, true}) {
      for (size_t i = 0; i < header_.names.size(); ++i) {
        const std::optional<LinkField> field = RecogniseField(header_.names[i]);
        if (!field && !header_.names[i].empty()) Unused(header_.names[i]);
        if (!field || field->synonym != synonyms) continue;
        const auto [kept, added] = columns_.insert({field->role, {i, *field}});
        if (added) continue;
        if (kept->second.field.synonym == synonyms) {
          return Invalid("the columns ", Show(kept->second.field.name), " and ",
                         Show(field->name), " mean the same; remove one");
        }
        Unused(field->name);
      }
    }
    return absl::OkStatus();
  }

  void Unused(const std::string& name) {
    builder_.Name("unused columns", name);
  }

  // Passes over empty rows, and over the header wherever it is repeated.
  absl::Status ForEachRow(absl::FunctionRef<absl::Status(const Cells&)> visit) {
    for (CsvRows rows(text_, header_.offset, header_.delimiter);
         !rows.done();) {
      absl::Status status = rows.Advance();
      if (status.ok() && !rows.cells().empty() &&
          rows.cells() != header_.names) {
        status = visit(rows.cells());
      }
      if (!status.ok()) return Within(rows.Line(), status);
    }
    return absl::OkStatus();
  }

  // An id may start with "#", so that alone is not enough.
  static bool IsComment(const Cells& cells) {
    return absl::StartsWith(cells[0], "# ") ||
           (cells.size() == 1 && absl::StartsWith(cells[0], "#"));
  }

  void LearnMark(const Cells& cells) {
    if (IsComment(cells)) return;
    for (const auto& [role, column] : columns_) {
      if (column.field.is_metric()) mark_.Learn(column.In(cells));
    }
  }

  absl::Status ReadCell(const LinkField& field, absl::string_view cell,
                        LinkFigures& metrics) {
    const absl::StatusOr<std::string> text = mark_.Respell(cell);
    if (!text.ok()) return Within(Show(field.name), text.status());
    if (LacksUnit(field, *text)) {
      return Invalid(Show(field.name), ": ", Show(cell), " has no unit; ",
                     UnitAdvice(field));
    }
    return ReadMetric(field, *text, metrics, builder_);
  }

  // Some sheets give units a row of their own, which names no link. Returns
  // whether this is such a row.
  bool TakeUnits(const Cells& cells) {
    std::map<Role, Column> with_units = columns_;
    bool found = false;
    for (auto& [role, column] : with_units) {
      const absl::string_view cell = column.In(cells);
      if (IsBlank(cell)) continue;
      if (!column.field.is_metric() || absl::ascii_isdigit(cell[0])) {
        return false;
      }
      found = true;
      if (role == Role::kCost || !column.field.unit.empty()) continue;
      const auto field =
          RecogniseField(absl::StrCat(column.field.name, " (", cell, ")"));
      if (!field) return false;
      column.field.unit = field->unit;
    }
    if (found) columns_ = std::move(with_units);
    return found;
  }

  absl::Status ReadRow(const Cells& cells) {
    if (IsComment(cells)) {
      builder_.Count("comment rows skipped");
      return absl::OkStatus();
    }
    if (std::exchange(first_row_, false) && TakeUnits(cells)) {
      return absl::OkStatus();
    }
    if (cells.size() > header_.names.size()) {
      return Invalid("the row has ", cells.size(), " cells and the header ",
                     header_.names.size(), "; name every column, and quote a ",
                     "cell that holds a ", Show({&header_.delimiter, 1}));
    }
    Listing listing;
    LinkFigures metrics;
    for (const auto& [role, column] : columns_) {
      const absl::string_view cell = column.In(cells);
      if (role == Role::kSource) {
        listing.id.source = std::string(cell);
      } else if (role == Role::kTarget) {
        listing.id.target = std::string(cell);
      } else if (role == Role::kNetwork) {
        listing.id.network = std::string(cell);
      } else {
        RETURN_IF_ERROR(ReadCell(column.field, cell, metrics));
      }
    }
    metrics.LayOver(listing.values);
    listing.back = listing.values;
    return builder_.AddLink(std::move(listing));
  }

  absl::string_view text_;
  Header header_;
  MeshBuilder& builder_;
  std::map<Role, Column> columns_;
  bool first_row_ = true;
  DecimalMark mark_;
};

}  // namespace

bool IsCsv(absl::string_view text) { return FindHeader(text).has_value(); }

absl::Status ReadCsv(absl::string_view text, char decimal_mark,
                     MeshBuilder& builder) {
  std::optional<Header> header = FindHeader(text);
  PONTOON_CHECK(header.has_value());
  const absl::string_view above = Trim(text.substr(0, header->offset));
  if (!above.empty()) {
    builder.Count("lines skipped above the header",
                  1 + std::count(above.begin(), above.end(), '\n'));
  }
  return CsvReader(text, *std::move(header), decimal_mark, builder).Read();
}

}  // namespace pontoon::formats
