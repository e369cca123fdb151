// pontoond: reads its flags, starts the service and waits for a signal.
#include <grpc/support/log.h>
#include <malloc.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <string>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "google/protobuf/stubs/logging.h"
#include "server/daemon/flags.h"
#include "server/os/addresses.h"
#include "server/os/memory.h"
#include "server/os/signals.h"

namespace pontoon::server {
namespace {

// So that standard error holds nothing but lines of the one format.
void LogForLibraries() {
  gpr_set_log_function([](gpr_log_func_args* line) {
    Log(line->severity == GPR_LOG_SEVERITY_ERROR ? Severity::kWarning
                                                 : Severity::kInfo,
        line->message, {{"library", "gRPC"}});
    // It is about to abort.
    if (std::strstr(line->message, "ssertion failed") != nullptr) FlushLog();
  });
  google::protobuf::SetLogHandler([](google::protobuf::LogLevel, const char*,
                                     int, const std::string& message) {
    Log(Severity::kWarning, message, {{"library", "protobuf"}});
  });
}

// Each agent takes a descriptor, and the usual soft limit is 1,024.
void RaiseFileLimit() {
  rlimit limit = {};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

// Work moves from thread to thread, and each of glibc's arenas, eight a core,
// keeps the most that it ever held.
void LimitArenas() {
  if (std::getenv("MALLOC_ARENA_MAX") != nullptr) return;
  mallopt(M_ARENA_MAX,
          static_cast<int>(std::max(2U, std::thread::hardware_concurrency())));
}

int Serve(const ServerOptions& options, const sigset_t& awaited) {
  absl::StatusOr<std::unique_ptr<Server>> server = Server::Start(options);
  if (!server.ok()) {
    Log(Severity::kError, std::string(server.status().message()));
    return 1;
  }
  if (!options.metrics_listen.empty()) {
    Log(Severity::kInfo,
        "metrics at http://" +
            WithPort(options.metrics_listen, (*server)->metrics_port()) +
            "/metrics");
  }
  Log(Severity::kInfo,
      "listening on " + WithPort(options.listen, (*server)->port()));
  int signal = 0;
  while (sigwait(&awaited, &signal) == 0 && signal == SIGHUP)
    Log(Severity::kInfo,
        "going on after SIGHUP; certificates are read afresh within a second");
  Log(Severity::kInfo, std::string("stopping on SIG") + sigabbrev_np(signal));
  server->reset();
  Log(Severity::kInfo, "stopped");
  return 0;
}

int Run(const Flags& flags) {
  sigset_t awaited = BlockStopSignals();
  // Only so that the log can answer it.
  sigaddset(&awaited, SIGHUP);
  pthread_sigmask(SIG_BLOCK, &awaited, nullptr);
  // Debian builds Abseil with this aid on, and every lock in gRPC pays for it.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  RequireMemoryForGrpc();
  RaiseFileLimit();
  LimitArenas();
  StartLog(flags.log_format);
  LogForLibraries();
  const int code = Serve(flags.server, awaited);
  if (!FlushLog()) std::_Exit(code);
  return code;
}

}  // namespace
}  // namespace pontoon::server

int main(int argc, char** argv) {
  pontoon::server::ExitWhenOutOfMemory("pontoond");
  const auto flags = pontoon::server::ReadFlags(argc, argv);
  const int* exit_code = std::get_if<int>(&flags);
  return exit_code != nullptr ? *exit_code
                              : pontoon::server::Run(std::get<0>(flags));
}
