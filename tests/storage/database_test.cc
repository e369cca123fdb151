#include <filesystem>
#include <map>

#include "server/storage/sqlite_file.h"
#include "server/storage/sqlite_store.h"
#include "tests/support/paths.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using absl::StatusCode;

class DatabaseTest : public ::testing::Test {
 protected:
  DatabaseTest() {
    const auto store = server::OpenSqliteStore(dir.path()).value();
    server::RowChanges changes{.rows = {{"needle", "a value to find"}}};
    for (int i = 0; i < 100; ++i)
      changes.rows[absl::StrCat(i)] = std::string(500, 'x');
    EXPECT_OK((*store->Open("m"))->Commit(changes));
  }

  std::map<std::string, std::string> Files() const {
    std::map<std::string, std::string> all;
    for (const auto& entry : std::filesystem::directory_iterator(dir.path())) {
      all[entry.path()] = ReadFile(entry.path());
    }
    return all;
  }
  // Expects that it changes nothing.
  absl::Status Refusal(
      const std::vector<std::string>& steps = server::SchemaSteps()) const {
    const auto before = Files();
    absl::Status status = server::OpenDatabase(dir.path(), steps).status();
    EXPECT_TRUE(Files() == before) << status;
    return status;
  }
  static std::vector<std::string> StepsThen(
      const std::vector<std::string>& more) {
    std::vector<std::string> steps = server::SchemaSteps();
    steps.insert(steps.end(), more.begin(), more.end());
    return steps;
  }

  ScratchDir dir;
  std::filesystem::path file = dir.path() / server::kDatabaseName;
};

TEST_F(DatabaseTest, ADamagedOneIsRefusedAndLeftAsItIs) {
  const std::string whole = ReadFile(file);
  const auto with = [&](size_t at, const std::string& bytes) {
    return std::string(whole).replace(at, bytes.size(), bytes);
  };
  for (const std::string& damaged :
       {std::string(), std::string("a note"), whole.substr(0, 100),
        whole.substr(0, whole.size() / 2), with(0, "garbage"),
        with(4096, std::string(4096, '\xff')),
        with(whole.find("to find"), "to lose")}) {
    dir.Write(server::kDatabaseName, damaged);
    EXPECT_THAT(Refusal(), FailsWith(StatusCode::kDataLoss, "damaged"))
        << damaged.size();
  }
}

TEST_F(DatabaseTest, DamageToItsLogIsToldFromACrash) {
  {
    const auto database = server::OpenDatabase(dir.path()).value();
    for (int i = 0; i < 5; ++i)
      ASSERT_OK(
          database->Execute("UPDATE revisions SET ceiling = ceiling + 1"));
    database->KeepLogOnClose(true);
  }
  const std::string name = absl::StrCat(server::kDatabaseName, "-wal");
  const std::string whole = ReadFile(dir.path() / name);
  constexpr size_t kFrameBytes = 24 + 4096;
  ASSERT_EQ(whole.size(), 32 + 5 * kFrameBytes);
  const auto flip = [&](size_t at) {
    std::string damaged = whole;
    damaged[at] ^= 1;
    dir.Write(name, damaged);
  };
  // In the header, and in a frame's salt, checksum and page.
  for (const size_t at : {size_t{17}, 32 + kFrameBytes + 9,
                          32 + kFrameBytes + 17, 32 + 3 * kFrameBytes + 99}) {
    flip(at);
    EXPECT_THAT(Refusal(), FailsWith(StatusCode::kDataLoss, "write-ahead log"))
        << at;
  }
  flip(whole.size() - 1);
  EXPECT_EQ((*server::OpenDatabase(dir.path()))
                ->Integer("SELECT ceiling FROM revisions")
                .value(),
            4);
}

TEST_F(DatabaseTest, AnotherProgramsIsRefused) {
  std::filesystem::remove(file);
  ASSERT_OK(
      (*server::Sqlite::Open(file))->Execute("CREATE TABLE notes (text)"));
  EXPECT_THAT(Refusal(),
              FailsWith(StatusCode::kDataLoss, "no database of Pontoon's"));
}

TEST_F(DatabaseTest, ALogWithoutItsFileIsNotTakenForAFreshStart) {
  std::filesystem::rename(file, file.string() + "-wal");
  EXPECT_THAT(Refusal(), FailsWith(StatusCode::kDataLoss, "missing"));
}

TEST_F(DatabaseTest, OneInUseIsRefused) {
  const auto first = server::OpenDatabase(dir.path());
  ASSERT_OK(first);
  EXPECT_THAT(server::OpenDatabase(dir.path()),
              FailsWith(StatusCode::kUnavailable, "in use"));
}

TEST_F(DatabaseTest, ANewerOneIsRefusedEvenAsACrashLeftIt) {
  (*server::OpenDatabase(dir.path(), StepsThen({"CREATE TABLE more (x)"})))
      ->KeepLogOnClose(true);
  ASSERT_EQ(Files().size(), 3U);
  EXPECT_THAT(Refusal(),
              FailsWith(StatusCode::kFailedPrecondition, "newer release"));
}

TEST_F(DatabaseTest, MigrationTakesAllItsStepsOrNone) {
  const std::string count =
      "CREATE TABLE counts AS SELECT count(*) AS n FROM mesh_rows";
  EXPECT_THAT(Refusal(StepsThen({count, "UPDATE nothing_there SET n = 0"})),
              FailsWith(StatusCode::kInternal, "cannot be migrated"));
  const auto steps = StepsThen({count, "UPDATE counts SET n = n + 1"});
  for (int opening = 0; opening < 2; ++opening) {
    const auto database = server::OpenDatabase(dir.path(), steps).value();
    EXPECT_EQ(database->Integer("SELECT n FROM counts").value(), 102);
    EXPECT_EQ(database->Integer("PRAGMA user_version").value(), steps.size());
  }
}

}  // namespace
}  // namespace pontoon::test
