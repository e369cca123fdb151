#include "clients/cli/file_types.h"

#include <algorithm>
#include <array>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "clients/cli/exit.h"
#include "core/base/text.h"

namespace pontoon::cli {

std::string FileTypeOf(const std::string& path) {
  const std::string dotted = std::filesystem::path(path).extension();
  return absl::AsciiStrToLower(dotted.substr(dotted.empty() ? 0 : 1));
}

absl::Status CheckFileType(const std::string& path,
                           const std::vector<std::string>& writable,
                           const std::string& advice) {
  constexpr auto kKnown = std::to_array<absl::string_view>(
      {"avif",    "bmp",  "bz2",  "csv", "docx",    "dot", "eps",
       "geojson", "gexf", "gif",  "gml", "graphml", "gv",  "gz",
       "htm",     "html", "jpeg", "jpg", "json",    "kml", "kmz",
       "netjson", "ods",  "pdf",  "png", "ps",      "svg", "svgz",
       "tif",     "tiff", "toml", "tsv", "webp",    "xls", "xlsx",
       "xml",     "xz",   "yaml", "yml", "zip",     "zst"});
  const std::string type = FileTypeOf(path);
  if (std::ranges::count(writable, type) > 0 ||
      std::ranges::count(kKnown, type) == 0)
    return absl::OkStatus();
  return UsageError(
      absl::StrCat("cannot write ", Quoted(path), " as .", type, ": ", advice));
}

}  // namespace pontoon::cli
