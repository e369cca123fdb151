#include <unistd.h>

#include <algorithm>
#include <optional>
#include <set>
#include <thread>

#include "absl/strings/ascii.h"
#include "clients/cli/command.h"
#include "clients/cli/links.h"
#include "clients/cli/mesh_input.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "clients/cli/sources.h"
#include "clients/cli/watch_progress.h"
#include "core/base/text.h"
#include "core/quantities/quantities.h"
#include "server/os/signals.h"

namespace pontoon::cli {
namespace {

absl::StatusOr<std::chrono::microseconds> ParsePeriod(const std::string& word) {
  ASSIGN_OR_RETURN(const auto period, ParseDuration(word));
  if (period < std::chrono::milliseconds(10)) return Invalid("is under 10ms");
  return period;
}

std::string SizeText(const Records& records) {
  const LinkCount links = CountLinks(records);
  return absl::StrCat(
      Count(records.bridges.size(), "bridge"), " and ",
      Count(links.usable, "link"),
      links.unusable == 0
          ? ""
          : absl::StrCat(" (and ", links.unusable, " down or one-way)"));
}

std::string OverlapText(const v1::SourceSummary& other) {
  const std::string shared = Count(LinksOf(other.shared_links()), "link");
  if (other.name().empty()) {
    return absl::StrCat("what was written directly outranks this import on ",
                        shared);
  }
  const size_t own = LinksOf(other.links() - other.shared_links());
  return absl::StrCat(
      "the source \"", other.name(), "\" describes ", shared, " of these too",
      own == 0 ? ""
               : absl::StrCat(", and keeps ", Count(own, "link"),
                              " that this import lacks"),
      "; if this replaces it, remove it with \"pontoon source remove\", and "
      "give such imports one --source");
}

class ImportCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("FILE",
                    "A file or an http(s) URL, of NetJSON, node-link JSON, "
                    "olsrd, meshviewer, batadv-vis, ffmap, GraphML or CSV; "
                    "standard input if left out or -",
                    Into(input_, ParsePath), Occurs::kAtMostOnce);
    syntax.Option("--source NAME",
                  "Replace what was imported under this name [the file's full "
                  "path, the URL, or stdin]",
                  Into(source_));
    syntax.Flag("--allow-empty", "Even if that removes all of its links",
                allow_empty_);
    syntax.Option("--every TIME", "Keep importing at this period, such as 30s",
                  Into(period_, ParsePeriod));
    syntax.Option("-n,--count N", "With --every, stop after this many polls",
                  Into(polls_, WholeNumber{.least = 1}));
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    if (!input_ && isatty(STDIN_FILENO) != 0) {
      return UsageError("name a file to import, or pipe one in");
    }
    ASSIGN_OR_RETURN(const std::string own_name, DefaultSource(input()));
    if (!source_) source_ = own_name;
    if (period_ && own_name == "stdin")
      return UsageError("--every needs a URL or a file, which it reads again");
    if (polls_ && !period_) return UsageError("--count needs --every");
    RETURN_IF_ERROR(period_ ? Follow(session) : Import(session));
    return Exit::kOk;
  }

 private:
  std::string input() const { return input_.value_or("-"); }

  // Returns what became of the last poll.
  absl::Status Follow(Session& session) {
    // An import is whole or absent, so any moment will do.
    server::ExitOnStopSignals();
    std::string kept = "whatever was imported before";
    for (auto due = std::chrono::steady_clock::now();;) {
      absl::Status status = Import(session);
      if (status.ok()) {
        kept = "the data of " + TimeOfDay();
      } else if (absl::IsPermissionDenied(status) ||
                 absl::IsUnauthenticated(status) || absl::IsDataLoss(status)) {
        return status;
      } else {
        Warn(absl::StrCat(TimeOfDay(), " the poll failed; keeping ", kept, ": ",
                          session.Explain(status).message()));
        announced_.reset();
      }
      if (polls_ && --*polls_ == 0)
        return status.ok() ? status : Within("the last poll failed", status);
      due = std::max(due + *period_, std::chrono::steady_clock::now());
      std::this_thread::sleep_until(due);
    }
  }

