#include "clients/agent/program/commands.h"

#include <malloc.h>
#include <sys/signalfd.h>

#include <csignal>
#include <iostream>

#include "clients/agent/forwarding/dry_run.h"
#include "clients/agent/linux/multicast_device.h"
#include "clients/agent/program/agent.h"
#include "clients/agent/program/files.h"
#include "clients/agent/status/metrics.h"
#include "clients/agent/status/status_socket.h"
#include "clients/library/grpc_log.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "server/os/signals.h"
#include "spdlog/sinks/stdout_color_sinks.h"
#include "spdlog/spdlog.h"

namespace pontoon::agent {
namespace {

absl::StatusOr<Config> LoadConfig(const Invocation& invocation, bool required) {
  const bool named = !invocation.config_path.empty();
  absl::StatusOr<Config> config =
      ReadConfig(named ? invocation.config_path : kDefaultConfigPath);
  if (!named && !required && absl::IsNotFound(config.status())) return Config();
  return config;
}

absl::StatusOr<client::Client> MakeClient(const Config& config) {
  client::SilenceGrpcLog();
  return client::Client::Create(
      {.address = config.server,
       .mesh = config.mesh,
       // Stale routes are trusted until the silence is noticed.
       .keepalive_timeout = std::chrono::seconds(10),
       .tls = config.tls,
       .failover_time =
           std::chrono::ceil<std::chrono::milliseconds>(config.failover_time)});
}

absl::StatusOr<Sockets> OpenSockets(const Config& config, bool dry_run) {
  using Use = HelloSocket::Use;
  ASSIGN_OR_RETURN(HelloSocket hellos,
                   HelloSocket::Open(config.hello_port, Use::kHellos));
  Sockets sockets{std::move(hellos)};
  if (dry_run) return sockets;
  if (!config.multicast.enabled()) {
    // An earlier run's would swallow the groups' packets.
    RETURN_IF_ERROR(RemoveMulticastDevice(config));
    return sockets;
  }
  ASSIGN_OR_RETURN(HelloSocket mesh, HelloSocket::Open(config.multicast.port,
                                                       Use::kReceiveMulticast));
  ASSIGN_OR_RETURN(MulticastHosts hosts, MulticastHosts::Open(config));
  sockets.multicast = {std::move(mesh), std::move(hosts)};
  return sockets;
}

Descriptor CatchStopSignals() {
  const sigset_t stop = server::BlockStopSignals();
  return Descriptor(signalfd(-1, &stop, SFD_CLOEXEC));
}

}  // namespace

absl::Status RunAgent(const Invocation& invocation) {
  ASSIGN_OR_RETURN(const Config config, LoadConfig(invocation, true));
#ifdef M_ARENA_MAX
  // Otherwise each of gRPC's threads keeps the most memory it ever needed.
  mallopt(M_ARENA_MAX, 1);
#endif
  const Descriptor stop = CatchStopSignals();
  spdlog::set_default_logger(spdlog::stderr_color_mt("pontoon-agent"));

  ASSIGN_OR_RETURN(std::vector<Key> keys, ReadKeys(config));
  std::optional<client::Client> client;
  if (!config.server.empty()) {
    ASSIGN_OR_RETURN(client, MakeClient(config));
  }
  ASSIGN_OR_RETURN(const auto kernel,
                   LinuxKernel::Open(config, invocation.dry_run));
  DryRunKernel pretence(*kernel, std::cout);
  ASSIGN_OR_RETURN(const Descriptor claim,
                   ClaimStatusSocket(config.status_socket));
  ASSIGN_OR_RETURN(Sockets sockets, OpenSockets(config, invocation.dry_run));
  Agent agent(config, std::move(keys), *kernel,
              invocation.dry_run ? static_cast<Kernel&>(pretence) : *kernel,
              std::move(sockets), std::move(client));

  const StatusServer status(claim,
                            [&] { return StatusJson(config, agent.Status()); });
  std::unique_ptr<server::MetricsEndpoint> metrics;
  if (const std::string& listen = config.metrics_listen; !listen.empty()) {
    ASSIGN_OR_RETURN(metrics,
                     ServeMetrics(listen, [&] { return agent.Status(); }));
    spdlog::info("metrics at http://{}:{}/metrics",
                 listen.substr(0, listen.rfind(':')), metrics->port());
  }
  spdlog::info("bridge {} is looking for neighbours", Quoted(config.bridge));
  RETURN_IF_ERROR(agent.Run(stop.get()));
  spdlog::info("stopping; `pontoon-agent remove` takes out what was installed");
  return absl::OkStatus();
}

absl::Status ShowStatus(const Invocation& invocation) {
  ASSIGN_OR_RETURN(const Config config, LoadConfig(invocation, false));
  ASSIGN_OR_RETURN(std::string answer, AskStatusSocket(config.status_socket));
  if (!invocation.json) {
    ASSIGN_OR_RETURN(answer, StatusText(answer));
  }
  std::cout << answer;
  return absl::OkStatus();
}

absl::Status MakeKey(const Invocation& /*invocation*/) {
  if (std::cout << NewKeyLine() << std::flush) return absl::OkStatus();
  return SystemError("write the key");
}

absl::Status RemoveAll(const Invocation& invocation) {
  ASSIGN_OR_RETURN(const Config config, LoadConfig(invocation, false));
  ASSIGN_OR_RETURN(const auto kernel,
                   LinuxKernel::Open(config, invocation.dry_run));
  if (invocation.dry_run) {
    DryRunKernel pretence(*kernel, std::cout);
    return Installer(config, pretence).RemoveAll();
  }
  // A running agent would put everything back.
  ASSIGN_OR_RETURN(const Descriptor claim,
                   ClaimStatusSocket(config.status_socket));
  Installer installer(config, *kernel);
  RETURN_IF_ERROR(installer.RemoveAll());
  RETURN_IF_ERROR(RemoveMulticastDevice(config));
  std::cout << "Removed the agent's rules, its nftables table and "
            << installer.counts().routes_removed << " routes\n";
  return absl::OkStatus();
}

}  // namespace pontoon::agent
