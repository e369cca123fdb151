#include "server/daemon/flags.h"

#include <iostream>
#include <map>
#include <string>

#include "CLI/CLI.hpp"
#include "core/base/prefix.h"
#include "core/base/text.h"
#include "server/daemon/settings_file.h"
#include "server/os/memory.h"
#include "server/plan/gateway_plan.h"

namespace pontoon::server {
namespace {

template <typename Span>
CLI::Option* AddDuration(CLI::App& app, const std::string& flag, Span& value,
                         const std::string& help) {
  constexpr double kDayMs = 86'400'000;
  const std::map<std::string, double> units = {
      {"ms", 1}, {"s", 1'000}, {"m", 60'000}, {"min", 60'000}};
  return app
      .add_option_function<double>(
          flag,
          [&value](double ms) {
            value = std::chrono::ceil<Span>(
                std::chrono::milliseconds(static_cast<int64_t>(ms)));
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

// CLI11's own spells out the largest double, in 309 digits.
const CLI::Validator kPositive(
    [](std::string& value) {
      return CLI::PositiveNumber(value).empty()
                 ? ""
                 : Quoted(value) + " is not a number above 0";
    },
    "");

template <typename Number>
void AddLimit(CLI::App& app, const std::string& flag, Number& value,
              const std::string& help) {
  app.add_option(flag, value, help)->check(kPositive)->group("Limits");
}

// An unset variable in a script must not turn off storage or TLS.
const CLI::Validator kNotEmpty(
    [](const std::string& value) { return value.empty() ? "it is empty" : ""; },
    "");

void AddServingFlags(CLI::App& app, Flags& flags) {
  ServerOptions& options = flags.server;
  app.add_option("--listen", options.listen, "Where to serve gRPC")
      ->type_name("HOST:PORT")
      ->envname("PONTOON_LISTEN");
  app.add_option("--metrics-listen", options.metrics_listen,
                 "Where to serve /metrics; empty for nowhere")
      ->type_name("HOST:PORT")
      ->envname("PONTOON_METRICS_LISTEN");
  app.add_option("--tls", options.tls,
                 "Require mutual TLS, with this directory's ca.crt, tls.crt, "
                 "tls.key and crl.pem")
      ->type_name("DIR")
      ->check(kNotEmpty);
  app.add_flag("--insecure", options.insecure,
               "Allow listening beyond loopback without TLS");
  app.add_option_function<std::string>(
         "--log-format",
         [&flags](const std::string& format) {
           flags.log_format =
               format == "json" ? LogFormat::kJson : LogFormat::kText;
         },
         "How to write the log")
      ->check(CLI::IsMember({"text", "json"}))
      ->default_str("text");
}

void AddStorageFlags(CLI::App& app, ServerOptions& options) {
  CLI::Option* data_dir = app.add_option("--data-dir", options.data_dir,
                                         "Where to keep what operators write")
                              ->type_name("DIR")
                              ->check(kNotEmpty);
  app.add_flag("--in-memory")
      ->description("Keep nothing on disk")

      ->excludes(data_dir);
}

void AddClusterFlags(CLI::App& app, ClusterOptions& cluster) {
  CLI::Option* etcd =
      app.add_option("--etcd", cluster.etcd,
                     "Be one instance of a cluster, which keeps its data there")
          ->type_name("URL[,URL]")
          ->check(kNotEmpty)
          ->excludes("--data-dir", "--in-memory")
          ->group("Cluster");
  app.add_option("--etcd-tls", cluster.etcd_tls,
                 "With ca.crt, tls.crt and tls.key, for https:// URLs")
      ->type_name("DIR")
      ->needs(etcd)
      ->group("Cluster");
  app.add_option("--etcd-prefix", cluster.prefix,
                 "What the cluster's keys start with")
      ->check(kNotEmpty)
      ->needs(etcd)
      ->group("Cluster");
  app.add_option("--advertise", cluster.advertise,
                 "Where other instances reach this one, if not at --listen")
      ->type_name("HOST:PORT")
      ->envname("PONTOON_ADVERTISE")
      ->group("Cluster");
  AddDuration(app, "--etcd-compact-every", cluster.compact_every,
              "How often to drop etcd's history, and how much of it to keep")
      ->needs(etcd)
      ->group("Cluster");
  app.add_option("--etcd-quota", cluster.etcd_quota_bytes,
                 "etcd's --quota-backend-bytes, for the alert; etcd 3.6 and "
                 "later tell it themselves")
      ->transform(CLI::AsSizeValue(/*kb_is_1000=*/true).description(""))
      ->check(kPositive)
      ->type_name("SIZE")
      ->needs(etcd)
      ->group("Cluster");
  app.add_flag_callback(
         "--etcd-no-compaction", [&cluster] { cluster.compact = false; },
         "Leave etcd's history to whoever runs it")
      ->needs(etcd)
      ->group("Cluster");
  // etcd grants whole seconds, and no fewer than two.
  AddDuration(app, "--lease-time", cluster.lease_time,
              "How long a silent instance keeps its meshes")
      ->check(CLI::Range(2000.0, 600'000.0).description(""))
      ->needs(etcd)
      ->group("Cluster");
}

void AddTimerFlags(CLI::App& app, EngineOptions& engine) {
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
  app.add_option("--hold-loss", engine.damping.hold_loss,
                 "Share of packets that a link must lose to be held out while "
                 "there is a good detour")
      ->check(CLI::Range(0.001, 1.0));
  app.add_flag_callback(
      "--no-holds", [&engine] { engine.damping.holds = false; },
      "Never hold a link out, for flapping or for loss");
  AddDuration(app, "--flow-answer-time", engine.flows.rollout.answer_within,
              "How long an agent has to confirm a flow's next hop");
  AddDuration(app, "--flow-drain-time", engine.flows.rollout.drain,
              "How long a moved flow's old entries stay");
}

void AddStickyPrefixes(CLI::App& app, std::vector<std::string>& prefixes) {
  constexpr char kFlag[] = "--sticky-prefixes";
  const auto set = [&prefixes, kFlag](const std::vector<std::string>& given) {
    prefixes.clear();
    if (given == std::vector<std::string>{"none"}) return;
    for (const std::string& text : given) {
      const absl::StatusOr<Prefix> prefix = Prefix::Parse(text);
      if (!prefix.ok())
        throw CLI::ValidationError(kFlag,
                                   std::string(prefix.status().message()));
      prefixes.push_back(prefix->ToString());
    }
  };
  app.add_option_function<std::vector<std::string>>(
         kFlag, set,
         "Shared prefixes for which each bridge keeps to one gateway, or none")
      ->delimiter(',')
      ->expected(1, kMostStickyPrefixes)
      ->type_name("PREFIX")
      ->default_str("0.0.0.0/0,::/0");
}

void AddLimitFlags(CLI::App& app, ServerOptions& options) {
  EngineOptions& engine = options.engine;
  AddLimit(app, "--max-client-streams", options.clients.streams,
           "Streams of one client");
  app.add_option("--max-request-rate", options.clients.request_rate,
                 "Calls a second from one client; by default 1000, and any "
                 "number on loopback")
      ->check(CLI::Range(0.001, 1e9).description(""))
      ->group("Limits");
  app.add_option(
         "--max-request-memory", options.request_memory_bytes,
         "For one operator's calls in progress, and a quarter as much for "
         "a reader's or an agent's; by default a sixth of the memory")
      ->transform(CLI::AsSizeValue(/*kb_is_1000=*/true).description(""))
      ->type_name("SIZE")
      ->default_str("")
      ->group("Limits");
  engine.table_memory_bytes = UsableMemoryBytes() / 2;
  app.add_option("--max-table-memory", engine.table_memory_bytes,
                 "For the trees that agents' tables come from, over all "
                 "meshes; by default half the memory")
      ->transform(CLI::AsSizeValue(/*kb_is_1000=*/true).description(""))
      ->type_name("SIZE")
      ->default_str("")
      ->group("Limits");
  AddLimit(app, "--max-meshes", engine.max_meshes, "Meshes");
  AddLimit(app, "--max-bridges", engine.topology.bridges, "Bridges in a mesh");
  AddLimit(app, "--max-links", engine.topology.links,
           "Link directions in a mesh");
  AddLimit(app, "--max-network-members",
           engine.topology.fully_connected_members,
           "Members of a fully connected network");
  AddLimit(app, "--max-agent-links", engine.topology.links_of_agent,
           "Links that one agent reports");
  AddLimit(app, "--max-flows", engine.flows.max_flows, "Flows in a mesh");
  AddLimit(app, "--max-watchers", engine.max_watchers, "Watch streams");
  AddLimit(app, "--route-work-limit", engine.route_work_limit,
           "Steps of one search under bounds");
}

}  // namespace

std::variant<Flags, int> ReadFlags(int argc, char** argv) {
  Flags flags{.server = {.listen = "127.0.0.1:7460",
                         .metrics_listen = "127.0.0.1:7461",
                         .data_dir = "./pontoon-data"}};
  CLI::App app("Pontoon's routing controller.", "pontoond");
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", PONTOON_VERSION);
  app.set_config("--config", "", "Read flags from this TOML file");
  const auto settings = std::make_shared<SettingsFile>(app);
  app.config_formatter(settings);
  app.allow_config_extras(CLI::config_extras_mode::error);
  AddServingFlags(app, flags);
  AddStorageFlags(app, flags.server);
  AddClusterFlags(app, flags.server.cluster);
  AddTimerFlags(app, flags.server.engine);
  AddStickyPrefixes(app, flags.server.engine.sticky_prefixes);
  AddLimitFlags(app, flags.server);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& asked) {
    return app.exit(asked);
  } catch (const CLI::ParseError& error) {
    std::cerr << "pontoond: " << settings->Explain(error)
              << "\nRun with --help for the flags.\n";
    return 1;
  }
  if (app.count("--in-memory") > 0 && app["--in-memory"]->as<bool>())
    flags.server.data_dir.clear();
  return flags;
}

}  // namespace pontoon::server
