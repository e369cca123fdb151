#include "tests/standalone/oracle.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_cat.h"

namespace pontoon::agent {
namespace {

class Oracle {
 public:
  explicit Oracle(Simulation& mesh) : mesh_(mesh) {
    for (int bridge = 0; bridge < mesh.size(); ++bridge) {
      if (!mesh.runs(bridge)) continue;
      running_.push_back(bridge);
      numbers_[mesh.id(bridge)] = bridge;
    }
  }

  std::string FindFault() {
    for (const int bridge : running_) {
      if (std::string fault = CheckRecord(bridge); !fault.empty())
        return mesh_.id(bridge) + fault;
    }
    std::map<Prefix, std::set<int>> announcers;
    for (const int bridge : running_) {
      for (const auto& [end, loss] : mesh_.links(bridge)) {
        if (mesh_.runs(end.first)) AddHop(bridge, end.first, end.second);
      }
      for (const Prefix& each : mesh_.prefixes(bridge))
        announcers[each].insert(bridge);
      for (const auto& [prefix, hop] : mesh_.routes(bridge).to_prefix)
        announcers[prefix];
    }
    for (const auto& [prefix, roots] : announcers) {
      const std::vector<double> clean = Distances(roots, false);
      const std::vector<double> any = Distances(roots, true);
      for (const int bridge : running_) {
        if (const char* fault =
                CheckRoute(bridge, prefix, roots, clean[bridge], any[bridge]))
          return absl::StrCat(mesh_.id(bridge), " to ", prefix.ToString(),
                              fault);
      }
    }
    return "";
  }

 private:
  struct Hop {
    double airtime = 0;
    bool held = false;
  };

  const Record* RecordOf(int bridge) {
    const auto* entry = mesh_.database(bridge).Find(KeyOf(mesh_.id(bridge)));
    return entry != nullptr ? entry->record.get() : nullptr;
  }

  std::string CheckRecord(int bridge) {
    const Record* record = RecordOf(bridge);
    if (record == nullptr || record->prefixes != mesh_.prefixes(bridge))
      return " has not announced its prefixes";
    size_t count = 0;
    for (const auto& [end, loss] : mesh_.links(bridge)) {
      const auto [other, network] = end;
      if (!mesh_.runs(other)) continue;
      ++count;
      if (!record->networks.at(std::to_string(network))
               .links.contains(mesh_.id(other)))
        return " does not list " + mesh_.id(other);
      if (mesh_.database(bridge).digest() != mesh_.database(other).digest())
        return " differs from " + mesh_.id(other);
    }
    return count == record->link_count() ? "" : " lists a link that is gone";
  }

  void AddHop(int from, int to, int network) {
    const std::string name = std::to_string(network);
    const Record::Network& here = RecordOf(from)->networks.at(name);
    const Record::Network& there = RecordOf(to)->networks.at(name);
    const Record::Link& out = here.links.at(mesh_.id(to));
    const Record::Link& back = there.links.at(mesh_.id(from));
    const double bps = here.offered_bps || there.offered_bps
                           ? std::min(here.offered_bps.value_or(UINT64_MAX),
                                      there.offered_bps.value_or(UINT64_MAX))
                           : 10'000'000;
    hops_[{from, to, name}] = {
        1e6 / (bps * (1000 - out.loss_permille) * (1000 - back.loss_permille)),
        out.hold != Hold::kNone || back.hold != Hold::kNone};
  }

  // Bellman and Ford's algorithm.
  std::vector<double> Distances(const std::set<int>& roots, bool with_held) {
    std::vector<double> distance(mesh_.size(), INFINITY);
    for (const int root : roots) distance[root] = 0;
    for (bool again = true; std::exchange(again, false);) {
      for (const auto& [ends, hop] : hops_) {
        const auto& [from, to, network] = ends;
        if (distance[to] + hop.airtime >= distance[from] ||
            (hop.held && !with_held) ||
            (!roots.contains(to) && RecordOf(to)->willingness == 0))
          continue;
        distance[from] = distance[to] + hop.airtime;
        again = true;
      }
    }
    return distance;
  }

  // The distances are without held links, and with.
  const char* CheckRoute(int source, const Prefix& prefix,
                         const std::set<int>& roots, double clean, double any) {
    if (roots.contains(source) || std::isinf(any)) {
      return mesh_.routes(source).to_prefix.contains(prefix) ? ": a stray route"
                                                             : nullptr;
    }
    double airtime = 0;
    bool held = false;
    std::set<std::string> gateways;
    int at = source;
    for (int left = mesh_.size(); !roots.contains(at); --left) {
      const LinkStateRoutes& routes = mesh_.routes(at);
      const auto next = routes.to_prefix.find(prefix);
      if (left == 0) return ": a loop";
      if (next == routes.to_prefix.end()) return ": no route";
      const auto& [bridge, network] = next->second;
      if (!numbers_.contains(bridge) ||
          !hops_.contains({at, numbers_[bridge], network}))
        return ": no such link";
      const Hop& hop = hops_[{at, numbers_[bridge], network}];
      airtime += hop.airtime;
      held |= hop.held;
      if (prefix.length == 0) gateways.insert(routes.gateways.at(prefix));
      at = numbers_[bridge];
    }
    if (prefix.length == 0)
      return gateways == std::set{mesh_.id(at)} ? nullptr : ": another gateway";
    return std::isinf(clean) || (!held && airtime < clean * (1 + 1e-6))
               ? nullptr
               : ": not the best path";
  }

  Simulation& mesh_;
  std::vector<int> running_;
  std::map<std::string, int> numbers_;
  std::map<std::tuple<int, int, std::string>, Hop> hops_;
};

}  // namespace

std::string FindFault(Simulation& mesh) { return Oracle(mesh).FindFault(); }

}  // namespace pontoon::agent
