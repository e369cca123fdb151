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
const size_t kMostOpenFiles = [] {
  rlimit limit = {};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  PONTOON_CHECK(setrlimit(RLIMIT_NOFILE, &limit) == 0);
  return limit.rlim_cur;
}();

}  // namespace

size_t MostOpenFiles() { return kMostOpenFiles; }

std::shared_ptr<grpc::Channel> Connect(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  return grpc::CreateCustomChannel(
      "ipv4:" + address, grpc::InsecureChannelCredentials(), arguments);
}

BareServer::BareServer()
    : Process({test::Program("pontoon-bench"), "--bare_server"}) {
  PONTOON_CHECK(test::Eventually([&] { return out().ends_with('\n'); }));
  address_ = std::string(absl::StripAsciiWhitespace(out()));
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

double CpuSecondsOf(const test::Process& process) {
  clockid_t clock = 0;
  PONTOON_CHECK(clock_getcpuclockid(process.pid(), &clock) == 0);
  return SecondsOn(clock);
}

double AwaitIdle(const test::Process& process) {
  constexpr double kIdleSeconds = 0.02;
  constexpr double kLeastWorkSeconds = 200e-6;
  double worked_at = WallSeconds();
  for (double used = CpuSecondsOf(process);
       WallSeconds() - worked_at < kIdleSeconds;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    const double before = std::exchange(used, CpuSecondsOf(process));
    if (used - before > kLeastWorkSeconds) worked_at = WallSeconds();
  }
  return worked_at;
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
