#include "tests/server/service.h"

#include "grpcpp/create_channel.h"
#include "server/wire/records.h"
#include "tests/support/process.h"

namespace pontoon::test {

absl::Status ToAbsl(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

std::shared_ptr<grpc::Channel> Dial(const std::string& address,
                                    const std::string& tls) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 100);
  return grpc::CreateCustomChannel(
      address,
      tls.empty() ? grpc::InsecureChannelCredentials()
                  : grpc::SslCredentials({ReadFile(tls + "/ca.crt"),
                                          ReadFile(tls + "/tls.key"),
                                          ReadFile(tls + "/tls.crt")}),
      arguments);
}

std::string HttpGet(const std::string& address, const std::string& path) {
  return RunProgram(
             {"curl", "-sS", "--noproxy", "*", "http://" + address + path})
      .out;
}

absl::StatusOr<std::string> Stubs::Export(const std::string& mesh) const {
  const auto open =
      Watch(backups, &Backups::ExportMesh, "mesh: '" + mesh + "'");
  std::string image;
  for (v1::ExportMeshResponse chunk; open->Read(&chunk);) image += chunk.data();
  RETURN_IF_ERROR(ToAbsl(open->Finish()));
  return image;
}

absl::StatusOr<uint64_t> Stubs::Restore(const std::string& mesh,
                                        const std::string& image,
                                        bool replace) const {
  constexpr size_t kPartBytes = 100'000;
  grpc::ClientContext context;
  v1::RestoreMeshResponse response;
  const auto writer = backups->RestoreMesh(&context, &response);
  v1::RestoreMeshRequest part;
  part.set_mesh(mesh);
  part.set_replace(replace);
  for (size_t at = 0; !part.last(); at += kPartBytes) {
    part.set_data(image.substr(at, kPartBytes));
    part.set_last(at + kPartBytes >= image.size());
    writer->Write(part);
  }
  RETURN_IF_ERROR(ToAbsl(writer->Finish()));
  return response.revision();
}

std::string LinksText(const std::vector<Edge>& edges) {
  v1::UpdateTopologyRequest request;
  for (const Link& link : BothWays(edges))
    *request.add_links() = server::ToProto(link);
  return request.ShortDebugString() + " ";
}

std::string Via(const v1::Route& route) {
  std::string via = route.hops().empty() ? "" : route.hops(0).source();
  for (const v1::LinkId& hop : route.hops()) via += " " + hop.target();
  return via;
}

ServiceTest::ServiceTest()
    : server(server::Server::Start({.listen = "127.0.0.1:0",
                                    .metrics_listen = "127.0.0.1:0",
                                    .engine = {.clock = clock}})
                 .value()),
      channel(Dial(absl::StrCat("127.0.0.1:", server->port()))) {}

uint64_t ServiceTest::Apply(const TopologyUpdate& update) {
  v1::UpdateTopologyRequest request;
  for (const auto& each : update.bridges)
    *request.add_bridges() = server::ToProto(each);
  for (const auto& each : update.links)
    *request.add_links() = server::ToProto(each);
  for (const auto& each : update.removed_bridges)
    request.add_removed_bridges(each);
  for (const auto& each : update.removed_links) {
    *request.add_removed_links() = server::ToProto(each);
  }
  for (const auto& [id, drained] : update.edited_bridges) {
    v1::BridgeEdit& edit = *request.add_edited_bridges();
    edit.set_bridge(id);
    if (drained) edit.set_drained(*drained);
  }
  grpc::ClientContext context;
  v1::UpdateTopologyResponse response;
  EXPECT_OK(ToAbsl(topologies->UpdateTopology(&context, request, &response)));
  return response.revision();
}

std::string ServiceTest::Metrics() const {
  return HttpGet(absl::StrCat("127.0.0.1:", server->metrics_port()),
                 "/metrics");
}

}  // namespace pontoon::test
