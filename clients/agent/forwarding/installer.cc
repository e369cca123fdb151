#include "clients/agent/forwarding/installer.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "clients/agent/forwarding/loop_guard.h"
#include "clients/agent/forwarding/slots.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::agent {
namespace {

// The main and default tables have 32766 and 32767.
constexpr uint32_t kAfterMainPriority = 32800;
constexpr char kRulesetSubject[] = "nftables table";

}  // namespace

absl::StatusOr<bool> Installer::Resync() {
  ASSIGN_OR_RETURN(KernelState found, kernel_.Read());
  if (found == installed_) return false;
  installed_ = std::move(found);
  return true;
}

bool Installer::Follow(const std::set<RouteKey>& changed) {
  const size_t lengths = overriding_lengths_.size();
  NoteTurned(main_.Follow(changed));
  if (main_.TakeReshaped() || overriding_lengths_.size() != lengths)
    return true;
  // If it has failed, a retry is due.
  if (!ruleset_ || RunWithOverriding("").ok()) return false;
  InvalidateRuleset();
  return true;
}

void Installer::NoteTurned(const std::vector<Prefix>& prefixes) {
  for (const Prefix& prefix : prefixes) {
    overriding_lengths_.insert(PrefixLength::Of(prefix));
    if (unsent_overriding_.erase(prefix) == 0)
      unsent_overriding_.insert(prefix);
  }
}

// In batches, since libnftables takes far more memory than the kernel does.
std::string Installer::TakeOverridingScript() {
  constexpr int kBatch = 2000;
  std::map<std::pair<PrefixLength, bool>, NftTable::Elements> groups;
  for (int i = 0; i < kBatch && !unsent_overriding_.empty(); ++i) {
    const Prefix prefix =
        unsent_overriding_.extract(unsent_overriding_.begin()).value();
    groups[{PrefixLength::Of(prefix), main_.overriding().contains(prefix)}]
          [prefix];
  }
  std::string script;
  for (const auto& [group, elements] : groups)
    script += ElementsScript(group.second ? "add" : "delete",
                             OverridingSet(group.first), elements);
  return script;
}

absl::Status Installer::RunWithOverriding(std::string script) {
  for (script += TakeOverridingScript(); !script.empty();
       script = TakeOverridingScript())
    RETURN_IF_ERROR(kernel_.RunNft(script));
  return absl::OkStatus();
}

Via Installer::ViaOf(const Prefix& prefix, int device,
                     const Prefix& gateway) const {
  return {device, gateway, sources_.For(prefix)};
}

Via Installer::ViaOf(const PlannedRoute& route) const {
  return ViaOf(route.prefix, route.chosen->device,
               *route.chosen->GatewayFor(route.prefix));
}

size_t Installer::main_route_count() const {
  const auto& routes = installed_.routes;
  const uint32_t table = config_.daemon_table;
  return std::distance(routes.lower_bound({table, {}}),
                       routes.upper_bound({table, LastWithin({.ipv6 = true})}));
}

Rule Installer::RuleOf(uint32_t slot, bool ipv6) const {
  return {.ipv6 = ipv6,
          .priority = config_.rule_priority,
          .mark = MarkOf(config_, slot),
          .mask = config_.mark_mask,
          .table = TableOf(config_, slot)};
}

bool Installer::Has(uint32_t slot, const PlannedRoute& route) const {
  const auto installed =
      installed_.routes.find({TableOf(config_, slot), route.prefix});
  return installed != installed_.routes.end() &&
         installed->second == ViaOf(route) &&
         installed_.rules.contains(RuleOf(slot, route.prefix.ipv6));
}

// The main routes go first, since all else falls back on them.
void Installer::Begin(const std::vector<Prefix>& own_prefixes, Instant now) {
  now_ = now;
  earlier_retries_ = std::exchange(retries_, {});
  wanted_routes_.clear();
  wanted_rules_.clear();
  sources_ = ChooseSources(own_prefixes, installed_.addresses);
  if (!main_routes_) return;
  for (const auto& [prefix, peer] : *main_routes_) {
    PutRoute({config_.daemon_table, prefix},
             ViaOf(prefix, peer.device, peer.address));
  }
}

std::vector<Failure> Installer::InstallMain(
    const std::vector<Prefix>& own_prefixes, Instant now) {
  Begin(own_prefixes, now);
  RemoveUnwanted(/*of_classes=*/false);
  return ListFailures({}, /*ruleset_loaded=*/false);
}

