#include "clients/agent/forwarding/dry_run.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "core/base/status.h"

namespace pontoon::agent {

absl::StatusOr<KernelState> DryRunKernel::Read() {
  ASSIGN_OR_RETURN(KernelState state, real_.Read());
  if (!std::exchange(has_read_, true)) {
    routes_ = state.routes;
    rules_ = state.rules;
  }
  state.routes = routes_;
  state.rules = rules_;
  return state;
}

absl::Status DryRunKernel::AddRoute(const RouteKey& key, const Via& via) {
  routes_[key] = via;
  return Print("add " + Describe(key) + " " + Describe(via));
}

absl::Status DryRunKernel::ReplaceRoute(const RouteKey& key, const Via& via) {
  routes_[key] = via;
  return Print("replace " + Describe(key) + " " + Describe(via));
}

absl::Status DryRunKernel::AddRule(const Rule& rule) {
  rules_.insert(rule);
  return Print("add " + Describe(rule));
}

absl::Status DryRunKernel::RemoveRoute(const RouteKey& key) {
  routes_.erase(key);
  return Print("remove " + Describe(key));
}

absl::Status DryRunKernel::RemoveRule(const Rule& rule) {
  rules_.erase(rule);
  return Print("remove " + Describe(rule));
}

absl::Status DryRunKernel::RunNft(const std::string& script) {
  return Print(std::string(absl::StripTrailingAsciiWhitespace(script)));
}

absl::StatusOr<NftCounters> DryRunKernel::ReadCounters() {
  return NftCounters();
}

absl::Status DryRunKernel::Print(const std::string& change) {
  out_ << change << '\n' << std::flush;
  return absl::OkStatus();
}

}  // namespace pontoon::agent
