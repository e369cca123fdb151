// All that operators wrote, out of a service and into one.
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <map>
#include <optional>
#include <ranges>
#include <sstream>

#include "clients/cli/command.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "clients/cli/suggest.h"
#include "clients/cli/tools/backup/backup_file.h"
#include "clients/cli/tools/durable/atomic_file.h"
#include "core/base/sorted.h"
#include "core/base/text.h"

namespace pontoon::cli {
namespace {

using MeshNames = std::vector<std::string>;

// Those that the command line names, or else all. $PONTOON_MESH does not count,
// since it would narrow a backup unseen.
absl::StatusOr<MeshNames> ChooseMeshes(MeshNames named,
                                       const Settings& settings,
                                       const MeshNames& all) {
  named.insert(named.end(), settings.named_meshes.begin(),
               settings.named_meshes.end());
  SortUnique(named);
  for (const std::string& name : named) {
    if (std::ranges::count(all, name) > 0) continue;
    return Invalid("there is no mesh ", Quoted(name), DidYouMean(name, all));
  }
  return named.empty() ? all : named;
}

Json RevisionJson(const std::string& mesh, uint64_t revision) {
  return Json::Object({{"name", mesh}, {"revision", revision}});
}

// A mesh's name, given where the file's should be, must not cost a file.
absl::Status RefuseOtherFile(const std::string& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return absl::OkStatus();
  std::ifstream file(path);
  std::string start(backup::kMagic.size(), '\0');
  file.read(start.data(), static_cast<std::streamsize>(start.size()));
  start.resize(file.gcount());
  if (file.is_open() && backup::kMagic.starts_with(start)) {
    return absl::OkStatus();
  }
  return Invalid(path,
                 " exists, and cannot be read as a backup; remove it, "
                 "or choose another name");
}

class BackupCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("FILE", "The file to write; - is standard output",
                    Into(path_, ParsePath));
    syntax.Argument("MESH", "Only these meshes [all]", Into(named_),
                    Occurs::kAnyNumber);
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    RETURN_IF_ERROR(Begin());
    ASSIGN_OR_RETURN(const MeshNames names, Choose(session));
    backup::Encoder encoder;
    Json::Array saved;
    std::map<std::string, absl::Status> missed;
    for (const std::string& name : names) {
      auto image = session.client().ForMesh(name).ExportMesh();
      if (!image.ok()) {
        missed[name] = Within("mesh " + Quoted(name), image.status());
        continue;
      }
      saved.push_back(RevisionJson(name, image->revision()));
      RETURN_IF_ERROR(Write(encoder.Add(
          {name, image->revision(), std::move(*image->mutable_data())})));
    }
    for (const auto& [name, error] : missed) {
      if (name != missed.rbegin()->first) Warn(std::string(error.message()));
    }
    if (saved.empty()) return missed.rbegin()->second;
    if (!missed.empty()) RETURN_IF_ERROR(KeepEarlierCopies(missed, encoder));
    RETURN_IF_ERROR(Write(encoder.Finish()));
    if (draft_) {
      RETURN_IF_ERROR(draft_->Commit());
      RETURN_IF_ERROR(PrintResult(session, saved, missed));
    }
    if (missed.empty()) return Exit::kOk;
    return Within("the backup is incomplete", missed.rbegin()->second);
  }

 private:
  // The file that is being replaced may hold the only good copy of a mesh.
  absl::Status KeepEarlierCopies(
      const std::map<std::string, absl::Status>& missed,
      backup::Encoder& encoder) {
    std::error_code error;
    if (!draft_ || !std::filesystem::is_regular_file(path_, error))
      return absl::OkStatus();
    std::ifstream earlier(path_);
    absl::Status written;
    // Each mesh has a checksum of its own, so damage further on does no harm.
    backup::Decode(earlier, [&](const backup::Mesh& mesh) {
      if (!missed.contains(mesh.name)) return absl::OkStatus();
      Warn(absl::StrCat("mesh ", Quoted(mesh.name),
                        " is kept as the earlier backup had it, at revision ",
                        mesh.revision));
      return written = Write(encoder.Add(mesh));
    }).IgnoreError();
    return written;
  }

  absl::Status PrintResult(
      const Session& session, const Json::Array& saved,
      const std::map<std::string, absl::Status>& missed) const {
    if (!session.settings().json) {
      return Print(absl::StrCat("Saved ", saved.size(),
                                saved.size() == 1 ? " mesh" : " meshes", " in ",
                                Printable(path_), "\n"));
    }
    const auto names = std::views::keys(missed);
    return PrintJson(Json::Object(
        {{"meshes", saved},
         {"missed", Json::ArrayOf(MeshNames(names.begin(), names.end()))}}));
  }

  absl::Status Begin() {
    if (path_ == "-") {
      if (isatty(STDOUT_FILENO) == 0) return absl::OkStatus();
      return UsageError("a backup is not text; name a file, or a pipe with -");
    }
    RETURN_IF_ERROR(RefuseOtherFile(path_));
    std::error_code absent;
    const auto old = std::filesystem::status(path_, absent).permissions();
    ASSIGN_OR_RETURN(auto draft,
                     durable::AtomicFile::Begin(
                         path_, absent ? 0600 : static_cast<mode_t>(old)));
    draft_.emplace(std::move(draft));
    return absl::OkStatus();
  }

