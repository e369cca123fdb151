#include "clients/cli/session.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "clients/cli/exit.h"
#include "clients/cli/mesh_input.h"
#include "clients/cli/output.h"
#include "clients/cli/suggest.h"
#include "core/base/text.h"
#include "server/rpc/server.h"
#include "server/wire/records.h"

namespace pontoon::cli {
namespace {

std::string WhyUnavailable(const Settings& settings, absl::string_view cause) {
  const std::string server = "the server at " + settings.server;
  if (absl::StrContains(cause, "requires TLS")) {
    return absl::StrCat("cannot reach ", server,
                        "; it may need --tls DIR: ", cause);
  }
  if (absl::StartsWith(cause, "failed to connect") ||
      absl::StartsWith(cause, "DNS resolution")) {
    return absl::StrCat("cannot reach ", server,
                        "; start pontoond, or give --server or --file (", cause,
                        ")");
  }
  return absl::StrCat(server, " is unavailable: ", cause);
}

}  // namespace

absl::StatusOr<Topology> Snapshot::ToTopology() const {
  Topology topology(kNoLimits);
  RETURN_IF_ERROR(topology.Import("snapshot", records));
  return topology;
}

Session::Session(Settings settings)
    : settings_(std::move(settings)), show_labels_(settings_.labels) {}

Session::~Session() = default;

absl::StatusOr<std::unique_ptr<Session>> Session::Open(Settings settings) {
  auto session = std::make_unique<Session>(std::move(settings));
  RETURN_IF_ERROR(session->Connect());
  if (const std::optional<std::string>& path = session->settings_.file) {
    ASSIGN_OR_RETURN(const formats::MeshFile file, session->Read(*path));
    RETURN_IF_ERROR(session->Import("file", file.records).status());
  }
  if (session->show_labels_) {
    // A mesh that is missing is for the command to deal with.
    const absl::Status status = session->Download().status();
    if (!status.ok() && !absl::IsNotFound(status))
      return session->Explain(status);
  }
  return session;
}

absl::Status Session::Connect() {
  client::ClientOptions options{
      .address = settings_.server,
      .mesh = settings_.mesh,
      .deadline =
          std::chrono::ceil<std::chrono::milliseconds>(settings_.timeout),
      .tls = settings_.tls};
  if (settings_.file) {
    ASSIGN_OR_RETURN(embedded_, server::Server::Start({}));
    options.channel = embedded_->InProcessChannel();
  }
  absl::StatusOr<client::Client> client = client::Client::Create(options);
  if (!client.ok()) {
    const std::string why(client.status().message());
    return why.starts_with("tls") ? Invalid(why) : UsageError(why);
  }
  client_ = *std::move(client);
  return absl::OkStatus();
}

const client::Client& Session::client() {
  called_ = true;
  return *client_;
}

absl::StatusOr<formats::MeshFile> Session::Read(const std::string& path) const {
  ASSIGN_OR_RETURN(formats::MeshFile file, ReadInput(path, settings_));
  for (const std::string& note : file.notes) Warn("note: " + note);
  return file;
}

absl::StatusOr<v1::ImportTopologyResponse> Session::Import(
    const std::string& source, const Records& records) {
  v1::ImportTopologyRequest request;
  request.set_source(source);
  for (const Bridge& bridge : records.bridges) {
    *request.add_bridges() = server::ToProto(bridge);
  }
  for (const Link& link : records.links) {
    *request.add_links() = server::ToProto(link);
  }
  return client().ImportTopology(request);
}

absl::StatusOr<Snapshot> Session::Download() {
  ASSIGN_OR_RETURN(const auto reply, client().GetTopology());
  Snapshot snapshot{
      reply.revision(),
      {server::FromProto(reply.bridges()), server::FromProto(reply.links())}};
  directory_.emplace(snapshot.records.bridges);
  return snapshot;
}

absl::StatusOr<std::string> Session::Resolve(const std::string& name,
                                             IfUnknown if_unknown) {
  absl::StatusOr<std::string> id = Find(name);
  if (id.ok() && *id != name) show_labels_ = true;
  if (absl::IsNotFound(id.status()) && if_unknown == IfUnknown::kWarn) {
    const std::string warning(Explain(id.status()).message());
    // A missing mesh would otherwise be reported for each name.
    if (std::exchange(last_warning_, warning) != warning)
      Warn("warning: " + warning);
    return name;
  }
  return id;
}

absl::StatusOr<std::string> Session::Find(const std::string& name) {
  if (!directory_) {
    // The route from a bridge to itself is the cheapest test that it exists.
    v1::RouteQuery probe;
    probe.set_source(name);
    probe.set_target(name);
    absl::Status status = client().ComputeRoute(probe).status();
    if (status.ok()) return name;
    // A label may be longer than any id.
    if (!absl::IsNotFound(status) && !absl::IsInvalidArgument(status)) {
      return status;
    }
    RETURN_IF_ERROR(Download().status());
  }
  return directory_->Find(name);
}

std::string Session::Show(const std::string& id) const {
  return show_labels_ && directory_ ? directory_->Show(id) : id;
}

std::string Session::ShowSome(const std::vector<std::string>& ids) const {
  constexpr size_t kMostShown = 5;
  std::string text;
  for (size_t i = 0; i < std::min(ids.size(), kMostShown); ++i)
    absl::StrAppend(&text, i > 0 ? ", " : "", Show(ids[i]));
  if (ids.size() > kMostShown)
    absl::StrAppend(&text, " and ", ids.size() - kMostShown, " more");
  return text;
}

absl::Status Session::PrintAnswer(uint64_t revision,
                                  Json::Members members) const {
  members.insert(members.begin(),
                 {{"mesh", settings_.mesh}, {"revision", revision}});
  return PrintJson(Json::Object(std::move(members)));
}

absl::Status Session::Explain(const absl::Status& error) {
  if (!called_) return error;
  if (absl::IsDeadlineExceeded(error)) {
    return absl::DeadlineExceededError(absl::StrCat(
        "no answer from ", InputName(settings_.file.value_or(settings_.server)),
        " in time; --timeout allows longer"));
  }
  if (absl::IsUnavailable(error) && !settings_.file) {
    return absl::UnavailableError(WhyUnavailable(settings_, error.message()));
  }
  if (!absl::IsNotFound(error)) return error;
  const auto reply = client().ListMeshes();
  if (!reply.ok()) return error;
  std::vector<std::string> meshes;
  for (const auto& mesh : reply->meshes()) meshes.push_back(mesh.name());
  if (std::ranges::count(meshes, settings_.mesh) > 0) return error;
  std::string hint = DidYouMean(settings_.mesh, meshes);
  if (hint.empty()) {
    hint = meshes.empty() ? "; \"pontoon import FILE\" loads one"
                          : "; \"pontoon mesh list\" shows those there are";
  }
  return NotFound("there is no mesh ", Quoted(settings_.mesh), hint);
}

}  // namespace pontoon::cli
