// Writes a list of links with one row for each direction.
#include <map>
#include <optional>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "clients/cli/tools/formats/csv_rows.h"
#include "clients/cli/tools/formats/json.h"
#include "clients/cli/tools/formats/mesh_file.h"

namespace pontoon::formats {
namespace {

std::string TextCell(const std::string& text) {
  std::string cell = NeedsTextMark(text) ? "'" + text : text;
  // A spreadsheet of another locale splits at semicolons or tabs.
  if (cell.find_first_of(",;|\t\"\r\n") == std::string::npos) return cell;
  return absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
}

template <typename T>
std::string NumberCell(std::optional<T> number) {
  return number ? JsonNumber(*number) : "";
}

}  // namespace

std::string WriteCsv(const Records& records) {
  std::map<LinkId, LinkValues> links;
  for (const Link& link : records.links) {
    links[link.id] = link.values;
    // A row with no opposite would be read as holding both ways.
    links.try_emplace(link.id.Reversed(), LinkValues{.loss = 1});
  }
  std::string out =
      "source,target,network,bandwidth_bps,delay_us,cost,loss,status\n";
  for (const auto& [id, values] : links) {
    const char* working = values.loss >= 1 ? "down" : "up";
    const std::string cells[] = {
        TextCell(id.source),         TextCell(id.target),
        TextCell(id.network),        NumberCell(values.bandwidth_bps),
        NumberCell(values.delay_us), NumberCell(values.cost),
        JsonNumber(values.loss),     values.disabled ? "disabled" : working};
    absl::StrAppend(&out, absl::StrJoin(cells, ","), "\n");
  }
  return out;
}

}  // namespace pontoon::formats
