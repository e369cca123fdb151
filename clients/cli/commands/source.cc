// The imports that a mesh is made of.
#include <algorithm>

#include "clients/cli/command.h"
#include "clients/cli/mesh_input.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "clients/cli/sources.h"
#include "clients/cli/suggest.h"
#include "core/base/text.h"

namespace pontoon::cli {
namespace {

class ListSourcesCommand : public Command {
 public:
  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const auto reply, session.client().ListSources());
    Table table({"BRIDGES", "LINKS", "SHARED", "SOURCE"});
    for (const v1::SourceSummary& source : reply.sources()) {
      table.AddRow({absl::StrCat(source.bridges()),
                    absl::StrCat(LinksOf(source.links())),
                    absl::StrCat(LinksOf(source.shared_links())),
                    source.name()});
    }
    RETURN_IF_ERROR(
        session.settings().json
            ? session.PrintAnswer(
                  reply.revision(),
                  {{"sources", Json::ArrayOf(reply.sources(), SourceJson)}})
            : Print(table.Text()));
    return Exit::kOk;
  }
};

class RemoveSourceCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("NAME", "The source, or the file or URL that was imported",
                    Into(name_, ParsePath));
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const std::string source, Find(session));
    ASSIGN_OR_RETURN(const auto reply, session.client().RemoveSource(source));
    RETURN_IF_ERROR(
        session.settings().json
            ? session.PrintAnswer(reply.revision(), {{"source", source}})
            : Print(absl::StrCat("Removed the source \"", Printable(source),
                                 "\"\n")));
    return Exit::kOk;
  }

 private:
  absl::StatusOr<std::string> Find(Session& session) const {
    ASSIGN_OR_RETURN(const auto listed, session.client().ListSources());
    std::vector<std::string> names;
    for (const v1::SourceSummary& source : listed.sources())
      names.push_back(source.name());
    if (std::ranges::count(names, name_) > 0) return name_;
    // A folder's name must not stand for standard input.
    std::string implied = DefaultSource(name_).value_or("");
    if (implied != "stdin" && std::ranges::count(names, implied) > 0)
      return implied;
    const std::string hint = DidYouMean(name_, names);
    return NotFound(
        "there is no source ", Quoted(name_),
        hint.empty() ? "; \"pontoon source list\" shows them" : hint);
  }

  std::string name_;
};

const Registration kSource({.name = "source",
                            .summary = "List or remove what was imported",
                            .examples = {"pontoon source",
                                         "pontoon source remove monday.json"},
                            .default_member = "list"});

const Registration kSourceList(
    {.name = "source list",
     .summary = "Show each import, and how many links it shares with others",
     .examples = {"pontoon source list"}},
    New<ListSourcesCommand>);

const Registration kSourceRemove(
    {.name = "source remove",
     .summary = "Forget all that one import gave",
     .examples = {"pontoon source remove monday.json"},
     .needs_server = true},
    New<RemoveSourceCommand>);

}  // namespace
}  // namespace pontoon::cli
