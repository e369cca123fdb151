// What the commands make of a cluster's answers.
#include "tests/cli/harness.h"
#include "tests/library/mock_instance.h"
#include "tests/library/parse.h"

namespace pontoon::test {
namespace {

using ::testing::AllOf;

class ClusterCommandsTest : public ::testing::Test {
 protected:
  ClusterCommandsTest() {
    cut_off_.code = grpc::StatusCode::UNAVAILABLE;
    working_.listing = Parse(R"(
        meshes { name: "a" revision: 5 bridges: 2 owner: "x:1" }
        meshes { name: "b" unavailable: true }
        instances: "x:1" instances: "y\033:1")");
  }

  Finished Run(Words words) const {
    words.insert(words.begin(),
                 {Program("pontoon"), "--server",
                  cut_off_.address() + "," + working_.address()});
    return RunProgram(words);
  }

  MockInstance cut_off_{1};
  MockInstance working_{2};
};

TEST_F(ClusterCommandsTest, ShowWhoOwnsWhat) {
  const auto lists_instances = Prints(
      "Cluster:  2 instances\n  x:1 owns 1 mesh\n  y\\x1b:1 owns 0 meshes\n");
  EXPECT_THAT(Run({"status", "--mesh", "a"}),
              AllOf(Prints("Owner:    x:1\nRevision: 5"), lists_instances));
  EXPECT_THAT(Run({"status", "--mesh", "b"}),
              Prints("Owner:    none (unavailable)\nCluster"));
  EXPECT_THAT(Run({"mesh", "list"}),
              AllOf(Prints("5         x:1\n"),
                    Prints("-         none (unavailable)\n"), lists_instances));
  EXPECT_EQ(Jq("[.owner, .unavailable, .instances[0]]",
               Run({"status", "--mesh", "a", "--json"}).out),
            R"(["x:1",false,"x:1"])");
  EXPECT_EQ(Jq("[.meshes[] | .owner, .unavailable] + [.instances | length]",
               Run({"mesh", "list", "--json"}).out),
            R"(["x:1",false,null,true,2])");
}

TEST_F(ClusterCommandsTest, ABackupFailsAndNamesAMeshThatIsUnavailable) {
  const ScratchDir dir;
  const std::string file = dir.path() / "saved";
  ASSERT_THAT(Run({"backup", file, "a"}), Prints("1 mesh"));
  const std::string good = ReadFile(file);
  EXPECT_THAT(
      Run({"backup", file}),
      ::testing::AllOf(
          ::testing::Field(&Finished::exit_code, kUnreachable),
          ::testing::Field(&Finished::err,
                           ::testing::HasSubstr("incomplete: mesh \"b\""))));
  EXPECT_EQ(ReadFile(file), good);
}

TEST_F(ClusterCommandsTest, AnOwnerOutOfReachIsNotBlamedOnTheServerOrOnTls) {
  EXPECT_THAT(Run({"--server", working_.address(), "--mesh", "b", "class"}),
              Fails(kUnreachable, "is unavailable: its owner: failed"));
}

}  // namespace
}  // namespace pontoon::test
