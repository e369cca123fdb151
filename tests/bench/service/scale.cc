#include "core/base/status.h"
#include "pontoon/v1/topology.grpc.pb.h"
#include "server/wire/records.h"
#include "tests/bench/meshes.h"
#include "tests/bench/service/harness.h"
#include "tests/bench/service/service.h"

namespace pontoon::bench {
namespace {

struct ParsedSize {
  double load_seconds;
  double megabytes;
  double update_seconds;
};

ParsedSize FootprintOf(size_t bridges) {
  const Records records = RadioRecords(bridges);
  const test::Daemon daemon;
  const double start = WallSeconds();
  Import(daemon.address(), records);
  const double load_seconds = WallSeconds() - start;

  const auto stub = v1::TopologyService::NewStub(Connect(daemon.address()));
  Random random(1);
  std::vector<double> times;
  for (int i = 0; i < 2000; ++i) {
    v1::UpdateTopologyRequest request;
    *request.add_links() = server::ToProto(random.Pick(records.links));
    request.mutable_links(0)->set_delay_us(random.Between(1'000, 20'000));
    const double sent = WallSeconds();
    grpc::ClientContext context;
    v1::UpdateTopologyResponse response;
    PONTOON_CHECK(stub->UpdateTopology(&context, request, &response).ok());
    times.push_back(WallSeconds() - sent);
  }
  return {load_seconds, PeakMegabytes(daemon), Quantile(times, 0.5)};
}

}  // namespace

void MeasureScale(Results& results) {
  Announce("scale");
  const ParsedSize small = FootprintOf(10'000);
  const ParsedSize large = FootprintOf(100'000);
  const auto add = [&](const std::string& name, double ParsedSize::* field,
                       const char* unit) {
    results.figures.insert(
        results.figures.end(),
        {{name + ", 10,000 bridges", small.*field, unit},
         {name + ", 100,000 bridges", large.*field, unit},
         {name + ", growth", large.*field / small.*field, "×"}});
  };
  add("Load time", &ParsedSize::load_seconds, "s");
  add("Peak memory", &ParsedSize::megabytes, "MB");
  add("UpdateTopology of one link, median", &ParsedSize::update_seconds, "s");
}

}  // namespace pontoon::bench
