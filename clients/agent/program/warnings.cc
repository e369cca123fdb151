#include "clients/agent/program/warnings.h"

#include <algorithm>
#include <utility>

#include "spdlog/spdlog.h"

namespace pontoon::agent {

void Warnings::Set(Source source, std::vector<std::string> warnings) {
  std::vector<std::string>& held = by_source_[source];
  for (const std::string& each : warnings) {
    if (std::ranges::count(held, each) == 0) spdlog::warn("{}", each);
  }
  held = std::move(warnings);
}

std::vector<std::string> Warnings::All() const {
  std::vector<std::string> all;
  for (const auto& [source, warnings] : by_source_)
    all.insert(all.end(), warnings.begin(), warnings.end());
  return all;
}

}  // namespace pontoon::agent
