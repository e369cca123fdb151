// pontoond: reads its flags, starts the service and waits for a signal.
#include <csignal>
#include <cstring>
#include <string>

#include "CLI/CLI.hpp"
#include "absl/synchronization/mutex.h"
#include "server/rpc/server.h"
#include "spdlog/sinks/stdout_color_sinks.h"
#include "spdlog/spdlog.h"

namespace pontoon::server {
namespace {

template <typename Span>
void AddDuration(CLI::App& app, const std::string& flag, Span& value,
                 const std::string& help) {
  constexpr double kDayMs = 86'400'000;
  const std::map<std::string, double> units = {
      {"ms", 1}, {"s", 1'000}, {"m", 60'000}, {"min", 60'000}};
  app.add_option_function<double>(
         flag,
         [&value](double ms) {
           value = std::chrono::milliseconds(static_cast<int64_t>(ms));
         },
         help)
      ->transform(
          CLI::AsNumberWithUnit(units, CLI::AsNumberWithUnit::UNIT_REQUIRED)
              .description(""))
      ->check(CLI::Range(1.0, kDayMs).description(""))
      ->type_name("TIME")
      ->default_str(std::to_string(value / std::chrono::milliseconds(1)) +
                    "ms");
}

template <typename Number>
void AddLimit(CLI::App& app, const std::string& flag, Number& value,
              const std::string& help) {
  app.add_option(flag, value, help)
      ->check(CLI::PositiveNumber.description(""))
      ->group("Limits");
}

void AddFlags(CLI::App& app, ServerOptions& options) {
  EngineOptions& engine = options.engine;
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", PONTOON_VERSION);
  app.set_config("--config", "", "Read flags from this TOML file");
  app.allow_config_extras(CLI::config_extras_mode::error);
  app.add_option("--listen", options.listen, "Where to serve gRPC")
      ->type_name("HOST:PORT")
      ->envname("PONTOON_LISTEN");
  app.add_option("--metrics-listen", options.metrics_listen,
                 "Where to serve /metrics; empty for nowhere")
      ->type_name("HOST:PORT")
      ->envname("PONTOON_METRICS_LISTEN");
  app.add_flag("--in-memory")->description("Keep nothing on disk");
  AddDuration(app, "--hold-time", engine.hold_time,
              "How long a silent agent's reports last");
  AddDuration(app, "--settling-time", engine.settling_time,
              "How long to wait, after a start, for agents to return");
  app.add_option("--jitter", engine.damping.jitter,
                 "Share by which a reported metric may stray unheeded")
      ->check(CLI::Range(0.0, 1.0));
  AddDuration(app, "--adopt-after", engine.damping.adopt_after,
              "How long a larger change must last");
  AddDuration(app, "--flap-hold", engine.damping.first_hold,
              "How long a flapping link is first held out");
  AddDuration(app, "--flow-answer-time", engine.flows.rollout.answer_within,
              "How long an agent has to confirm a flow's next hop");
  AddDuration(app, "--flow-drain-time", engine.flows.rollout.drain,
              "How long a moved flow's old entries stay");
  AddLimit(app, "--max-meshes", engine.max_meshes, "Meshes");
  AddLimit(app, "--max-bridges", engine.topology.bridges, "Bridges in a mesh");
  AddLimit(app, "--max-links", engine.topology.links,
           "Link directions in a mesh");
  AddLimit(app, "--max-network-members",
           engine.topology.fully_connected_members,
           "Members of a fully connected network");
  AddLimit(app, "--max-flows", engine.flows.max_flows, "Flows in a mesh");
  AddLimit(app, "--max-watchers", engine.max_watchers, "Watch streams");
  AddLimit(app, "--route-work-limit", engine.route_work_limit,
           "Steps of one search under bounds");
}

std::string WithPort(const std::string& address, int port) {
  return address.substr(0, address.rfind(':') + 1) + std::to_string(port);
}

int Serve(const ServerOptions& options) {
  // Blocked before any thread starts, so that all of them leave these to us.
  sigset_t stop;
  sigemptyset(&stop);
  sigaddset(&stop, SIGINT);
  sigaddset(&stop, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  // Debian builds Abseil with this aid on, and every lock in gRPC pays for it.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);

  absl::StatusOr<std::unique_ptr<Server>> server = Server::Start(options);
  if (!server.ok()) {
    spdlog::error("{}", std::string(server.status().message()));
    return 1;
  }
  if (!options.metrics_listen.empty()) {
    spdlog::info("metrics at http://{}/metrics",
                 WithPort(options.metrics_listen, (*server)->metrics_port()));
  }
  spdlog::info("listening on {}", WithPort(options.listen, (*server)->port()));
  int signal = 0;
  sigwait(&stop, &signal);
  spdlog::info("stopping on SIG{}", sigabbrev_np(signal));
  server->reset();
  spdlog::info("stopped");
  return 0;
}

}  // namespace
}  // namespace pontoon::server

int main(int argc, char** argv) {
  pontoon::server::ServerOptions options{.listen = "127.0.0.1:7460",
                                         .metrics_listen = "127.0.0.1:7461"};
  CLI::App app("Pontoon's routing controller.", "pontoond");
  pontoon::server::AddFlags(app, options);
  CLI11_PARSE(app, argc, argv);
  spdlog::set_default_logger(spdlog::stderr_color_mt("pontoond"));
  return pontoon::server::Serve(options);
}
