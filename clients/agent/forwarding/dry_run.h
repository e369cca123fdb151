// A kernel that prints each change and only pretends to make it.
#pragma once

#include <optional>
#include <ostream>

#include "clients/agent/forwarding/kernel.h"

namespace pontoon::agent {

class DryRunKernel final : public Kernel {
 public:
  // `real` is only read. Both must outlive this object.
  DryRunKernel(Kernel& real, std::ostream& out) : real_(real), out_(out) {}

  absl::StatusOr<KernelState> Read() override;
  const ForeignRoutes& foreign_routes() const override {
    return real_.foreign_routes();
  }
  absl::Status AddRoute(const RouteKey& key, const Via& via) override;
  absl::Status ReplaceRoute(const RouteKey& key, const Via& via) override;
  absl::Status AddRule(const Rule& rule) override;
  absl::Status RemoveRoute(const RouteKey& key) override;
  absl::Status RemoveRule(const Rule& rule) override;
  absl::Status RunNft(const std::string& script) override;
  absl::StatusOr<NftCounters> ReadCounters() override;

 private:
  absl::Status Print(const std::string& change);

  Kernel& real_;
  std::ostream& out_;
  bool has_read_ = false;
  std::map<RouteKey, Via> routes_;
  std::set<Rule> rules_;
};

}  // namespace pontoon::agent
