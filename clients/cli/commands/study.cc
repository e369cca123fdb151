#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <optional>
#include <utility>
#include <vector>

#include "clients/cli/command.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "clients/cli/tools/study/charts.h"
#include "clients/cli/tools/study/papers.h"
#include "clients/cli/tools/study/tables.h"
#include "core/topology/topology.h"

namespace pontoon::cli {
namespace {

enum class Subject {
  kMesh,
  kRadio,
  kB3g,
  kMoraru,
  kKokash,
  kNguyen,
  kVinayagam
};

Choices<Subject> Subjects() {
  return {{{"mesh", Subject::kMesh},
           {"radio", Subject::kRadio},
           {"b3g", Subject::kB3g},
           {"moraru", Subject::kMoraru},
           {"kokash", Subject::kKokash},
           {"nguyen", Subject::kNguyen},
           {"vinayagam", Subject::kVinayagam}}};
}

Choices<study::Scheme> Schemes() {
  Choices<study::Scheme> choices;
  for (const study::Scheme& scheme : study::kAllSchemes) {
    choices.all.emplace_back(scheme.name, scheme);
  }
  return choices;
}

// On a terminal, one line that rewrites itself; in a log, a line for each
// tenth of the work.
class ProgressLine {
 public:
  ~ProgressLine() {
    if (terminal_) std::fputs("\r\x1b[K", stderr);
  }

  void Show(double done, const std::string& doing) {
    const int percent = static_cast<int>(100 * done);
    const int step = terminal_ ? percent : percent / 10;
    if (doing.empty() || step == std::exchange(shown_, step)) return;
    const std::string text = absl::StrCat(percent, "% (", doing, ")");
    if (terminal_) {
      std::fprintf(stderr, "\rpontoon: %s\x1b[K", text.c_str());
    } else {
      Warn(text);
    }
  }

 private:
  const bool terminal_ = isatty(STDERR_FILENO) != 0;
  int shown_ = -1;
};

Json ToJson(const study::Cell* cell) {
  if (cell == nullptr) return {};
  if (const auto* text = std::get_if<std::string>(cell)) return *text;
  const double number = std::get<double>(*cell);
  const bool whole = number == std::floor(number) && number < 0x1p53;
  return whole ? Json(static_cast<int64_t>(number)) : Json(number);
}

Json::Members ToJson(const study::Report& report) {
  const auto row = [&](const study::Row& cells) {
    Json::Members members;
    for (const study::Column& column : report.columns) {
      members.emplace_back(column.key, ToJson(study::Find(cells, column.key)));
    }
    return Json::Object(std::move(members));
  };
  const auto claim = [](const study::Claim& each) {
    return Json::Object({{"paper", each.paper},
                         {"measured", each.measured},
                         {"verdict", NameOf(each.verdict)}});
  };
  return {{"title", report.title},
          {"notes", Json::ArrayOf(report.notes)},
          {"rows", Json::ArrayOf(report.rows, row)},
          {"claims", Json::ArrayOf(report.claims, claim)}};
}

class StudyCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("SUBJECT",
                    "mesh (default); radio or b3g, to generate meshes; or a "
                    "paper: moraru, kokash, nguyen or vinayagam",
                    Into(subject_, Subjects()), Occurs::kAtMostOnce);
    syntax.Option("--csv FILE", "Write every figure here",
                  Into(csv_, ParsePath));
    syntax.Option("--svg FILE", "Write charts here", Into(svg_, ParsePath));
    syntax.Option("--scheme LIST",
                  "Only these and link-state, such as olsr,b3gqolsr,iolsr",
                  EachOf(schemes_, Schemes()), Occurs::kAnyNumber);
    syntax.Option("--seed N", "For generated meshes and for sampling [1]",
                  Into(options_.seed, WholeNumber()));
    syntax.Option("--sources N",
                  "Bridges to flood and route from [all, if that takes only "
                  "seconds]",
                  Into(options_.sources, WholeNumber{.least = 1}));
    const size_t most = TopologyLimits().bridges;
    syntax.Option("--bridges LIST", "Sizes of generated meshes [100]",
                  EachOf(family_.bridges, WholeNumber{2, most}),
                  Occurs::kAnyNumber);
    syntax.Option("--density LIST", "Mean neighbours in radio meshes [12]",
                  EachOf(family_.densities, WholeNumber{1, most}),
                  Occurs::kAnyNumber);
    syntax.Option("--networks N",
                  "Networks in a B3G mesh [one for every two bridges]",
                  Into(options_.networks, WholeNumber{1, most}));
    syntax.Option("--runs N",
                  "Meshes to generate for each setting [3, or the paper's]",
                  Into(options_.runs, WholeNumber{1, 1'000'000}));
    syntax.Flag("--quick", "Run a small version of a paper's experiment",
                options_.quick);
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    RETURN_IF_ERROR(CheckOptions(session.settings()));
    ASSIGN_OR_RETURN(const study::Report report, Study(session));
    // Each output is tried whatever becomes of the others, since the figures
    // may have taken minutes.
    absl::Status status;
    if (csv_ != "-" && svg_ != "-") status = PrintReport(session, report);
    if (csv_) status.Update(WriteFile(*csv_, study::WriteCsv(report)));
    if (svg_) status.Update(WriteFile(*svg_, study::WriteSvg(report)));
    RETURN_IF_ERROR(status);
    return Exit::kOk;
  }

