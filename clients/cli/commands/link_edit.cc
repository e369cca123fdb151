// The commands that change the links between two bridges.
#include <optional>
#include <set>
#include <vector>

#include "absl/strings/str_join.h"
#include "clients/cli/command.h"
#include "clients/cli/links.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/quantities/quantities.h"
#include "server/wire/records.h"

namespace pontoon::cli {
namespace {

Json IdJson(const LinkId& link) {
  return Json::Object({{"source", link.source},
                       {"target", link.target},
                       {"network", link.network}});
}

// Chooses the links, makes one update of them, and says what came of it.
class LinkCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("FROM", "One bridge's id or label", Into(from_));
    syntax.Argument("TO", "The other's", Into(to_));
    syntax.Option("--network NAME", "Only the link on this network [all]",
                  Into(network_));
    syntax.Flag("--one-way", "Only the direction from FROM to TO", one_way_);
  }

 protected:
  absl::Status ResolveEnds(Session& session) {
    ASSIGN_OR_RETURN(from_, session.Resolve(from_));
    ASSIGN_OR_RETURN(to_, session.Resolve(to_));
    return absl::OkStatus();
  }

  std::vector<LinkStatus> LinksOfPair(const Records& records) const {
    return ListLinks(records, [&](const std::string& a, const std::string& b) {
      return std::minmax(a, b) == std::minmax(from_, to_);
    });
  }

  // The directions that the options ask for, whether or not they exist.
  std::vector<LinkId> DirectionsOn(const std::string& network) const {
    const LinkId link{from_, to_, network};
    if (one_way_) return {link};
    return {link, link.Reversed()};
  }

  bool IsChosen(const LinkId& link) const {
    return (!network_ || link.network == *network_) &&
           (!one_way_ || link.source == from_);
  }

  // The chosen links that exist, of which there must be one.
  absl::StatusOr<std::vector<LinkId>> Existing(Session& session) {
    ASSIGN_OR_RETURN(const Snapshot mesh, session.Download());
    RETURN_IF_ERROR(ResolveEnds(session));
    std::vector<LinkId> links;
    std::set<std::string> elsewhere;
    for (const LinkStatus& link : LinksOfPair(mesh.records)) {
      if (IsChosen(link.id)) links.push_back(link.id);
      if (network_ && link.id.network != *network_) {
        elsewhere.insert(Quoted(link.id.network));
      }
    }
    if (!links.empty()) return links;
    return NotFound("there is no link from ", Quoted(from_), " to ",
                    Quoted(to_), network_ ? " on " + Quoted(*network_) : "",
                    elsewhere.empty() ? "" : "; they are linked on ",
                    absl::StrJoin(elsewhere, ", "));
  }

  static absl::StatusOr<uint64_t> Edit(Session& session,
                                       const std::vector<LinkId>& links,
                                       const LinkOverrides& values) {
    v1::UpdateTopologyRequest update;
    for (const LinkId& link : links) {
      v1::LinkEdit& edit = *update.add_edited_links();
      *edit.mutable_link() = server::ToProto(link);
      if (values.bandwidth_bps) edit.set_bandwidth_bps(*values.bandwidth_bps);
      if (values.delay_us) edit.set_delay_us(*values.delay_us);
      if (values.cost) edit.set_cost(*values.cost);
      if (values.loss) edit.set_loss(*values.loss);
      if (values.disabled) edit.set_disabled(*values.disabled);
    }
    ASSIGN_OR_RETURN(const auto reply, session.client().UpdateTopology(update));
    return reply.revision();
  }

  // Agents and files have their say too, so an update may not have the effect
  // that it was made for. `fault` names how one link falls short, if it does.
  template <typename Fault>
  absl::Status WarnOfFaults(Session& session, Fault fault) const {
    ASSIGN_OR_RETURN(const Snapshot mesh, session.Download());
    for (const LinkStatus& link : LinksOfPair(mesh.records)) {
      if (!IsChosen(link.id)) continue;
      const std::string text = fault(link);
      if (!text.empty())
        Warn(absl::StrCat("warning: link ", Describe(link.id), " ", text));
    }
    return absl::OkStatus();
  }

