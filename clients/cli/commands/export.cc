#include <unistd.h>

#include <optional>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "clients/cli/command.h"
#include "clients/cli/file_types.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "core/base/text.h"

namespace pontoon::cli {
namespace {

// CSV has no escapes of its own.
std::string ForTerminal(const std::string& text) {
  return absl::StrJoin(absl::StrSplit(text, '\n'), "\n",
                       [](std::string* out, absl::string_view line) {
                         *out += Printable({line.data(), line.size()});
                       });
}

void NoteWhatCsvLeavesOut(const std::string& csv, const Records& records) {
  const absl::StatusOr<formats::MeshFile> again = formats::ParseMesh(csv);
  if (again.ok() && again->records == records) return;
  Warn(
      "note: CSV holds only the links' own metrics; NetJSON also keeps labels, "
      "prefixes, interfaces, traffic and bridges without links");
}

class ExportCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Option("-o,--output FILE", "Write here, not to standard output",
                  Into(output_, ParsePath));
    syntax.Option(
        "--format NAME", "netjson or csv [csv for a FILE that ends in .csv]",
        Into(csv_, Choices<bool>{{{"netjson", false}, {"csv", true}}}));
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    if (!csv_) {
      RETURN_IF_ERROR(CheckFileType(output_, {"json", "netjson", "csv"},
                                    "export writes NetJSON (.json) or CSV"));
    }
    ASSIGN_OR_RETURN(const Snapshot mesh, session.Download());
    if (!csv_.value_or(FileTypeOf(output_) == "csv")) {
      RETURN_IF_ERROR(WriteFile(output_, formats::WriteNetJson(mesh.records)));
      return Exit::kOk;
    }
    const std::string csv = formats::WriteCsv(mesh.records);
    const bool on_terminal = output_ == "-" && isatty(STDOUT_FILENO) != 0;
    RETURN_IF_ERROR(WriteFile(output_, on_terminal ? ForTerminal(csv) : csv));
    NoteWhatCsvLeavesOut(csv, mesh.records);
    return Exit::kOk;
  }

 private:
  std::string output_ = "-";
  std::optional<bool> csv_;
};

const Registration kExport(
    {.name = "export",
     .summary = "Write the mesh as NetJSON that imports back unchanged, or CSV",
     .examples = {"pontoon export -o mesh.json", "pontoon export -o links.csv",
                  "pontoon --file links.csv export > mesh.json"}},
    New<ExportCommand>);

}  // namespace
}  // namespace pontoon::cli