std::vector<Failure> Installer::Install(const Plan& plan, Instant now) {
  Begin(plan.own_prefixes, now);
  std::set<Prefix> carried;
  if (!plan.classes.empty()) {
    for (const PlannedRoute& route : plan.classes.front().routes)
      carried.insert(route.prefix);
  }
  NoteTurned(main_.SetCarried(std::move(carried)));
  main_.TakeReshaped();
  for (const PlannedClass& each : plan.classes) {
    PutRoutes(each.slot, each.routes);
    for (const bool ipv6 : {false, true}) PutRule(RuleOf(each.slot, ipv6));
    if (each.slot == kDefaultClassSlot) AdmitLocalPackets(each);
  }
  for (const PlannedFlow& flow : plan.flows) {
    PutRoutes(flow.slot, flow.routes);
    for (const PlannedRoute& route : flow.routes) {
      PutRule(RuleOf(flow.slot, route.prefix.ipv6));
    }
  }
  const bool ruleset_loaded = PutRuleset(plan);
  RemoveUnwanted(/*of_classes=*/true);
  return ListFailures(plan, ruleset_loaded);
}

void Installer::PutRoute(const RouteKey& key, const Via& via) {
  wanted_routes_.push_back(key);
  const auto installed = installed_.routes.find(key);
  const bool is_new = installed == installed_.routes.end();
  if (!is_new && installed->second == via) return;
  const auto put = [&] {
    return is_new ? kernel_.AddRoute(key, via) : kernel_.ReplaceRoute(key, via);
  };
  if (!Try(Describe(key), Describe(via), put)) return;
  installed_.routes[key] = via;
  ++(is_new ? counts_.routes_added : counts_.routes_replaced);
}

void Installer::PutRoutes(uint32_t slot,
                          const std::vector<PlannedRoute>& routes) {
  for (const PlannedRoute& route : routes) {
    if (route.chosen != nullptr)
      PutRoute({TableOf(config_, slot), route.prefix}, ViaOf(route));
  }
}

// A packet that starts here needs some route before nftables can see it. Where
// the main table rejects it or has no route, the default class lends one.
void Installer::AdmitLocalPackets(const PlannedClass& fallback) {
  std::vector<PlannedRoute> rejected;
  std::ranges::copy_if(fallback.routes, std::back_inserter(rejected),
                       [&](const PlannedRoute& route) {
                         return main_.rejected().contains(route.prefix);
                       });
  PutRoutes(kUnmarkedSlot, rejected);
  for (const bool ipv6 : {false, true}) {
    Rule rule = RuleOf(kUnmarkedSlot, ipv6);
    rule.local = true;
    PutRule(rule);
    rule.priority = kAfterMainPriority;
    rule.table = TableOf(config_, fallback.slot);
    PutRule(rule);
  }
}

void Installer::PutRule(const Rule& rule) {
  wanted_rules_.insert(rule);
  if (installed_.rules.contains(rule)) return;
  if (Try(Describe(rule), "add", [&] { return kernel_.AddRule(rule); })) {
    installed_.rules.insert(rule);
  }
}

bool Installer::PutRuleset(const Plan& plan) {
  if (!ruleset_) unsent_overriding_ = main_.overriding();
  NftTable wanted = MakeRuleset(config_, plan, main_, overriding_lengths_,
                                [&](uint32_t slot, const PlannedRoute& route) {
                                  return Has(slot, route);
                                });
  std::map<std::string, CountedFlow> flows;
  for (const PlannedFlow& flow : plan.flows) {
    flows[CounterName(flow.key)] = {flow.id, flow.routes.front().primary->id};
  }
  // What was sent so far belongs to the links that the flows had so far.
  if (flows != counted_flows_) ReadCounters();
  counted_flows_ = std::move(flows);
  const std::string script =
      ChangeScript(ruleset_ ? &*ruleset_ : nullptr, wanted);
  if (script.empty() && unsent_overriding_.empty()) return true;

  // After a failure, the next try replaces the whole table.
  const bool whole = !std::exchange(ruleset_, std::nullopt);
  if (!Try(kRulesetSubject, whole ? script : "",
           [&] { return RunWithOverriding(script); })) {
    return false;
  }
  std::erase_if(counters_, [&](const auto& counter) {
    return whole || !wanted.objects.contains("counter " + counter.first);
  });
  ruleset_ = std::move(wanted);
  counts_.rulesets_loaded += whole ? 1 : 0;
  return true;
}

