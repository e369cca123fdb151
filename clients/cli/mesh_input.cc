#include "clients/cli/mesh_input.h"

#include <filesystem>

#include "absl/strings/str_format.h"
#include "clients/cli/tools/fetch/fetch.h"
#include "core/base/fnv.h"
#include "core/topology/validate.h"

namespace pontoon::cli {
namespace {

std::string Fingerprint(const std::string& text) {
  return absl::StrFormat("%016x", Fnv1a(text));
}

std::string AsSource(const std::string& kind, const std::string& name) {
  if (name.size() <= kMaxIdBytes && ParseText(name).ok()) return name;
  return absl::StrCat(kind, "-", Fingerprint(name));
}

absl::StatusOr<formats::MeshFile> ReadUrl(const std::string& url,
                                          const Settings& settings) {
  ASSIGN_OR_RETURN(const fetch::Download download,
                   fetch::Get(url, formats::kMaxFileBytes,
                              std::chrono::ceil<std::chrono::milliseconds>(
                                  settings.timeout)));
  ASSIGN_OR_RETURN(formats::MeshFile file,
                   formats::ParseMesh(download.body, settings.reading));
  if (file.ending == formats::Ending::kSuspect ||
      (file.ending != formats::Ending::kWhole && !download.delimited))
    return Invalid("the reply is cut short: its last row has no line end");
  return file;
}

}  // namespace

absl::StatusOr<formats::MeshFile> ReadInput(const std::string& input,
                                            const Settings& settings) {
  if (!fetch::IsUrl(input)) {
    auto file = formats::ReadMeshFile(input, settings.reading);
    // Missing, unreadable or too large, it is still bad input.
    return file.ok() ? std::move(file) : Invalid(file.status().message());
  }
  ASSIGN_OR_RETURN(const fetch::UrlParts url, fetch::SplitUrl(input));
  auto file = ReadUrl(input, settings);
  return file.ok() ? std::move(file)
                   : Invalid(url.up_to_path, ": ", file.status().message());
}

std::string InputName(const std::string& input) {
  if (fetch::IsUrl(input))
    return fetch::SplitUrl(input).value_or(fetch::UrlParts()).up_to_path;
  return input;
}

absl::StatusOr<std::string> DefaultSource(const std::string& input) {
  if (fetch::IsUrl(input)) {
    ASSIGN_OR_RETURN(const fetch::UrlParts url, fetch::SplitUrl(input));
    return AsSource("url", url.query.empty()
                               ? url.up_to_path
                               : url.up_to_path + "?" + Fingerprint(url.query));
  }
  namespace fs = std::filesystem;
  std::error_code error;
  // A file that is followed may not be there yet.
  if (input == "-" || input == "/dev/stdin" ||
      (fs::exists(input, error) && !fs::is_regular_file(input, error)))
    return "stdin";
  // The last part is not resolved, so that a link such as latest.json stays one
  // source wherever it points.
  const fs::path whole = fs::absolute(input, error);
  return AsSource("file", fs::weakly_canonical(whole.parent_path(), error) /
                              whole.filename());
}

}  // namespace pontoon::cli
