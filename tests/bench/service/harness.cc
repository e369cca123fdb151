#include "tests/bench/service/harness.h"

#include <sys/resource.h>

#include "absl/strings/ascii.h"
#include "core/base/status.h"
#include "grpcpp/create_channel.h"
#include "pontoon/v1/routing.grpc.pb.h"
#include "pontoon/v1/topology.grpc.pb.h"
#include "server/wire/records.h"
#include "tests/bench/figures.h"

namespace pontoon::bench {
namespace {

// A thousand connections pass the usual soft limit. Children inherit this.
const bool kFileLimitRaised = [] {
  rlimit limit = {};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  return setrlimit(RLIMIT_NOFILE, &limit) == 0;
}();

}  // namespace

std::shared_ptr<grpc::Channel> Connect(const std::string& address) {
  PONTOON_CHECK(kFileLimitRaised);
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  return grpc::CreateCustomChannel(
      "ipv4:" + address, grpc::InsecureChannelCredentials(), arguments);
}

BareServer::BareServer()
    : process_({test::Program("pontoon-bench"), "--bare_server"}) {
  PONTOON_CHECK(
      test::Eventually([&] { return process_.out().ends_with('\n'); }));
  address_ = std::string(absl::StripAsciiWhitespace(process_.out()));
}

void Import(const std::string& address, const Records& records,
            const std::string& mesh) {
  constexpr int kLinksPerMessage = 20'000;
  grpc::ClientContext context;
  v1::ImportTopologyResponse response;
  const auto stub = v1::TopologyService::NewStub(Connect(address));
  const auto writer = stub->ImportTopology(&context, &response);
  v1::ImportTopologyRequest part;
  part.set_mesh(mesh);
  part.set_source("benchmark");
  for (const Bridge& bridge : records.bridges)
    *part.add_bridges() = server::ToProto(bridge);
  for (const Link& link : records.links) {
    *part.add_links() = server::ToProto(link);
    if (part.links_size() < kLinksPerMessage) continue;
    writer->Write(part);
    part.Clear();
  }
  part.set_last(true);
  writer->Write(part);
  PONTOON_CHECK(writer->Finish().ok());
}

double PeakMegabytes(const test::Process& process) {
  const std::string status =
      test::ReadFile(absl::StrCat("/proc/", process.pid(), "/status"));
  const std::string field = "VmHWM:";
  return std::stod(status.substr(status.find(field) + field.size())) * 1024 /
         1e6;
}

void EmptyCalls::Take(int count) {
  const auto stub = v1::RoutingService::NewStub(channel_);
  for (int i = 0; i < count; ++i) {
    const double start = WallSeconds();
    grpc::ClientContext context;
    v1::ComputeRouteResponse response;
    PONTOON_CHECK(stub->ComputeRoute(&context, {}, &response).ok());
    times_.push_back(WallSeconds() - start);
  }
}

double EmptyCalls::MedianSeconds() const { return Quantile(times_, 0.5); }

void Poller::Run() {
  void* tag = nullptr;
  for (bool ok = false; queue_.Next(&tag, &ok);)
    (*static_cast<Completion*>(tag))(ok);
}

}  // namespace pontoon::bench
