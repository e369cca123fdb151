#include "clients/cli/tools/backup/backup_file.h"

#include <sstream>

#include "clients/cli/tools/durable/atomic_file.h"
#include "tests/support/paths.h"
#include "tests/support/status.h"

namespace pontoon::backup {
namespace {

using test::IsInvalid;

const std::vector<Mesh> kMeshes = {{"town", 7, {"\0\r\n\xff", 4}},
                                   {"żółw", uint64_t{1} << 63, ""}};

std::vector<std::string> Frames() {
  Encoder encoder;
  return {encoder.Add(kMeshes[0]), encoder.Add(kMeshes[1]), encoder.Finish()};
}

std::string WholeFile() { return Frames()[0] + Frames()[1] + Frames()[2]; }

absl::StatusOr<std::vector<Mesh>> MeshesIn(const std::string& bytes) {
  std::istringstream file(bytes);
  std::vector<Mesh> meshes;
  RETURN_IF_ERROR(Decode(file, [&](Mesh mesh) {
    meshes.push_back(std::move(mesh));
    return absl::OkStatus();
  }));
  return meshes;
}

TEST(BackupFile, GivesBackWhatWentIn) {
  EXPECT_EQ(MeshesIn(WholeFile()).value(), kMeshes);
}

TEST(BackupFile, NoticesEveryFlippedBitAndEveryCut) {
  const std::string whole = WholeFile();
  const size_t header = kMagic.size() + 4;
  for (size_t at = 0; at < whole.size(); ++at) {
    EXPECT_THAT(MeshesIn(whole.substr(0, at)),
                IsInvalid(at < kMagic.size() ? "not a backup" : "cut short"));
    for (int bit = 0; bit < 8; ++bit) {
      std::string changed = whole;
      changed[at] = static_cast<char>(changed[at] ^ (1 << bit));
      EXPECT_THAT(MeshesIn(changed),
                  IsInvalid(at < header ? "backup" : "damaged"));
    }
  }
}

TEST(BackupFile, NoticesALostMeshAndTrailingBytes) {
  EXPECT_THAT(MeshesIn(Frames()[0] + Frames()[2]),
              IsInvalid("damaged after mesh \"town\""));
  EXPECT_THAT(MeshesIn(WholeFile() + WholeFile()), IsInvalid("more follows"));
}

TEST(BackupFile, RefusesANewerFormat) {
  std::string newer = WholeFile();
  newer[kMagic.size() + 3] = 2;
  EXPECT_THAT(MeshesIn(newer), IsInvalid("version 2, which needs a newer"));
}

TEST(AtomicFile, ChangesNothingUntilItIsCommitted) {
  namespace fs = std::filesystem;
  const test::ScratchDir dir;
  const std::string path = dir.Write("file", "old");
  const fs::path link = dir.path() / "link";
  fs::create_symlink("file", link);
  ASSERT_OK(durable::AtomicFile::Begin(link, 0600, "new"));
  EXPECT_EQ(test::ReadFile(path), "old");
  ASSERT_OK(durable::ReplaceFile(link, 0600, "new"));
  EXPECT_EQ(test::ReadFile(path), "new");
  EXPECT_TRUE(fs::is_symlink(link));
  EXPECT_EQ(std::distance(fs::directory_iterator(dir.path()), {}), 2);
  EXPECT_THAT(
      durable::ReplaceFile(dir.path(), 0600, ""),
      test::FailsWith(absl::StatusCode::kDataLoss, "not a regular file"));
}

}  // namespace
}  // namespace pontoon::backup
