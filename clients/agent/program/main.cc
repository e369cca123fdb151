// pontoon-agent: reads its flags and runs one command.
#include <iostream>

#include "CLI/CLI.hpp"
#include "clients/agent/program/commands.h"
#include "server/os/memory.h"

int main(int argc, char** argv) {
  namespace agent = pontoon::agent;
  pontoon::server::ExitWhenOutOfMemory("pontoon-agent");
  agent::Invocation invocation;
  CLI::App app("Turns this machine into a bridge of a Pontoon mesh.",
               "pontoon-agent");
  app.set_version_flag("--version", PONTOON_VERSION);
  app.add_option("-c,--config", invocation.config_path, "The settings")
      ->type_name("FILE")
      ->default_str(agent::kDefaultConfigPath)
      ->envname("PONTOON_AGENT_CONFIG");
  app.add_flag("--dry-run", invocation.dry_run,
               "Print the changes to the kernel instead of making them");
  app.fallthrough();
  app.require_subcommand(0, 1);
  app.add_subcommand("run", "Sense links and install routes (the default)");
  CLI::App* status = app.add_subcommand(
      "status", "Show the running agent's neighbours, relay roles and routes");
  status->add_flag("--json", invocation.json, "Print JSON, for scripts");
  const CLI::App* remove =
      app.add_subcommand("remove", "Remove all that the agent has installed");
  const CLI::App* keygen =
      app.add_subcommand("keygen", "Print a new key, as a line for key_file");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }

  auto* command = agent::RunAgent;
  if (status->parsed()) command = agent::ShowStatus;
  if (remove->parsed()) command = agent::RemoveAll;
  if (keygen->parsed()) command = agent::MakeKey;
  const absl::Status result = command(invocation);
  if (result.ok()) return 0;
  std::cerr << "pontoon-agent: " << result.message() << '\n';
  return 1;
}
