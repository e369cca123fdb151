#include <filesystem>

#include "absl/strings/escaping.h"
#include "tests/cli/harness.h"

namespace pontoon::test {
namespace {

// Written by the first release to have backups, and never to be changed. It
// holds the mesh "harbour" that the test below describes.
constexpr char kVersion1[] =
    "UE9OVE9PTiBCQUNLVVANCgAAAAEAAAAAAAACWP////////2nAAZjCVV2HiUAAAAHaGFyYm91"
    "cggBEKW82KuV4ZgDGm0KC2JyaWRnZS9idW95El4KBGJ1b3kSEAoGc3VydmV5EgYKBGJ1b3ka"
    "JQoFZmVycnkSBHdpZmkaDwoGc3VydmV5EgUggIenDiIFEIDaxAkaHQoEcGllchIEd2lmaRoP"
    "CgZzdXJ2ZXkSBSCA898ZGnMKDGJyaWRnZS9mZXJyeRJjCgVmZXJyeRIRCgZzdXJ2ZXkSBwoF"
    "ZmVycnkaJAoEYnVveRIEd2lmaRoPCgZzdXJ2ZXkSBSCAh6cOIgUQgNrECRohCgRwaWVyEgR3"
    "aWZpGg8KBnN1cnZleRIFIICt4gQiAjABGmoKC2JyaWRnZS9waWVyElsKBHBpZXISEAoGc3Vy"
    "dmV5EgYKBHBpZXIaHQoEYnVveRIEd2lmaRoPCgZzdXJ2ZXkSBSCA898ZGiIKBWZlcnJ5EgR3"
    "aWZpGg8KBnN1cnZleRIFIICt4gQiAjABGlQKB2NsYXNzZXMSSQoNCgRBRjQxEgEiGgIIAgoM"
    "CgNDUzESAQgaAggECgsKAkVGEgEuGgIIAwoNCgdkZWZhdWx0GgIIAQoOCgV2aWRlbxIBGhoC"
    "CAIaiQEKC2Zsb3cvY2FtZXJhEnoIpbzYq5XhmAMSZQofCgZjYW1lcmESEQoEcGllchIFZmVy"
    "cnkaAggBGICJehI+CAESEgoEcGllchIEYnVveRoEd2lmaRITCgRidW95EgVmZXJyeRoEd2lm"
    "aRiA2sQJINAPKQAAAAAAAABAQAEgATABGAEiAggAIgIIADc4MTZiZGViAQhNV5hi8fC6V3Cw"
    "+F8JHvGG26lQnB85jMrSm/wDFjQAAAAAAAAAAP//////////ubjtFmSRYRY59E9YsKRqWvHz"
    "C4XztDHXRRqONNlZI9U=";

class BackupTest : public CommandTest {
 protected:
  // All that a backup must keep.
  std::string Contents(const std::string& mesh) const {
    return Pontoon({"export", "--mesh", mesh}).out +
           Query({"class", "list", "--mesh", mesh}, ".classes") +
           Query({"flow", "list", "--mesh", mesh},
                 "[.flows[] | {id, rate_bps, hops}]");
  }

  std::string Meshes() const {
    return Query({"mesh", "list"}, "[.meshes[].name]");
  }

  void AddMesh(const std::string& name) const {
    ASSERT_THAT(Pontoon({"link", "set", "a", "b", "--create", "--cost", "3",
                         "--mesh", name}),
                Prints(""));
  }

