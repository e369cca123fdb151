// On a small tmpfs, which each test mounts where only its own thread sees it.
#include <sched.h>
#include <sys/mount.h>

#include <fstream>

#include "gtest/gtest.h"
#include "server/storage/sqlite_store.h"
#include "tests/support/paths.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

class FullDiskTest : public ::testing::Test {
 protected:
  void SetUp() override {
    if (unshare(CLONE_NEWNS) != 0 ||
        mount("none", "/", nullptr, MS_REC | MS_PRIVATE, nullptr) != 0) {
      GTEST_SKIP() << "needs the right to make a mount namespace";
    }
    ASSERT_EQ(mount("tmpfs", dir.path().c_str(), "tmpfs", 0, "size=24m"), 0);
    Restart();
  }
  void TearDown() override {
    store = nullptr;
    umount(dir.path().c_str());
  }

  void Restart() {
    store = nullptr;
    store = server::OpenSqliteStore(dir.path() / "data").value();
  }
  absl::Status Write(const std::string& mesh, size_t kilobytes) {
    server::RowChanges changes;
    for (size_t i = 0; i < kilobytes; ++i)
      changes.rows[absl::StrCat(++rows)] = std::string(1000, 'x');
    return store->Open(mesh).value()->Commit(changes);
  }
  absl::Status Erase(const std::string& mesh) const {
    return store->Open(mesh).value()->Commit({.replace_all = true});
  }
  size_t RowCount(const std::string& mesh) const {
    return store->Open(mesh).value()->Load().value().size();
  }
  size_t FreeMegabytes() const { return space(dir.path()).available >> 20; }

  ScratchDir dir;
  std::unique_ptr<server::Store> store;
  size_t rows = 0;
};

// The first fits the write-ahead log, but not the file beside it.
TEST_F(FullDiskTest, ARefusedWriteGivesItsSpaceBack) {
  ASSERT_OK(Write("small", 1));
  for (const size_t kilobytes : {14'000, 40'000}) {
    EXPECT_THAT(Write("large", kilobytes),
                FailsWith(absl::StatusCode::kResourceExhausted, "full"));
    EXPECT_GE(FreeMegabytes(), 22U);
    EXPECT_OK(Write("small", 1));
  }
  Restart();
  EXPECT_EQ(RowCount("small"), 3U);
  EXPECT_EQ(RowCount("large"), 0U);
}

TEST_F(FullDiskTest, AMeshThatFilledTheDiskCanBeDeleted) {
  ASSERT_OK(Write("small", 1));
  ASSERT_OK(Write("tiny", 1));
  size_t stored = 0;
  for (const size_t kilobytes : {1000, 50, 1}) {
    while (Write("large", kilobytes).ok()) stored += kilobytes;
  }
  // Another program takes what little is left.
  std::ofstream(dir.path() / "filler") << std::string(4 << 20, 'x');
  ASSERT_EQ(space(dir.path()).available, 0U);
  Restart();
  ASSERT_GT(stored, 15'000U);
  ASSERT_EQ(RowCount("large"), stored);

  // The reserve serves more than once.
  ASSERT_OK(Erase("tiny"));
  std::ofstream(dir.path() / "more filler") << std::string(4 << 20, 'x');
  ASSERT_OK(Erase("large"));
  EXPECT_GE(FreeMegabytes(), 21U);
  EXPECT_OK(Write("small", 5000));
  Restart();
  EXPECT_EQ(store->Meshes().value(), std::vector<std::string>{"small"});
  EXPECT_EQ(RowCount("small"), 5001U);
}

TEST(Erasure, OneThatWasInterruptedLeavesNoMesh) {
  const ScratchDir dir;
  ASSERT_OK(server::OpenSqliteStore(dir.path())
                .value()
                ->Open("m")
                .value()
                ->Commit({.rows = {{"left over", "x"}, {"erased", ""}}}));
  const auto store = server::OpenSqliteStore(dir.path()).value();
  EXPECT_TRUE(store->Meshes().value().empty());
  ASSERT_OK(store->Open("m").value()->Commit({.rows = {{"new", "y"}}}));
  EXPECT_EQ(store->Open("m").value()->Load().value(),
            (server::Rows{{"new", "y"}}));
}

}  // namespace
}  // namespace pontoon::test
