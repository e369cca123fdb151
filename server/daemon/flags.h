// pontoond's command line, environment and configuration file.
#pragma once

#include <variant>

#include "server/log/log.h"
#include "server/rpc/server.h"

namespace pontoon::server {

struct Flags {
  ServerOptions server;
  LogFormat log_format = LogFormat::kText;
};

// Or the exit code, once it has printed the help or an error.
std::variant<Flags, int> ReadFlags(int argc, char** argv);

}  // namespace pontoon::server
