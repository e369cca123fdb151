#include "tests/cli/harness.h"

#include <cstdlib>

namespace pontoon::test {

std::string ExampleMesh() { return SourceDir() / "deploy/example-mesh.json"; }

std::string Jq(const std::string& filter, const std::string& json) {
  Finished run = RunProgram({"jq", "-c", filter}, json);
  EXPECT_EQ(run.exit_code, 0) << run.err << json;
  if (run.out.ends_with('\n')) run.out.pop_back();
  return run.out;
}

void PrintTo(const Finished& run, std::ostream* out) {
  *out << "exit " << run.exit_code << "\nout: " << run.out
       << "\nerr: " << run.err;
}

void CommandTest::SetUp() {
  unsetenv("PONTOON_MESH");
  unsetenv("PONTOON_TLS");
  daemon_.emplace();
  ASSERT_THAT(Pontoon({"import", ExampleMesh()}), Prints("13 bridges"));
}

Words CommandTest::Line(const Words& words) const {
  Words line = {Program("pontoon"), "--server", daemon_->address()};
  line.insert(line.end(), words.begin(), words.end());
  return line;
}

Finished CommandTest::Pontoon(const Words& words,
                              const std::string& input) const {
  return RunProgram(Line(words), input);
}

std::string CommandTest::Query(Words words, const std::string& filter) const {
  words.insert(words.begin(), "--json");
  const Finished run = Pontoon(words);
  EXPECT_EQ(run.exit_code, 0) << run.err;
  return Jq(filter, run.out);
}

Finished CommandTest::OnFile(const std::string& path, Words words,
                             const std::string& input) {
  words.insert(words.begin(), {Program("pontoon"), "--file", path});
  return RunProgram(words, input);
}

}  // namespace pontoon::test