void Installer::RemoveUnwanted(bool of_classes) {
  std::erase_if(installed_.rules, [&](const Rule& rule) {
    return of_classes && !wanted_rules_.contains(rule) &&
           Try(Describe(rule), "remove",
               [&] { return kernel_.RemoveRule(rule); });
  });
  std::ranges::sort(wanted_routes_);
  counts_.routes_removed +=
      std::erase_if(installed_.routes, [&](const auto& route) {
        const RouteKey& key = route.first;
        const bool known = key.table == config_.daemon_table
                               ? main_routes_.has_value()
                               : of_classes;
        return known && !std::ranges::binary_search(wanted_routes_, key) &&
               Try(Describe(key), "remove",
                   [&] { return kernel_.RemoveRoute(key); });
      });
}

bool Installer::Try(const std::string& subject, const std::string& change,
                    const std::function<absl::Status()>& make) {
  Micros wait = kFirstRetry;
  if (auto earlier = earlier_retries_.extract(subject);
      earlier && earlier.mapped().change == change) {
    if (earlier.mapped().due > now_) {
      retries_.insert(std::move(earlier));
      return false;
    }
    wait = std::min(2 * earlier.mapped().wait, kLongestRetry);
  }
  const absl::Status made = make();
  if (made.ok()) return true;
  ++counts_.errors;
  retries_[subject] = {change, std::string(made.message()), wait, now_ + wait};
  return false;
}

std::vector<Failure> Installer::ListFailures(const Plan& plan,
                                             bool ruleset_loaded) const {
  std::vector<Failure> failures = plan.failures;
  for (const PlannedFlow& flow : plan.flows) {
    for (const PlannedRoute& route : flow.routes) {
      if (route.chosen == nullptr) continue;
      if (ruleset_loaded && Has(flow.slot, route)) continue;
      for (const std::string& cause :
           {Describe(RouteKey{TableOf(config_, flow.slot), route.prefix}),
            Describe(RuleOf(flow.slot, route.prefix.ipv6)),
            std::string(kRulesetSubject)}) {
        if (!retries_.contains(cause)) continue;
        failures.push_back({"flow " + Quoted(flow.id),
                            cause + ": " + retries_.at(cause).error, flow.key});
      }
    }
  }
  for (const auto& [subject, retry] : retries_) {
    failures.push_back({subject, retry.error});
  }
  return failures;
}

Instant Installer::NextRetry() const {
  Instant due = kNever;
  for (const auto& [subject, retry] : retries_) due = std::min(due, retry.due);
  return due;
}

absl::Status Installer::RenewLease() {
  absl::Status renewed = kernel_.RunNft(RenewalScript(config_));
  if (!renewed.ok()) InvalidateRuleset();
  return renewed;
}

absl::Status Installer::RemoveAll() {
  RETURN_IF_ERROR(Resync().status());
  absl::Status result =
      Within(kRulesetSubject, kernel_.RunNft(RemovalScript()));
  InvalidateRuleset();
  wanted_routes_.clear();
  wanted_rules_.clear();
  retries_.clear();
  earlier_retries_.clear();
  main_routes_.emplace();
  RemoveUnwanted(/*of_classes=*/true);
  for (const auto& [subject, retry] : retries_) {
    result.Update(Within(subject, absl::InternalError(retry.error)));
  }
  return result;
}

void Installer::ReadCounters() {
  // A flow that goes unmeasured counts at its declared rate.
  const auto counters = kernel_.ReadCounters();
  if (!counters.ok()) return;
  for (const auto& [name, now] : *counters) {
    const NftCounter before = std::exchange(counters_[name], now);
    if (now.bytes < before.bytes) continue;
    if (name == kLoopsCounter) counts_.loops += now.packets - before.packets;
    if (const auto flow = counted_flows_.find(name);
        flow != counted_flows_.end())
      flow_bytes_[flow->second.hop][flow->second.id] +=
          now.bytes - before.bytes;
  }
}

FlowBytes Installer::TakeFlowBytes() {
  ReadCounters();
  return std::exchange(flow_bytes_, {});
}

}  // namespace pontoon::agent