  absl::Status Import(Session& session) {
    ASSIGN_OR_RETURN(formats::MeshFile file,
                     ReadInput(input(), session.settings()));
    // Its writer may be halfway through, and the next poll will find it whole.
    if (period_ && file.ending > tolerated_ending_)
      return Invalid("the file is cut short: its last row has no line end");
    for (const std::string& note : file.notes) NoteOnce(note);
    if (file.records.links.empty() && !allow_empty_)
      RETURN_IF_ERROR(RefuseToEmpty(session));
    ASSIGN_OR_RETURN(const auto reply, session.Import(*source_, file.records));
    for (const v1::SourceSummary& other : reply.overlaps())
      NoteOnce(file.notes.emplace_back(Printable(OverlapText(other))));
    for (const std::string& note : file.notes) noted_.insert(KindOf(note));
    tolerated_ending_ = file.ending;
    // Even unchanged data is sent, since the service may have lost it.
    if (announced_ == file.records) return absl::OkStatus();
    RETURN_IF_ERROR(Announce(session, file, reply));
    announced_ = std::move(file.records);
    return absl::OkStatus();
  }

  absl::Status RefuseToEmpty(Session& session) const {
    const auto listed = session.client().ListSources();
    if (absl::IsNotFound(listed.status())) return absl::OkStatus();
    const auto refuse = [&](const std::string& what) {
      return Invalid("the input has no links, and would remove ", what,
                     " of the source ", Quoted(*source_),
                     "; nothing was changed, and --allow-empty goes ahead");
    };
    // An older service cannot tell.
    if (absl::IsUnimplemented(listed.status())) return refuse("any links");
    RETURN_IF_ERROR(listed.status());
    for (const v1::SourceSummary& source : listed->sources()) {
      if (source.name() == *source_ && source.links() > 0)
        return refuse("all " + Count(LinksOf(source.links()), "link"));
    }
    return absl::OkStatus();
  }

  absl::Status Announce(const Session& session, const formats::MeshFile& file,
                        const v1::ImportTopologyResponse& reply) const {
    if (!session.settings().json) {
      return Print(absl::StrCat(period_ ? TimeOfDay() + " " : "", "Imported ",
                                SizeText(file.records), " from ", file.format,
                                " into mesh ", Quoted(session.settings().mesh),
                                "\n"));
    }
    return session.PrintAnswer(
        reply.revision(),
        {{"source", *source_},
         {"format", file.format},
         {"bridges", file.records.bridges.size()},
         {"links", file.records.links.size()},
         {"notes", Json::ArrayOf(file.notes)},
         {"skipped_records", file.skipped_records},
         {"overlaps", Json::ArrayOf(reply.overlaps(), SourceJson)}});
  }

  // A live mesh's counts change with every poll, which is no news unless they
  // are of bad records.
  static std::string KindOf(std::string note) {
    if (!note.starts_with("skipped ") && !note.starts_with("bad records"))
      std::erase_if(note, absl::ascii_isdigit);
    return note;
  }

  void NoteOnce(const std::string& note) {
    constexpr size_t kMostRemembered = 10'000;
    if (noted_.size() > kMostRemembered) noted_.clear();
    if (!noted_.contains(KindOf(note))) Warn("note: " + note);
  }

  std::optional<std::string> input_;
  std::optional<std::string> source_;
  bool allow_empty_ = false;
  std::optional<std::chrono::microseconds> period_;
  std::optional<uint64_t> polls_;

  // Of earlier polls.
  formats::Ending tolerated_ending_ = formats::Ending::kUnterminated;
  std::set<std::string> noted_;
  std::optional<Records> announced_;
};

const Registration kImport(
    {.name = "import",
     .summary = "Load a file, replacing what the same source gave before",
     .examples = {"pontoon import deploy/example-mesh.json",
                  "pontoon import --source olsrd --mesh town < topology.json",
                  "pontoon import links.csv --column cost=Price --skip-bad",
                  "pontoon import http://127.0.0.1:9090/all --every 30s"},
     .needs_server = true},
    New<ImportCommand>);

}  // namespace
}  // namespace pontoon::cli
