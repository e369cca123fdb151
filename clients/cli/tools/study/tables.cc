#include "clients/cli/tools/study/tables.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::study {
namespace {

// Lines after the first are indented as far as `lead` is long.
std::string Paragraph(const std::string& lead, const std::string& text) {
  constexpr size_t kWidth = 79;
  std::string lines;
  std::string line = lead;
  const std::vector<std::string> words = absl::StrSplit(Printable(text), ' ');
  for (const std::string& word : words) {
    if (line.size() > lead.size() && line.size() + 1 + word.size() > kWidth) {
      lines += line + "\n";
      line.assign(lead.size(), ' ');
    }
    line += line.size() > lead.size() ? " " + word : word;
  }
  return lines + line + "\n";
}

// The heading and then a cell for each row, all as wide: text to the left, and
// numbers to the right.
std::vector<std::string> Aligned(const Column& column,
                                 const std::vector<const Row*>& rows) {
  std::vector<std::string> cells = {column.heading};
  bool text = false;
  for (const Row* row : rows) {
    const Cell* cell = Find(*row, column.key);
    if (const double* number = std::get_if<double>(cell)) {
      cells.push_back(Rounded(*number, column.decimals));
    } else if (const std::string* word = std::get_if<std::string>(cell)) {
      cells.push_back(Printable(*word));
      text = true;
    } else {
      cells.emplace_back("-");
    }
  }
  size_t width = 0;
  for (const std::string& cell : cells) width = std::max(width, cell.size());
  for (std::string& cell : cells) {
    cell.insert(text ? cell.size() : 0, width - cell.size(), ' ');
  }
  return cells;
}

std::string SectionText(const Report& report, const Section& section) {
  std::vector<const Row*> rows;
  for (const Row& row : report.rows) {
    const auto filled = [&](auto& key) { return Find(row, key) != nullptr; };
    if (std::ranges::any_of(section.figures, filled)) rows.push_back(&row);
  }
  std::vector<std::string> keys = section.labels;
  keys.insert(keys.end(), section.figures.begin(), section.figures.end());
  std::vector<std::string> lines(rows.size() + 1);
  for (const std::string& key : keys) {
    const auto column = std::ranges::find(report.columns, key, &Column::key);
    PONTOON_CHECK(column != report.columns.end());
    const std::vector<std::string> cells = Aligned(*column, rows);
    for (size_t i = 0; i < lines.size(); ++i) {
      absl::StrAppend(&lines[i], key == keys.front() ? "" : "  ", cells[i]);
    }
  }
  return absl::StrCat(Paragraph("", section.title), absl::StrJoin(lines, "\n"),
                      "\n");
}

std::string CsvField(const Cell* cell) {
  if (cell == nullptr) return "";
  if (const double* number = std::get_if<double>(cell)) {
    return absl::StrFormat("%.10g", *number);
  }
  const auto& text = std::get<std::string>(*cell);
  if (text.find_first_of(",\"\r\n") == std::string::npos) return text;
  return absl::StrCat("\"", absl::StrReplaceAll(text, {{"\"", "\"\""}}), "\"");
}

}  // namespace

std::string WriteText(const Report& report) {
  std::string text = Paragraph("", report.title);
  for (const std::string& note : report.notes) text += Paragraph("- ", note);
  for (const Section& section : report.sections) {
    absl::StrAppend(&text, "\n", SectionText(report, section));
  }
  for (const Claim& claim : report.claims) {
    absl::StrAppend(&text, "\n", Paragraph("Paper:    ", claim.paper),
                    Paragraph("Measured: ", claim.measured),
                    Paragraph("Verdict:  ", NameOf(claim.verdict)));
  }
  return text;
}

std::string WriteCsv(const Report& report) {
  std::string csv;
  const auto add_line = [&](auto field) {
    std::vector<std::string> fields(report.columns.size());
    std::ranges::transform(report.columns, fields.begin(), field);
    absl::StrAppend(&csv, absl::StrJoin(fields, ","), "\n");
  };
  add_line([](const Column& column) { return column.key; });
  for (const Row& row : report.rows) {
    add_line([&](auto& column) { return CsvField(Find(row, column.key)); });
  }
  return csv;
}

std::string Rounded(double number, int decimals) {
  if (number < 100) number = std::min(number, 100 - std::pow(10, -decimals));
  return absl::StrFormat("%.*f", decimals, number);
}

}  // namespace pontoon::study
