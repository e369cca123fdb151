#include <fcntl.h>
#include <unistd.h>

#include "clients/cli/command_line.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "clients/library/grpc_log.h"
#include "server/os/memory.h"

namespace pontoon::cli {
namespace {

// A socket would otherwise take the number of a closed standard stream, and
// receive what was meant for it. These stand-ins fail when they are used.
void PlugClosedStreams() {
  for (const int fd : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(fd, F_GETFD) < 0) {
      open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    }
  }
}

absl::StatusOr<Exit> Run(const std::vector<std::string>& words) {
  ASSIGN_OR_RETURN(const Invocation invocation, ParseCommandLine(words));
  if (invocation.command == nullptr) {
    RETURN_IF_ERROR(Print(invocation.text));
    return Exit::kOk;
  }
  if (invocation.command->offline()) {
    Session session(invocation.settings);
    return invocation.command->Run(session);
  }
  server::RequireMemoryForGrpc();
  client::SilenceGrpcLog();
  ASSIGN_OR_RETURN(const auto session, Session::Open(invocation.settings));
  absl::StatusOr<Exit> exit = invocation.command->Run(*session);
  if (!exit.ok()) return session->Explain(exit.status());
  return exit;
}

}  // namespace
}  // namespace pontoon::cli

int main(int argc, char** argv) {
  namespace cli = pontoon::cli;
  cli::PlugClosedStreams();
  pontoon::server::ExitWhenOutOfMemory("pontoon");
  const absl::StatusOr<cli::Exit> exit = cli::Run({argv + 1, argv + argc});
  if (exit.ok()) return static_cast<int>(*exit);
  cli::Warn(std::string(exit.status().message()));
  return static_cast<int>(cli::ExitFor(exit.status()));
}
