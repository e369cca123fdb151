// A list of links as a spreadsheet saves it. The header is the first row that
// names a source and a target under some delimiter, which settles that too.
#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "clients/cli/tools/formats/csv_rows.h"
#include "clients/cli/tools/formats/decimal_mark.h"
#include "clients/cli/tools/formats/line_counter.h"
#include "clients/cli/tools/formats/link_reader.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/decimal.h"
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

bool NamesBothEnds(const Cells& cells, const FieldNames& names) {
  bool source = false;
  bool target = false;
  for (const std::string& cell : cells) {
    for (const LinkField& field : names.MeaningsOf(cell)) {
      source |= field.role == Role::kSource;
      target |= field.role == Role::kTarget;
    }
  }
  return source && target;
}

std::optional<Header> FindHeader(absl::string_view text,
                                 const ReadOptions& options) {
  const FieldNames names(options.columns, {});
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
      if (rows.Advance().ok() && NamesBothEnds(rows.cells(), names)) {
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
  CsvReader(absl::string_view text, Header header, MeshBuilder& builder)
      : text_(text),
        lines_(text),
        header_(std::move(header)),
        builder_(builder),
        mark_(builder.options().decimal_mark, header_.delimiter) {}

  absl::Status Read() {
    RETURN_IF_ERROR(Within(lines_.At(header_.offset), ChooseColumns()));
    for (CsvRows rows = Rows(); !rows.done();) {
      const absl::Status split = rows.Advance();
      if (split.ok() && IsData(rows.cells())) LearnMark(rows.cells());
      if (!split.ok() && !absl::IsInvalidArgument(split)) break;
    }
    CsvRows rows = Rows();
    const auto place = [&] { return lines_.At(rows.start()); };
    while (!rows.done()) {
      absl::Status status = rows.Advance();
      if (status.ok() && IsData(rows.cells())) status = ReadRow(rows.cells());
      if (rows.done() && !rows.cells().empty() && text_.back() != '\n') {
        builder_.MarkUnterminated(
            LooksCut(rows) ? Ending::kSuspect : Ending::kUnterminated, place());
      } else if (IsData(rows.cells())) {
        last_decimals_.insert(CountDecimals(rows.cells().back()));
      }
      RETURN_IF_ERROR(builder_.EndRecord(status, place));
    }
    if (!mark_.assumption().empty()) builder_.notes().Add(mark_.assumption());
    return absl::OkStatus();
  }

 private:
  // Of the columns of one role, the best named counts, in every row.
  absl::Status ChooseColumns() {
    const FieldNames names(builder_.options().columns, {});
    std::set<std::string> unused(header_.names.begin(), header_.names.end());
    unused.erase("");
    RETURN_IF_ERROR(CheckColumns(names.chosen(), unused));
    std::vector<Column> all;
    for (size_t i = 0; i < header_.names.size(); ++i) {
      for (const LinkField& field : names.MeaningsOf(header_.names[i]))
        all.push_back({i, field});
    }
    std::ranges::stable_sort(
        all, {}, [](const Column& column) { return column.field.naming; });
    for (const Column& column : all) {
      const auto [kept, added] = columns_.insert({column.field.role, column});
      if (added) {
        unused.erase(header_.names[column.index]);
      } else if (kept->second.field.naming == column.field.naming &&
                 column.field.role != Role::kStatus) {
        return Invalid("the columns ", Show(kept->second.field.name), " and ",
                       Show(column.field.name),
                       " mean the same; remove one, or choose with --column");
      }
    }
    if (!unused.empty()) {
      builder_.notes().Add(
          absl::StrCat("unused columns: ", ShowSome(unused), kColumnAdvice));
    }
    return absl::OkStatus();
  }

  // Short of cells, or of the decimals that a program gave every other row.
  bool LooksCut(const CsvRows& last) const {
    return last.width() < header_.names.size() ||
           (last_decimals_.size() == 1 && *last_decimals_.begin() >= 2 &&
            last.cells().size() == header_.names.size() &&
            Decimal::Parse(last.cells().back()) &&
            CountDecimals(last.cells().back()) < *last_decimals_.begin());
  }

  CsvRows Rows() const { return {text_, header_.offset, header_.delimiter}; }

  // The header may be repeated.
  bool IsData(const Cells& cells) const {
    return !cells.empty() && cells != header_.names;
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
                        LinkFigures& figures) {
    if (!field.is_metric())
      return ReadField(field, WithoutTextMark(cell), figures, builder_.notes());
    const absl::StatusOr<std::string> text = mark_.Respell(cell);
    if (!text.ok()) return Within(Show(field.name), text.status());
    if (LacksUnit(field, *text)) {
      return Invalid(Show(field.name), ": ", Show(cell), " has no unit; ",
                     UnitAdvice(field));
    }
    return ReadField(field, *text, figures, builder_.notes());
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
      builder_.notes().Count("comment rows skipped");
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
    LinkFigures figures;
    for (const auto& [role, column] : columns_)
      RETURN_IF_ERROR(ReadCell(column.field, column.In(cells), figures));
    return builder_.AddLink(figures.Over());
  }

  absl::string_view text_;
  LineCounter lines_;
  Header header_;
  MeshBuilder& builder_;
  std::map<Role, Column> columns_;
  bool first_row_ = true;
  // Of the rows' last cells.
  std::set<size_t> last_decimals_;
  DecimalMark mark_;
};

}  // namespace

bool IsCsv(absl::string_view text, const ReadOptions& options) {
  return FindHeader(text, options).has_value();
}

absl::Status ReadCsv(absl::string_view text, MeshBuilder& builder) {
  std::optional<Header> header = FindHeader(text, builder.options());
  if (!header) return Invalid("no row names the columns that --column gives");
  const absl::string_view above = Trim(text.substr(0, header->offset));
  if (!above.empty()) {
    builder.notes().Count("lines skipped above the header",
                          1 + std::count(above.begin(), above.end(), '\n'));
  }
  return CsvReader(text, *std::move(header), builder).Read();
}

}  // namespace pontoon::formats
