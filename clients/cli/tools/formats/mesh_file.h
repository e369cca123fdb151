// Reads the files in which meshes are kept, and writes two of
// them. docs/formats.md has each format's rules. All of it is thread-safe.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/tools/formats/link_fields.h"
#include "core/topology/records.h"

namespace pontoon::formats {

inline constexpr size_t kMaxFileBytes = size_t{256} << 20;

// JSON and XML show when they are cut short, and are then refused. A table may
// only hint at it.
enum class Ending {
  kWhole,
  // The last row has no line end, as is common in a whole file too.
  kUnterminated,
  // It has none, and is not as its writer would have left it.
  kSuspect,
};

struct MeshFile {
  // "NetJSON", "node-link JSON", "olsrd jsoninfo", "olsrd txtinfo",
  // "meshviewer", "batadv-vis", "ffmap", "GraphML" or "CSV".
  std::string format;
  // Valid, with bridges and links sorted by id, and a bridge for each end of
  // every link.
  Records records;
  // What was skipped, assumed or left to a default: one line each, safe to
  // print.
  std::vector<std::string> notes;
  // The bridges that the file says are offline, sorted. Their links are down.
  std::vector<std::string> offline_bridges;
  size_t skipped_records = 0;
  Ending ending = Ending::kWhole;
};

// Answers to what a file can leave ambiguous. Errors that ask for one call it
// by the flag beside it.
struct ReadOptions {
  // --encoding: a name that iconv knows, such as "windows-1250". Needed only
  // for a legacy code page that the file does not declare.
  std::string encoding;
  // --decimal-mark: '.' or ',' for the numbers of a CSV file, or 0 to let the
  // file show which.
  char decimal_mark = 0;
  // --column: each as ParseColumn returns it.
  std::vector<LinkField> columns;
  // --graph: the number, name or metric of one of the file's graphs.
  std::string graph;
  // --skip-bad: list bad records in the notes, rather than refuse the file.
  bool skip_bad = false;
};

// Recognises the format from the content.
absl::StatusOr<MeshFile> ParseMesh(std::string_view bytes,
                                   const ReadOptions& options = {});

// The same, from a file, or from standard input if `path` is "-". Errors start
// with the file's name.
absl::StatusOr<MeshFile> ReadMeshFile(const std::string& path,
                                      const ReadOptions& options = {});

// A NetworkGraph from which ParseMesh gets the same valid records back.
std::string WriteNetJson(const Records& records);
// The links alone, without their traffic.
std::string WriteCsv(const Records& records);

}  // namespace pontoon::formats
