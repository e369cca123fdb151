// How many reports the service takes in.
#include "core/base/status.h"
#include "server/wire/records.h"
#include "tests/bench/meshes.h"
#include "tests/bench/service/fleet.h"
#include "tests/bench/service/service.h"

namespace pontoon::bench {
namespace {

// One stream's reports, each of which changes the load of a link. The time runs
// until the effect of the last has come back.
double ReportsPerSecond(const std::string& address,
                        const std::vector<Link>& links) {
  constexpr int kReports = 200'000;
  const auto stub = v1::AgentService::NewStub(Connect(address));
  grpc::ClientContext context;
  const auto stream = stub->Attach(&context);
  const auto read_revision = [&] {
    v1::AttachResponse response;
    do {
      PONTOON_CHECK(stream->Read(&response));
    } while (response.more());
  };
  v1::AttachRequest request;
  request.mutable_hello()->set_bridge(links.front().id.source);
  stream->Write(request);
  read_revision();

  const double start = WallSeconds();
  Random random(1);
  for (int i = 0; i < kReports; ++i) {
    Link link = links[i % links.size()];
    link.values.used_bps = random.Below(*link.values.bandwidth_bps);
    stream->Write(ReportOf(link, /*lost=*/false));
  }
  request.Clear();
  for (const Link& link : links)
    *request.mutable_report()->add_lost_links() = server::ToProto(link.id);
  stream->Write(request);
  read_revision();
  const double rate = kReports / (WallSeconds() - start);
  context.TryCancel();
  return rate;
}

struct Intake {
  double per_second;
  // The server's, for each report.
  double cpu_seconds;
};

// In each round, every link's load changes in a report of its own. The next
// waits until the server is idle, so no report can replace another.
template <typename Server>
Intake IntakeOf(const Server& server, const Records& records,
                Fleet::Peer peer) {
  constexpr int kRounds = 20;
  Fleet fleet(server.address(), records, peer);
  std::vector<Link> links = records.links;
  AwaitIdle(server);
  const double cpu_before = CpuSecondsOf(server);
  double seconds = 0;
  for (int round = 0; round < kRounds; ++round) {
    for (Link& link : links)
      link.values.used_bps = *link.values.bandwidth_bps / (2 + round % 2);
    const double start = WallSeconds();
    fleet.ReportEach(links);
    seconds += AwaitIdle(server) - start;
  }
  const auto reports = static_cast<double>(kRounds * links.size());
  return {reports / seconds, (CpuSecondsOf(server) - cpu_before) / reports};
}

}  // namespace

void MeasureReports(Results& results) {
  Announce("reports");
  const Records records = RadioRecords(1'000);
  std::vector<Link> own;
  std::ranges::copy_if(records.links, std::back_inserter(own),
                       [&](const Link& link) {
                         return link.id.source == records.links[0].id.source;
                       });
  const double bare = ReportsPerSecond(BareServer().address(), own);
  const test::Daemon daemon;
  Import(daemon.address(), records);
  const double ours = ReportsPerSecond(daemon.address(), own);
  results.figures.insert(results.figures.end(),
                         {{"Bare stream", bare, "messages/s"},
                          {"Agent reports taken in", ours, "messages/s"},
                          {"Agent reports / bare stream", ours / bare, "×"}});

  const BareServer bare_server;
  const Intake least = IntakeOf(bare_server, records, Fleet::Peer::kBareServer);
  const Intake taken =
      IntakeOf(test::Daemon({"--in-memory", "--hold-time", "60m"}), records,
               Fleet::Peer::kService);
  const std::string lead = "1,000 streams, distinct links: ";
  results.figures.insert(
      results.figures.end(),
      {{lead + "bare", least.per_second, "messages/s"},
       {lead + "reports taken in", taken.per_second, "messages/s"},
       {lead + "reports / bare", taken.per_second / least.per_second, "×"},
       {lead + "processor time of a report", taken.cpu_seconds, "s"}});
}

}  // namespace pontoon::bench
