// Reads pontoond's --config for CLI11, and knows which line each setting is on.
#pragma once

#include <istream>
#include <map>
#include <string>
#include <vector>

#include "CLI/CLI.hpp"

namespace pontoon::server {

class SettingsFile final : public CLI::ConfigTOML {
 public:
  // `app` must outlive it.
  explicit SettingsFile(const CLI::App& app) : app_(app) {}

  std::vector<CLI::ConfigItem> from_config(std::istream& file) const override;
  // With the file and the line, if that is where the fault is.
  std::string Explain(const CLI::ParseError& error) const;

 private:
  std::string Place(int line) const;

  const CLI::App& app_;
  // By flag, of the settings that nothing else overrides.
  mutable std::map<std::string, int> lines_;
};

}  // namespace pontoon::server
