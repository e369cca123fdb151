// Decides what the service is told. A link that has hardly changed is left
// out, so a quiet mesh sends only heartbeats.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/sensing/meter.h"
#include "clients/agent/sensing/neighbour.h"
#include "pontoon/v1/agent.pb.h"

namespace pontoon::agent {

class Reporter {
 public:
  // `config` must outlive the reporter.
  explicit Reporter(const Config& config) : config_(config) {}

  // The first report is complete. Later ones hold the changes, if there is any.
  // `interfaces` goes by name.
  std::optional<v1::Report> Next(
      const std::vector<Prefix>& prefixes,
      const std::map<std::string, Bandwidth>& interfaces,
      const std::vector<Neighbour>& neighbours,
      const std::map<HopId, Traffic>& traffic, Instant now);
  // The next report is the first of a new session.
  void Restart() {
    told_interfaces_.reset();
    told_.clear();
  }

 private:
  struct LastReported {
    v1::Link link;
    Instant at;
  };

  const Config& config_;
  std::optional<std::map<std::string, Bandwidth>> told_interfaces_;
  std::vector<Prefix> told_prefixes_;
  std::map<HopId, LastReported> told_;
};

}  // namespace pontoon::agent