  static std::string WhyUnusable(const LinkStatus& link) {
    if (link.state == LinkState::kUp) return "";
    if (link.state == LinkState::kHeld)
      return "is held as " + NameOf(link.hold);
    return "carries no traffic: its state is " + NameOf(link.state);
  }

  static absl::StatusOr<Exit> Confirm(const Session& session, const char* verb,
                                      const std::vector<LinkId>& links,
                                      uint64_t revision,
                                      const std::string& detail = "") {
    const std::set<LinkId> all(links.begin(), links.end());
    std::set<LinkId> told;
    std::string text;
    for (const LinkId& link : links) {
      if (told.contains(link.Reversed())) continue;
      told.insert(link);
      text += Printable(absl::StrCat(
          verb, " ", session.Show(link.source),
          all.contains(link.Reversed()) ? " <-> " : " -> ",
          session.Show(link.target), link.network.empty() ? "" : " on ",
          link.network, detail));
      text += '\n';
    }
    RETURN_IF_ERROR(
        session.settings().json
            ? session.PrintAnswer(revision,
                                  {{"links", Json::ArrayOf(links, IdJson)}})
            : Print(text));
    return Exit::kOk;
  }

  std::string from_;
  std::string to_;
  std::optional<std::string> network_;
  bool one_way_ = false;
};

class DownCommand : public LinkCommand {
 public:
  absl::StatusOr<Exit> Run(Session& session) override {
    RETURN_IF_ERROR(ResolveEnds(session));
    // A link that is named in full needs no download.
    if (network_) {
      absl::StatusOr<Exit> exit = TakeDown(session, DirectionsOn(*network_));
      if (!absl::IsNotFound(exit.status())) return exit;
    }
    ASSIGN_OR_RETURN(const auto links, Existing(session));
    return TakeDown(session, links);
  }

 private:
  static absl::StatusOr<Exit> TakeDown(Session& session,
                                       const std::vector<LinkId>& links) {
    ASSIGN_OR_RETURN(const auto revision,
                     Edit(session, links, {.disabled = true}));
    return Confirm(session, "Took down", links, revision);
  }
};

class UpCommand : public LinkCommand {
 public:
  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const auto links, Existing(session));
    ASSIGN_OR_RETURN(const auto revision,
                     Edit(session, links, {.disabled = false}));
    RETURN_IF_ERROR(WarnOfFaults(session, WhyUnusable));
    return Confirm(session, "Enabled", links, revision);
  }
};

class RemoveCommand : public LinkCommand {
 public:
  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const auto links, Existing(session));
    v1::UpdateTopologyRequest update;
    for (const LinkId& link : links)
      *update.add_removed_links() = server::ToProto(link);
    ASSIGN_OR_RETURN(const auto reply, session.client().UpdateTopology(update));
    RETURN_IF_ERROR(WarnOfFaults(session, [](const LinkStatus&) {
      return "remains, since an agent reports it or a fully connected network "
             "implies it; \"pontoon link down\" keeps traffic off it";
    }));
    return Confirm(session, "Removed", links, reply.revision());
  }
};