  const std::string file_ = scratch_.path() / "saved";
};

TEST_F(BackupTest, MovesEveryMeshToAnotherServer) {
  const std::string odd = "../żółw,\n";
  AddMesh(odd);
  ASSERT_THAT(Pontoon({"link", "down", "silo", "farm"}), Prints(""));
  ASSERT_THAT(Pontoon({"class", "delete", "EF"}), Prints(""));
  ASSERT_THAT(
      Pontoon({"flow", "create", "f", "school", "mill", "--rate", "1M"}),
      Prints(""));
  const std::string before = Contents("default") + Contents(odd);
  Words line = Line({"backup", file_});
  line.insert(line.begin(), {"env", "PONTOON_MESH=default"});
  ASSERT_THAT(RunProgram(line), Prints("Saved 2 meshes"));
  EXPECT_EQ(std::filesystem::status(file_).permissions(),
            std::filesystem::perms{0600});

  daemon_.emplace();
  EXPECT_THAT(Pontoon({"restore", file_, "--check"}),
              Prints("Checked mesh \"default\""));
  EXPECT_EQ(Meshes(), "[]");
  EXPECT_EQ(Query({"restore", file_}, "[(.meshes | length), .skipped]"),
            "[2,[]]");
  EXPECT_EQ(Contents("default") + Contents(odd), before);
}

TEST_F(BackupTest, OverwritesAMeshOnlyWhenAsked) {
  AddMesh("town");
  const std::string before = Contents("default");
  const std::string piped = Pontoon({"backup", "-"}).out;
  ASSERT_THAT(Pontoon({"link", "down", "silo", "farm"}), Prints(""));
  ASSERT_THAT(Pontoon({"mesh", "delete", "town"}), Prints(""));

  const Finished partly = Pontoon({"restore", "-", "--json"}, piped);
  EXPECT_EQ(partly.exit_code, kBadInput);
  EXPECT_EQ(Jq("[.meshes[].name, .skipped]", partly.out),
            R"(["town",["default"]])");
  EXPECT_THAT(Pontoon({"restore", "-", "--as", "copy"}, piped),
              Fails(kUsage, "one mesh"));
  EXPECT_THAT(Pontoon({"restore", "-", "twon"}, piped),
              Fails(kBadInput, "\"town\""));
  EXPECT_THAT(Pontoon({"restore", "-", "default", "--as", "copy"}, piped),
              Prints("\"copy\""));
  EXPECT_EQ(Contents("copy"), before);
  EXPECT_NE(Contents("default"), before);
  EXPECT_THAT(
      Pontoon({"restore", "-", "--replace", "--mesh", "default"}, piped),
      Prints(""));
  EXPECT_EQ(Contents("default"), before);
}

TEST_F(BackupTest, SendsNothingOfAFileThatIsNotWhole) {
  AddMesh("town");
  const std::string good = Pontoon({"backup", "-"}).out;
  std::string flipped = good;
  flipped[good.size() - 90] ^= 1;
  daemon_.emplace();
  for (const auto& [cause, bytes] : std::map<std::string, std::string>{
           {"damaged after mesh \"default\"", flipped},
           {"cut short after mesh \"town\"", good.substr(0, good.size() - 1)},
           {"not a backup", ""}}) {
    EXPECT_THAT(Pontoon({"restore", scratch_.Write("bad", bytes)}),
                Fails(kBadInput, cause));
  }
  EXPECT_THAT(Pontoon({"restore", file_}), Fails(kBadInput, "No such file"));
  EXPECT_THAT(Pontoon({"restore", scratch_.path()}),
              Fails(kBadInput, "directory"));
  EXPECT_EQ(Meshes(), "[]");
}

TEST_F(BackupTest, AFailedBackupLeavesTheFileAsItWas) {
  const std::string notes = scratch_.Write("notes", "mine");
  EXPECT_THAT(Pontoon({"backup", notes}), Fails(kBadInput, "exists"));
  EXPECT_EQ(ReadFile(notes), "mine");

  ASSERT_THAT(Pontoon({"backup", file_}), Prints("1 mesh"));
  const std::string good = ReadFile(file_);
  EXPECT_THAT(Pontoon({"backup", file_, "town"}),
              Fails(kBadInput, "no mesh \"town\""));
  // As if the disk filled up.
  Words line = Line({"backup", file_});
  line.insert(line.begin(),
              {"sh", "-c", "trap '' XFSZ; ulimit -f 1; exec \"$@\"", "sh"});
  EXPECT_THAT(RunProgram(line), Fails(kFailure, "cannot write"));
  daemon_.emplace();
  EXPECT_THAT(Pontoon({"backup", file_}),
              Fails(kBadInput, "no mesh to back up"));
  EXPECT_EQ(ReadFile(file_), good);
  EXPECT_EQ(
      std::distance(std::filesystem::directory_iterator(scratch_.path()), {}),
      2);
}

TEST_F(BackupTest, RestoresVersion1) {
  std::string bytes;
  ASSERT_TRUE(absl::Base64Unescape(kVersion1, &bytes));
  ASSERT_THAT(Pontoon({"restore", "-"}, bytes), Prints("\"harbour\""));
  const auto query = [&](Words words, const std::string& filter) {
    words.insert(words.end(), {"--mesh", "harbour"});
    return Query(words, filter);
  };
  EXPECT_EQ(
      query({"link", "list"},
            "[.links[] | select(.source < .target) | [.source, .target, "
            ".state, .bandwidth_bps]]"),
      R"([["buoy","ferry","up",20000000],["buoy","pier","up",54000000],["ferry","pier","disabled",10000000]])");
  EXPECT_EQ(
      query({"class", "list"},
            ".classes[] | select(.name == \"video\") | [.dscp, .objective]"),
      R"([[26],"widest"])");
  EXPECT_EQ(
      query({"flow", "list"}, ".flows[] | [.id, .rate_bps, .hops[].target]"),
      R"(["camera",2000000,"buoy","ferry"])");
}

}  // namespace
}  // namespace pontoon::test
