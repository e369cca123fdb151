// Reads text as a mesh file, and shows the result in a form to compare.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "clients/cli/tools/formats/mesh_file.h"
#include "core/base/units.h"
#include "tests/support/status.h"

namespace pontoon::formats {

using Lines = std::vector<std::string>;

// Fails the test unless `bytes` can be read.
inline MeshFile Read(const std::string& bytes,
                     const ReadOptions& options = {}) {
  const absl::StatusOr<MeshFile> file = ParseMesh(bytes, options);
  EXPECT_OK(file);
  return file.value_or(MeshFile());
}

// One for each direction, such as "a>b wifi 54Mbit/s 2ms cost 1.5 loss 2%".
inline Lines Links(const MeshFile& file) {
  Lines lines;
  for (const auto& [id, values, sampling] : file.records.links) {
    std::string line = absl::StrCat(id.source, ">", id.target);
    if (!id.network.empty()) line += " " + id.network;
    if (values.bandwidth_bps)
      line += " " + FormatBandwidth(*values.bandwidth_bps);
    if (values.delay_us) line += " " + FormatDelay(*values.delay_us);
    if (values.cost) line += " cost " + FormatCost(CostToMilli(*values.cost));
    if (values.loss > 0) {
      line += values.loss == 1 ? " down" : " loss " + FormatLoss(values.loss);
    }
    lines.push_back(line);
  }
  return lines;
}

// The same for links that are alike both ways, each shown once.
inline Lines SymmetricLinks(MeshFile file) {
  const std::vector<Link> all = file.records.links;
  std::erase_if(file.records.links, [&](const Link& link) {
    const Link back{link.id.Reversed(), link.values};
    EXPECT_EQ(std::count(all.begin(), all.end(), back), 1) << Describe(link.id);
    return link.id.source > link.id.target;
  });
  return Links(file);
}

inline Lines Ids(const MeshFile& file) {
  Lines ids;
  for (const Bridge& bridge : file.records.bridges) ids.push_back(bridge.id);
  return ids;
}

inline bool Notes(const MeshFile& file, const std::string& text) {
  for (const std::string& note : file.notes) {
    if (note.find(text) != std::string::npos) return true;
  }
  return false;
}

#define EXPECT_REFUSED(bytes, message) \
  EXPECT_THAT(ParseMesh(bytes), ::pontoon::test::IsInvalid(message))

}  // namespace pontoon::formats
