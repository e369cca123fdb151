#include <set>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/cli/command.h"
#include "clients/cli/output.h"
#include "clients/cli/relay_algorithms.h"
#include "clients/cli/session.h"

namespace pontoon::cli {
namespace {

Json SetJson(const v1::RelaySet& set) {
  return Json::Object({{"bridge", set.bridge()},
                       {"relays", Json::ArrayOf(set.relays())},
                       {"selectors", Json::ArrayOf(set.selectors())}});
}

class RelaysCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("BRIDGE", "Ids or labels; every bridge if left out",
                    Into(bridges_), Occurs::kAnyNumber);
    syntax.Option("--algorithm NAME",
                  "mpr (default), qos-mpr-bandwidth, qos-mpr-delay, "
                  "qans-bandwidth, qans-delay, mprq or mprq-pareto",
                  Into(algorithm_, RelayAlgorithms()));
    syntax.Flag("--selectors",
                "List the bridges that chose each, not count them", selectors_);
    syntax.Flag("--summary", "Print only the totals", summary_);
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    std::vector<std::string> ids;
    for (const std::string& name : bridges_) {
      ASSIGN_OR_RETURN(ids.emplace_back(), session.Resolve(name));
    }
    ASSIGN_OR_RETURN(const auto reply,
                     session.client().GetRelaySets(algorithm_, ids));
    std::set<std::string> relays;
    double choices = 0;
    for (const v1::RelaySet& set : reply.sets()) {
      relays.insert(set.relays().begin(), set.relays().end());
      choices += set.relays_size();
    }
    const double mean = reply.sets().empty() ? 0 : choices / reply.sets_size();
    const std::string algorithm = RelayAlgorithms().NameOf(algorithm_);
    if (session.settings().json) {
      Json::Members members = {{"algorithm", algorithm},
                               {"distinct_relays", relays.size()},
                               {"mean_set_size", mean}};
      if (!summary_)
        members.emplace_back("sets", Json::ArrayOf(reply.sets(), SetJson));
      RETURN_IF_ERROR(
          session.PrintAnswer(reply.revision(), std::move(members)));
      return Exit::kOk;
    }
    RETURN_IF_ERROR(Print(
        absl::StrFormat("%s%s: %s chose %s in all, %.2f each on average\n",
                        summary_ ? "" : SetsText(session, reply), algorithm,
                        Count(reply.sets_size(), "bridge"),
                        Count(relays.size(), "relay"), mean)));
    return Exit::kOk;
  }

 private:
  std::string SetsText(const Session& session,
                       const v1::GetRelaySetsResponse& reply) const {
    const auto list = [&](const auto& ids) {
      return absl::StrJoin(ids, ", ", [&](std::string* out, const auto& id) {
        *out += session.Show(id);
      });
    };
    Table table({"BRIDGE", "CHOSEN BY", "RELAYS"});
    for (const v1::RelaySet& set : reply.sets()) {
      table.AddRow({session.Show(set.bridge()),
                    selectors_ ? list(set.selectors())
                               : absl::StrCat(set.selectors_size()),
                    list(set.relays())});
    }
    return table.Text();
  }

  std::vector<std::string> bridges_;
  v1::RelayAlgorithm algorithm_ = v1::RELAY_ALGORITHM_MPR;
  bool selectors_ = false;
  bool summary_ = false;
};

const Registration kRelays(
    {.name = "relays",
     .summary = "Show the neighbours that each bridge chooses as relays",
     .examples = {"pontoon relays",
                  "pontoon relays church mill --algorithm mprq --selectors",
                  "pontoon relays --algorithm qans-delay --summary"}},
    New<RelaysCommand>);

}  // namespace
}  // namespace pontoon::cli
