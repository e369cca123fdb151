#include "clients/cli/tools/draw/graphviz.h"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "core/base/status.h"

namespace pontoon::draw {
namespace {

absl::Status Failure(const char* what, int error) {
  return absl::InternalError(absl::StrCat(what, ": ", std::strerror(error)));
}

// Standing in for the child's three pipes, these can never fill up and block.
class MemoryFile {
 public:
  MemoryFile() : fd_(memfd_create("graphviz", MFD_CLOEXEC)) {}
  ~MemoryFile() {
    if (fd_ >= 0) close(fd_);
  }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  int fd() const { return fd_; }

  bool Write(const std::string& bytes) const {
    return pwrite(fd_, bytes.data(), bytes.size(), 0) == std::ssize(bytes);
  }

  std::string Read() const {
    std::string bytes;
    std::array<char, 1 << 16> block;
    while (true) {
      const ssize_t size =
          pread(fd_, block.data(), block.size(), std::ssize(bytes));
      if (size <= 0) return bytes;
      bytes.append(block.data(), size);
    }
  }

 private:
  int fd_;
};

}  // namespace

absl::StatusOr<std::string> RunGraphviz(std::vector<std::string> arguments,
                                        const std::string& graph) {
  const MemoryFile input;
  const MemoryFile output;
  const MemoryFile errors;
  if (output.fd() < 0 || errors.fd() < 0 || !input.Write(graph)) {
    return Failure("cannot pass the graph to Graphviz", errno);
  }
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  const absl::Cleanup destroy = [&] {
    posix_spawn_file_actions_destroy(&actions);
  };
  posix_spawn_file_actions_adddup2(&actions, input.fd(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output.fd(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors.fd(), STDERR_FILENO);

  std::string program = "dot";
  std::vector<char*> argv = {program.data()};
  for (std::string& argument : arguments) argv.push_back(argument.data());
  argv.push_back(nullptr);
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ);
  if (error == ENOENT) {
    return absl::FailedPreconditionError(
        "drawing needs Graphviz, and its program \"dot\" is not on PATH "
        "(on Debian: apt-get install graphviz)");
  }
  if (error != 0) return Failure("cannot run Graphviz", error);

  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (status != 0) {
    return absl::InternalError(absl::StrCat(
        "Graphviz failed: ", absl::StripAsciiWhitespace(errors.Read())));
  }
  return output.Read();
}

}  // namespace pontoon::draw
