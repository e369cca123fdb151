#include <algorithm>
#include <optional>

#include "clients/cli/command.h"
#include "clients/cli/links.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "core/base/units.h"

namespace pontoon::cli {
namespace {

std::string LinksText(const Session& session,
                      const std::vector<LinkStatus>& links) {
  Table table(
      {"FROM", "TO", "NETWORK", "BANDWIDTH", "DELAY", "COST", "LOSS", "STATE"});
  for (const auto& [id, values, state, metrics, hold] : links) {
    table.AddRow(
        {session.Show(id.source), session.Show(id.target), id.network,
         FormatBandwidth(metrics.bandwidth_bps), FormatDelay(metrics.delay_us),
         FormatCost(metrics.cost_milli), FormatLoss(values.loss),
         NameOf(state) + (hold == Hold::kNone ? "" : ": " + NameOf(hold)) +
             (metrics.defaulted ? ", default metrics" : "")});
  }
  return table.Text();
}

class ListCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("BRIDGE", "Only the links of this bridge", Into(bridge_),
                    Occurs::kAtMostOnce);
    syntax.Argument("OTHER", "Only those that it shares with this one",
                    Into(other_), Occurs::kAtMostOnce);
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const Snapshot mesh, session.Download());
    std::vector<std::string> ends;
    for (const std::optional<std::string>& name : {bridge_, other_}) {
      if (!name) continue;
      ASSIGN_OR_RETURN(ends.emplace_back(), session.Resolve(*name));
    }
    const std::vector<LinkStatus> links = ListLinks(
        mesh.records, [&](const std::string& a, const std::string& b) {
          return std::ranges::all_of(ends, [&](const std::string& end) {
            return end == a || end == b;
          });
        });
    RETURN_IF_ERROR(session.settings().json
                        ? session.PrintAnswer(
                              mesh.revision,
                              {{"links", Json::ArrayOf(links, LinkStatusJson)}})
                        : Print(LinksText(session, links)));
    return Exit::kOk;
  }

 private:
  std::optional<std::string> bridge_;
  std::optional<std::string> other_;
};

const Registration kLink(
    {.name = "link",
     .summary = "List links, or set, take down, bring up or remove one",
     .examples =
         {"pontoon link list church", "pontoon link down church ridge",
          "pontoon link set church mill --bandwidth 20Mbit/s --delay 15ms"},
     .default_member = "list"});

const Registration kLinkList(
    {.name = "link list",
     .summary = "Show links, with the metrics that routes go by",
     .examples = {"pontoon link list", "pontoon link list silo water-tower"}},
    New<ListCommand>);

}  // namespace
}  // namespace pontoon::cli
