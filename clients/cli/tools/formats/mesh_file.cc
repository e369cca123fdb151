#include "clients/cli/tools/formats/mesh_file.h"

#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>
#include <utility>

#include "absl/strings/match.h"
#include "clients/cli/tools/formats/decode.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

absl::Status TooLarge() {
  return Exhausted("the file is larger than the limit of ", kMaxFileBytes >> 20,
                   " MiB");
}

struct JsonFormat {
  const char* name;
  bool (*matches)(Json root);
  absl::Status (*read)(Json root, MeshBuilder& builder);
};

// The first that matches counts.
constexpr auto kJsonFormats = std::to_array<JsonFormat>({
    {"meshviewer", IsMeshviewer, ReadMeshviewer},
    {"NetJSON", IsNetJson, ReadNetJson},
    {"node-link JSON", IsNodeLink, ReadNetJson},
    {"olsrd jsoninfo", IsJsonInfo, ReadJsonInfo},
    {"batadv-vis", IsBatadvVis, ReadBatadvVis},
    {"ffmap", IsFfmap, ReadFfmap},
});

// These two return the name of the format that they found and read.
absl::StatusOr<std::string> ReadJson(absl::string_view text,
                                     MeshBuilder& builder) {
  const absl::StatusOr<JsonDocument> document = JsonDocument::Parse(text);
  if (!document.ok() && absl::StartsWith(Trim(text), R"({ "primary" :)")) {
    return Invalid(
        "the file is from batadv-vis -f json; run it with -f jsondoc");
  }
  RETURN_IF_ERROR(document.status());
  for (const JsonFormat& format : kJsonFormats) {
    if (!format.matches(document->root())) continue;
    RETURN_IF_ERROR(format.read(document->root(), builder));
    return format.name;
  }
  return Invalid(
      R"(the JSON is in no known format: expected an object with "type": )"
      R"("NetworkGraph" (NetJSON), "nodes" and "links" or "edges" (node-link )"
      R"(or meshviewer), "topology" (olsrd jsoninfo), "vis" (batadv-vis) or )"
      R"("batadv" (ffmap's graph.json))");
}

absl::StatusOr<std::string> ReadText(absl::string_view text,
                                     MeshBuilder& builder) {
  const absl::string_view start = Trim(text);
  if (start.empty()) return Invalid("the file is empty");
  if (start[0] == '{') return ReadJson(text, builder);
  if (start[0] == '<') {
    RETURN_IF_ERROR(ReadGraphMl(text, builder));
    return "GraphML";
  }
  // With --column, txtinfo's own header could pass for a CSV file's.
  const bool is_txtinfo = IsTxtInfo(text);
  if (IsCsv(text, is_txtinfo ? ReadOptions() : builder.options())) {
    RETURN_IF_ERROR(ReadCsv(text, builder));
    return "CSV";
  }
  if (is_txtinfo) {
    RETURN_IF_ERROR(ReadTxtInfo(text, builder));
    return "olsrd txtinfo";
  }
  // A list or a comment. Either could also have started a table's title.
  if (start[0] == '[' || start[0] == '/') return ReadJson(text, builder);
  return Invalid(
      "the file is in no known format: expected JSON, GraphML, olsrd txtinfo, "
      "or CSV with a header row that names the columns source and target (or "
      "those of --column source=NAME and --column target=NAME); it starts "
      "with ",
      Show(start.substr(0, start.find('\n'))));
}

absl::Status SystemError() {
  const int code = errno;
  const std::string reason = std::generic_category().message(code);
  return code == ENOENT ? NotFound(reason) : Invalid(reason);
}

absl::StatusOr<std::string> ReadStream(std::FILE* stream) {
  std::string bytes;
  std::array<char, 65536> chunk;
  while (const size_t size =
             std::fread(chunk.data(), 1, chunk.size(), stream)) {
    if (bytes.size() + size > kMaxFileBytes) return TooLarge();
    bytes.append(chunk.data(), size);
  }
  if (std::ferror(stream) != 0) return SystemError();
  return bytes;
}

absl::StatusOr<std::string> ReadBytes(const std::string& path) {
  if (path == "-") return ReadStream(stdin);
  std::error_code no_size;  // As for a pipe, which is checked as it is read.
  if (std::filesystem::file_size(path, no_size) > kMaxFileBytes && !no_size) {
    return TooLarge();
  }
  std::FILE* stream = std::fopen(path.c_str(), "rb");
  if (stream == nullptr) return SystemError();
  absl::StatusOr<std::string> bytes = ReadStream(stream);
  std::fclose(stream);
  return bytes;
}

}  // namespace

absl::StatusOr<MeshFile> ParseMesh(std::string_view bytes,
                                   const ReadOptions& options) {
  if (bytes.size() > kMaxFileBytes) return TooLarge();
  const char mark = options.decimal_mark;
  if (mark != 0 && mark != '.' && mark != ',') {
    return Invalid("--decimal-mark must be a point or a comma");
  }
  ASSIGN_OR_RETURN(const std::string text,
                   Decode({bytes.data(), bytes.size()}, options.encoding));
  MeshBuilder builder(options);
  absl::StatusOr<std::string> format = ReadText(text, builder);
  if (absl::IsDataLoss(format.status()))
    return Invalid(format.status().message());
  RETURN_IF_ERROR(format.status());
  return std::move(builder).Finish(*std::move(format));
}

absl::StatusOr<MeshFile> ReadMeshFile(const std::string& path,
                                      const ReadOptions& options) {
  const std::string name = path == "-" ? "standard input" : Printable(path);
  const absl::StatusOr<std::string> bytes = ReadBytes(path);
  if (!bytes.ok()) return Within(name, bytes.status());
  absl::StatusOr<MeshFile> file = ParseMesh(*bytes, options);
  if (!file.ok()) return Within(name, file.status());
  return file;
}

}  // namespace pontoon::formats