class SetCommand : public LinkCommand {
 public:
  void Declare(Syntax& syntax) override {
    LinkCommand::Declare(syntax);
    syntax.Option("--bandwidth RATE", "Such as 20Mbit/s",
                  Into(values_.bandwidth_bps, ParseRate));
    syntax.Option("--delay TIME", "One way, such as 15ms",
                  Into(values_.delay_us, ParseLinkDelay));
    syntax.Option("--cost COST", "Such as 1.5", Into(values_.cost, ParseCost));
    syntax.Option("--loss LOSS", "Such as 2%", Into(values_.loss, ParseLoss));
    syntax.Flag("--create", "Allow a bridge, network or mesh that is new",
                create_);
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    if (values_ == LinkOverrides()) {
      return UsageError(
          "give at least one of --bandwidth, --delay, --cost and --loss");
    }
    absl::StatusOr<Snapshot> mesh = session.Download();
    if (create_ && absl::IsNotFound(mesh.status())) mesh = Snapshot();
    RETURN_IF_ERROR(AllowNew(session, mesh.status()));
    for (std::string* end : {&from_, &to_}) {
      const absl::StatusOr<std::string> id = session.Resolve(*end);
      RETURN_IF_ERROR(AllowNew(session, id.status()));
      if (id.ok()) *end = *id;
    }
    if (network_) {
      RETURN_IF_ERROR(
          AllowNew(session, CheckNetwork(mesh->records, *network_)));
    }

    std::set<std::string> networks;
    for (const LinkStatus& link : LinksOfPair(mesh->records)) {
      if (!network_ || link.id.network == *network_)
        networks.insert(link.id.network);
    }
    const bool is_new = networks.empty();
    if (is_new) networks.insert(network_.value_or(""));
    std::vector<LinkId> links;
    for (const std::string& network : networks) {
      for (LinkId& link : DirectionsOn(network))
        links.push_back(std::move(link));
    }
    ASSIGN_OR_RETURN(const auto revision, Edit(session, links, values_));
    RETURN_IF_ERROR(WarnOfFaults(session, [&](const LinkStatus& link) {
      return Shows(link.values) ? WhyUnusable(link)
                                : "keeps the values that its agent reports";
    }));
    return Confirm(session, is_new ? "Created" : "Set", links, revision,
                   ValuesText());
  }

 private:
  // Without --create, a mistyped name would quietly become a new one.
  absl::Status AllowNew(Session& session, const absl::Status& lookup) const {
    if (!absl::IsNotFound(lookup)) return lookup;
    if (create_) return absl::OkStatus();
    return Invalid(session.Explain(lookup).message(), " (--create adds it)");
  }

  std::string ValuesText() const {
    std::vector<std::string> parts;
    if (values_.bandwidth_bps)
      parts.push_back(FormatBandwidth(*values_.bandwidth_bps));
    if (values_.delay_us) parts.push_back(FormatDelay(*values_.delay_us));
    if (values_.cost)
      parts.push_back("cost " + FormatCost(CostToMilli(*values_.cost)));
    if (values_.loss) parts.push_back("loss " + FormatLoss(*values_.loss));
    return ": " + absl::StrJoin(parts, ", ");
  }

  bool Shows(const LinkValues& now) const {
    return (!values_.bandwidth_bps ||
            values_.bandwidth_bps == now.bandwidth_bps) &&
           (!values_.delay_us || values_.delay_us == now.delay_us) &&
           (!values_.cost ||
            MilliToCost(CostToMilli(*values_.cost)) == now.cost) &&
           (!values_.loss || values_.loss == now.loss);
  }

  LinkOverrides values_;
  bool create_ = false;
};

const Registration kLinkSet(
    {.name = "link set",
     .summary = "Change a link's metrics, or add the link",
     .examples =
         {"pontoon link set church mill --bandwidth 20Mbit/s --delay 15ms",
          "pontoon link set silo water-tower --network 5ghz --one-way --loss "
          "2%",
          "pontoon link set farm barn --network fibre --cost 1 --create"},
     .needs_server = true},
    New<SetCommand>);

const Registration kDown(
    {.name = "link down",
     .summary = "Keep traffic off a link, whatever agents and imports say",
     .examples = {"pontoon link down church ridge",
                  "pontoon link down silo water-tower --network 60ghz"},
     .needs_server = true},
    New<DownCommand>);

const Registration kUp({.name = "link up",
                        .summary = "Undo \"link down\"",
                        .examples = {"pontoon link up church ridge"},
                        .needs_server = true},
                       New<UpCommand>);

const Registration kRemove(
    {.name = "link remove",
     .summary = "Forget a link, until it is imported or set again",
     .examples = {"pontoon link remove clinic library"},
     .needs_server = true},
    New<RemoveCommand>);

}  // namespace
}  // namespace pontoon::cli
