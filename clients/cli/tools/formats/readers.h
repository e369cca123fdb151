// One reader for each format. Text is as Decode returns it, and an error names
// the line or the record, and the field.
#pragma once

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "clients/cli/tools/formats/json.h"
#include "clients/cli/tools/formats/mesh_builder.h"

namespace pontoon::formats {

// The ETX at which olsrd gives a link up, and how it then prints the cost.
inline constexpr double kBrokenEtx = 4096;
inline constexpr absl::string_view kBrokenText = "INFINITE";

bool IsNetJson(Json root);
absl::Status ReadNetJson(Json root, MeshBuilder& builder);

bool IsJsonInfo(Json root);
absl::Status ReadJsonInfo(Json root, MeshBuilder& builder);

bool IsTxtInfo(absl::string_view text);
absl::Status ReadTxtInfo(absl::string_view text, MeshBuilder& builder);

bool IsMeshviewer(Json root);
absl::Status ReadMeshviewer(Json root, MeshBuilder& builder);

absl::Status ReadGraphMl(absl::string_view text, MeshBuilder& builder);

bool IsCsv(absl::string_view text);
// Requires IsCsv(text).
absl::Status ReadCsv(absl::string_view text, char decimal_mark,
                     MeshBuilder& builder);

}  // namespace pontoon::formats