 private:
  absl::Status CheckOptions(const Settings& settings) const {
    using enum Subject;
    const bool paper = subject_ >= kMoraru;
    const bool generated = subject_ == kRadio || subject_ == kB3g;
    for (const auto& [option, misplaced] :
         {std::pair("--file", settings.file && subject_ != kMesh),
          {"--scheme", !schemes_.empty() && paper},
          {"--sources", options_.sources && subject_ == kVinayagam},
          {"--bridges", !family_.bridges.empty() && !generated},
          {"--density", !family_.densities.empty() && subject_ != kRadio},
          {"--networks",
           options_.networks > 0 && subject_ != kB3g && subject_ != kKokash},
          {"--runs", options_.runs && subject_ == kMesh},
          {"--quick", options_.quick && !paper}}) {
      if (!misplaced) continue;
      return UsageError(absl::StrCat(option, " does not apply to \"study ",
                                     Subjects().NameOf(subject_),
                                     "\" (see \"pontoon study --help\")"));
    }
    if (csv_ && csv_ == svg_) {
      return UsageError("--csv and --svg name the same file");
    }
    if (settings.json && (csv_ == "-" || svg_ == "-")) {
      return UsageError("with --json, --csv and --svg each need a file");
    }
    return absl::OkStatus();
  }

  absl::StatusOr<study::Report> Study(Session& session) {
    ProgressLine line;
    study::Options options = options_;
    options.progress = study::Progress(
        [&](double done, const std::string& doing) { line.Show(done, doing); });
    if (schemes_.empty()) {
      schemes_.assign(study::kAllSchemes.begin(), study::kAllSchemes.end());
    }
    if (family_.bridges.empty()) family_.bridges = {100};
    switch (subject_) {
      case Subject::kRadio:
        if (family_.densities.empty()) family_.densities = {12};
        [[fallthrough]];
      case Subject::kB3g:
        return study::CompareOnFamily(family_, schemes_, options);
      case Subject::kMoraru:
        return study::RerunMoraru(options);
      case Subject::kKokash:
        return study::RerunKokash(options);
      case Subject::kNguyen:
        return study::RerunNguyen(options);
      case Subject::kVinayagam:
        return study::RerunVinayagam(options);
      case Subject::kMesh:
        break;
    }
    ASSIGN_OR_RETURN(const Snapshot mesh, session.Download());
    revision_ = mesh.revision;
    ASSIGN_OR_RETURN(const Topology topology,
                     Topology::FromRecords(mesh.records));
    return study::CompareOnMesh(topology.graph(), schemes_, options);
  }

  absl::Status PrintReport(const Session& session,
                           const study::Report& report) const {
    if (!session.settings().json) return Print(study::WriteText(report));
    Json::Members members = ToJson(report);
    members.insert(members.begin(), {{"subject", Subjects().NameOf(subject_)},
                                     {"seed", options_.seed}});
    return revision_ ? session.PrintAnswer(*revision_, std::move(members))
                     : PrintJson(Json::Object(std::move(members)));
  }

  Subject subject_ = Subject::kMesh;
  std::optional<std::string> csv_;
  std::optional<std::string> svg_;
  std::vector<study::Scheme> schemes_;
  study::Family family_;
  study::Options options_;

  std::optional<uint64_t> revision_;
};

const Registration kStudy(
    {.name = "study",
     .summary =
         "Compare relay schemes on a mesh, or rerun a paper's experiment",
     .examples = {"pontoon study --file mesh.json --svg schemes.svg",
                  "pontoon study radio --bridges 200 --density 10,20,30 --csv "
                  "sweep.csv",
                  "pontoon study moraru --seed 7"}},
    New<StudyCommand>);

}  // namespace
}  // namespace pontoon::cli