  absl::StatusOr<MeshNames> Choose(Session& session) const {
    ASSIGN_OR_RETURN(const auto listed, session.client().ListMeshes());
    MeshNames all;
    // One that is unavailable stays in, so that its export works or fails.
    for (const auto& mesh : listed.meshes()) all.push_back(mesh.name());
    // The wrong server, or one that lost its data, must not empty a backup.
    if (all.empty()) return Invalid("the server has no mesh to back up");
    return ChooseMeshes(named_, session.settings(), all);
  }

  absl::Status Write(const std::string& bytes) {
    return draft_ ? draft_->Append(bytes) : Print(bytes);
  }

  std::string path_;
  MeshNames named_;
  // Absent for standard output.
  std::optional<durable::AtomicFile> draft_;
};

// A stream that can be read twice, which for a pipe takes a copy.
absl::StatusOr<std::unique_ptr<std::istream>> OpenBackup(
    const std::string& path) {
  if (path == "-" && isatty(STDIN_FILENO) != 0) {
    return UsageError("name a file to restore, or pipe one in");
  }
  auto file = std::make_unique<std::ifstream>();
  if (path != "-") {
    file->open(path);
    if (!*file)
      return Invalid("cannot read ", path, ": ", std::strerror(errno));
    std::error_code error;
    if (std::filesystem::is_regular_file(path, error)) return file;
    if (std::filesystem::is_directory(path, error))
      return Invalid(path, " is a directory");
  }
  auto copy = std::make_unique<std::stringstream>();
  *copy << (path == "-" ? std::cin.rdbuf() : file->rdbuf());
  return copy;
}

class RestoreCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("FILE", "A backup; - is standard input",
                    Into(path_, ParsePath));
    syntax.Argument("MESH", "Only these meshes [all]", Into(named_),
                    Occurs::kAnyNumber);
    syntax.Flag("--replace", "Overwrite meshes that operators have written to",
                replace_);
    syntax.Option("--as NAME", "Restore one mesh under another name",
                  Into(new_name_));
    syntax.Flag("--check", "Only check the file, and list its meshes", check_);
  }

  bool offline() const override { return check_; }

  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const auto file, OpenBackup(path_));
    MeshNames all;
    RETURN_IF_ERROR(Within(path_ == "-" ? "standard input" : path_,
                           backup::Decode(*file, [&](const backup::Mesh& mesh) {
                             all.push_back(mesh.name);
                             return absl::OkStatus();
                           })));
    ASSIGN_OR_RETURN(const MeshNames names,
                     ChooseMeshes(named_, session.settings(), all));
    if (new_name_ && (new_name_->empty() || names.size() != 1)) {
      return UsageError("--as takes a name, and needs one mesh to be chosen");
    }
    file->clear();
    file->seekg(0);
    const absl::Status status = backup::Decode(*file, [&](backup::Mesh mesh) {
      if (std::ranges::count(names, mesh.name) == 0) return absl::OkStatus();
      return Restore(session, std::move(mesh));
    });
    // Also after a failure, since those before it have been restored.
    if (session.settings().json) {
      RETURN_IF_ERROR(PrintJson(Json::Object(
          {{"meshes", done_}, {"skipped", Json::ArrayOf(skipped_)}})));
    }
    RETURN_IF_ERROR(status);
    return skipped_.empty() ? Exit::kOk : Exit::kBadInput;
  }

 private:
  absl::Status Restore(Session& session, backup::Mesh mesh) {
    if (check_) return Note(session, "Checked", mesh.name, mesh.revision);
    const std::string name = new_name_.value_or(mesh.name);
    v1::RestoreMeshRequest request;
    request.set_replace(replace_);
    request.set_data(std::move(mesh.image));
    const auto reply = session.client().ForMesh(name).RestoreMesh(request);
    // Going on lets a second run finish one that was interrupted.
    if (absl::IsAlreadyExists(reply.status())) {
      Warn(absl::StrCat(
          "mesh ", Quoted(name),
          " exists and is left as it is; --replace overwrites it"));
      skipped_.push_back(name);
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(Within("mesh " + Quoted(name), reply.status()));
    return Note(session, "Restored", name, reply->revision());
  }

  absl::Status Note(const Session& session, const std::string& verb,
                    const std::string& mesh, uint64_t revision) {
    done_.push_back(RevisionJson(mesh, revision));
    if (session.settings().json) return absl::OkStatus();
    return Print(absl::StrCat(verb, " mesh ", Quoted(mesh), " at revision ",
                              revision, "\n"));
  }

  std::string path_;
  MeshNames named_;
  bool replace_ = false;
  std::optional<std::string> new_name_;
  bool check_ = false;
  Json::Array done_;
  MeshNames skipped_;
};

const Registration kBackup(
    {.name = "backup",
     .summary = "Save every mesh's topology, classes and flows in one file",
     .examples = {"pontoon backup pontoon.backup",
                  "pontoon backup - town harbour | gzip > two.backup.gz"},
     .needs_server = true},
    New<BackupCommand>);

const Registration kRestore(
    {.name = "restore",
     .summary = "Load the meshes of a backup",
     .examples = {"pontoon restore pontoon.backup",
                  "pontoon restore pontoon.backup town --replace",
                  "pontoon restore pontoon.backup town --as trial"},
     .needs_server = true},
    New<RestoreCommand>);

}  // namespace
}  // namespace pontoon::cli
