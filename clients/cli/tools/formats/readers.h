// One reader for each format. Text is as Decode returns it, and an error names
// the line or the record, and the field.
#pragma once

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "clients/cli/tools/formats/json.h"
#include "clients/cli/tools/formats/mesh_builder.h"

namespace pontoon::formats {

bool IsNetJson(Json root);
// Node-link JSON is NetJSON without a type, and with freer ids.
bool IsNodeLink(Json root);
absl::Status ReadNetJson(Json root, MeshBuilder& builder);

bool IsJsonInfo(Json root);
absl::Status ReadJsonInfo(Json root, MeshBuilder& builder);

bool IsTxtInfo(absl::string_view text);
absl::Status ReadTxtInfo(absl::string_view text, MeshBuilder& builder);

bool IsMeshviewer(Json root);
absl::Status ReadMeshviewer(Json root, MeshBuilder& builder);

bool IsBatadvVis(Json root);
absl::Status ReadBatadvVis(Json root, MeshBuilder& builder);

bool IsFfmap(Json root);
absl::Status ReadFfmap(Json root, MeshBuilder& builder);

absl::Status ReadGraphMl(absl::string_view text, MeshBuilder& builder);

bool IsCsv(absl::string_view text, const ReadOptions& options);
absl::Status ReadCsv(absl::string_view text, MeshBuilder& builder);

// What several of them share, from olsrd.cc.

// A number, or infinity where the daemon has given the link up.
absl::StatusOr<double> ParseEtx(absl::string_view text);
// `mask` is "24" or "255.255.255.0". Host bits are cleared, with a note.
absl::StatusOr<Prefix> ParseNetwork(absl::string_view address,
                                    absl::string_view mask, NoteList& notes);

inline constexpr char kOneEndNote[] =
    "links whose quality from one end stands for both";

}  // namespace pontoon::formats
