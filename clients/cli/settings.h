// The options that every command takes.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/syntax.h"
#include "clients/cli/tools/formats/mesh_file.h"

namespace pontoon::cli {

struct Settings {
  // The defaults, as the environment changes them.
  static Settings FromEnvironment();

  void Declare(Syntax& syntax);

  std::string server = "127.0.0.1:7460";
  std::string mesh = "default";
  // Each --mesh as it was typed, for commands that must not go by a default.
  std::vector<std::string> named_meshes;
  // Empty means plain text.
  std::string tls;
  // Where set, this stands in for the server.
  std::optional<std::string> file;
  formats::ReadOptions reading;
  bool json = false;
  bool labels = false;
  std::chrono::microseconds timeout = std::chrono::minutes(1);
};

}  // namespace pontoon::cli
