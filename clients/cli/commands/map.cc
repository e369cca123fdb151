#include <unistd.h>

#include <array>
#include <chrono>
#include <climits>
#include <csignal>
#include <future>

#include "clients/cli/command.h"
#include "clients/cli/map/api.h"
#include "clients/cli/map/site.h"
#include "clients/cli/mesh_input.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "core/base/text.h"
#include "server/os/addresses.h"
#include "server/os/signals.h"

namespace pontoon::cli {
namespace {

absl::StatusOr<std::string> ParseListen(const std::string& word) {
  RETURN_IF_ERROR(server::ValidateAddress(word));
  return word;
}

absl::StatusOr<std::string> ParseTiles(const std::string& word) {
  RETURN_IF_ERROR(map::ContentSecurityPolicy(word).status());
  return ParseText(word);
}

// The page should say within seconds that a service has gone silent.
absl::StatusOr<client::Client> WatchfulClient(Session& session) {
  client::ClientOptions options = session.client().options();
  if (!session.settings().file) options.channel = nullptr;
  options.keepalive_period = std::chrono::seconds(2);
  options.keepalive_timeout = std::chrono::seconds(4);
  return client::Client::Create(options);
}

class MapCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Option("--listen HOST:PORT",
                  "Where to serve the page [127.0.0.1:7464]",
                  Into(http_.listen, ParseListen));
    syntax.Flag(
        "--insecure",
        "Listen beyond loopback, where anyone who can connect sees the mesh",
        insecure_);
    syntax.Option(
        "--allow-host NAME",
        "Also answer to this host name, as behind a proxy; may repeat",
        Into(http_.host_names), Occurs::kAnyNumber);
    syntax.Option(
        "--tiles URL",
        "A background, such as https://tile.example.org/{z}/{x}/{y}.png",
        Into(page_.tiles, ParseTiles));
    syntax.Option("--tiles-credit TEXT", "Whom the page credits for the tiles",
                  Into(page_.tiles_credit));
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    RETURN_IF_ERROR(CheckReach());
    ASSIGN_OR_RETURN(http_.content_security_policy,
                     map::ContentSecurityPolicy(page_.tiles));
    ASSIGN_OR_RETURN(const auto site, map::LoadSite());
    ASSIGN_OR_RETURN(const client::Client client, WatchfulClient(session));
    const Settings& settings = session.settings();
    page_.origin = settings.file ? InputName(*settings.file) : settings.server;
    page_.live = !settings.file;

    std::promise<absl::Status> refusal;
    map::Api api(client, page_, [&](const client::Disconnection& end) {
      if (end.retry_in) {
        Warn(absl::StrCat("cannot reach the server at ", settings.server,
                          ", and will keep trying: ", end.status.message()));
      } else {
        refusal.set_value(end.status);
      }
    });
    ASSIGN_OR_RETURN(
        const auto http,
        map::HttpServer::Start(http_, [&](const map::HttpRequest& request) {
          const auto file = site.find(request.path);
          return file != site.end() ? file->second : api.Answer(request);
        }));
    server::ExitOnStopSignals();
    const std::string url =
        "http://" + server::WithPort(http_.listen, http->port()) + "/";
    RETURN_IF_ERROR(
        settings.json
            ? PrintJson(Json::Object({{"mesh", settings.mesh}, {"url", url}}))
            : Print(
                  absl::StrCat("The map is at ", url, " (Ctrl-C stops it)\n")));
    return refusal.get_future().get();
  }

 private:
  absl::Status CheckReach() {
    ASSIGN_OR_RETURN(const server::Reach reach, server::ReachOf(http_.listen));
    if (reach == server::Reach::kLoopback) return absl::OkStatus();
    if (!insecure_) {
      return UsageError(absl::StrCat(
          "--listen ", Quoted(http_.listen),
          " is beyond loopback, and the page ",
          "asks for no password; use an SSH tunnel, or give --insecure"));
    }
    http_.any_numeric_host = true;
    std::array<char, HOST_NAME_MAX + 1> name = {};
    if (gethostname(name.data(), HOST_NAME_MAX) == 0)
      http_.host_names.emplace_back(name.data());
    return absl::OkStatus();
  }

  map::HttpOptions http_ = {.listen = "127.0.0.1:7464"};
  map::MapSettings page_;
  bool insecure_ = false;
};

const Registration kMap(
    {.name = "map",
     .summary = "Show the mesh live in a browser, with routes and what-ifs",
     .examples =
         {"pontoon map", "pontoon --file deploy/example-mesh.json map",
          "pontoon map --tiles 'https://tile.example.org/{z}/{x}/{y}.png'"}},
    New<MapCommand>);

}  // namespace
}  // namespace pontoon::cli
