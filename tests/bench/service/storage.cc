// What it costs to keep meshes: on a disk, and in a cluster.
#include <csignal>
#include <deque>
#include <thread>

#include "core/base/status.h"
#include "pontoon/v1/topology.grpc.pb.h"
#include "server/wire/records.h"
#include "tests/bench/meshes.h"
#include "tests/bench/service/harness.h"
#include "tests/bench/service/service.h"
#include "tests/support/etcd_cluster.h"

namespace pontoon::bench {
namespace {

using Topologies = v1::TopologyService::Stub;

bool TryUpdate(Topologies& stub, const v1::UpdateTopologyRequest& request) {
  grpc::ClientContext context;
  v1::UpdateTopologyResponse response;
  return stub.UpdateTopology(&context, request, &response).ok();
}

constexpr double kTurnSeconds = 0.25;

// Each writer changes one link after another for one turn. No two turns write
// the same, since a write that changes nothing is not stored.
std::vector<double> WriteTimes(const std::string& address,
                               const Records& records, size_t writers,
                               size_t turn) {
  std::vector<std::vector<double>> times(writers);
  {
    std::deque<std::jthread> threads;
    for (size_t i = 0; i < writers; ++i) {
      threads.emplace_back([&, i, end = WallSeconds() + kTurnSeconds] {
        const auto stub = v1::TopologyService::NewStub(Connect(address));
        Random random(1000 * turn + writers + i);
        while (WallSeconds() < end) {
          v1::UpdateTopologyRequest request;
          *request.add_links() = server::ToProto(random.Pick(records.links));
          request.mutable_links(0)->set_delay_us(random.Between(1'000, 20'000));
          const double start = WallSeconds();
          PONTOON_CHECK(TryUpdate(*stub, request));
          times[i].push_back(WallSeconds() - start);
        }
      });
    }
  }
  std::vector<double> all;
  for (const auto& each : times)
    all.insert(all.end(), each.begin(), each.end());
  return all;
}

// Of each place's name and address. They take turns, since the disk's pace
// drifts.
void AddWriteFigures(
    const std::vector<std::pair<std::string, std::string>>& places,
    const Records& records, Results& results) {
  constexpr int kTurns = 20;
  std::vector<std::vector<double>> alone(places.size());
  std::vector<size_t> together(places.size());
  for (const size_t writers : {1, 32}) {
    for (size_t turn = 0; turn < kTurns * places.size(); ++turn) {
      const size_t i = turn % places.size();
      const std::vector<double> times =
          WriteTimes(places[i].second, records, writers, turn);
      if (writers == 1)
        alone[i].insert(alone[i].end(), times.begin(), times.end());
      if (writers > 1) together[i] += times.size();
    }
  }
  for (size_t i = 0; i < places.size(); ++i) {
    results.figures.insert(
        results.figures.end(),
        {{places[i].first + ": one link written, median",
          Quantile(alone[i], 0.5), "s"},
         {places[i].first + ": 32 writers at once",
          static_cast<double>(together[i]) / (kTurns * kTurnSeconds),
          "writes/s"}});
  }
}

v1::ListMeshesResponse MeshesAt(const std::string& address) {
  grpc::ClientContext context;
  v1::ListMeshesResponse list;
  PONTOON_CHECK(v1::TopologyService::NewStub(Connect(address))
                    ->ListMeshes(&context, {}, &list)
                    .ok());
  return list;
}

struct Trio {
  Trio() {
    while (instances.size() < 3)
      instances.emplace_back(std::vector<std::string>{"--etcd", etcd.urls()});
    PONTOON_CHECK(test::Eventually([&] {
      return MeshesAt(instances[0].address()).instances_size() == 3;
    }));
  }

  // The owner of the first mesh, and another.
  std::pair<test::Daemon&, test::Daemon&> Sides() {
    const std::string owner =
        MeshesAt(instances[0].address()).meshes(0).owner();
    const size_t at =
        std::ranges::find(instances, owner, &test::Daemon::address) -
        instances.begin();
    return {instances[at], instances[(at + 1) % 3]};
  }

  // From the signal until each mesh that the owner had has taken a write.
  double Takeover(int signal) {
    const auto [owner, other] = Sides();
    const v1::ListMeshesResponse list = MeshesAt(other.address());
    const auto stub = v1::TopologyService::NewStub(Connect(other.address()));
    const double start = WallSeconds();
    owner.Signal(signal);
    PONTOON_CHECK(test::Eventually([&] {
      const v1::ListMeshesResponse now = MeshesAt(other.address());
      return std::ranges::count(now.meshes(), owner.address(),
                                &v1::MeshSummary::owner) == 0;
    }));
    for (const v1::MeshSummary& mesh : list.meshes()) {
      if (mesh.owner() != owner.address()) continue;
      v1::UpdateTopologyRequest request;
      request.set_mesh(mesh.name());
      request.add_bridges()->set_id("new");
      PONTOON_CHECK(
          test::Eventually([&] { return TryUpdate(*stub, request); }));
    }
    return WallSeconds() - start;
  }

  test::EtcdCluster etcd{3};
  std::deque<test::Daemon> instances;
};

}  // namespace

void MeasureStorage(Results& results) {
  Announce("storage");
  const Records records = RadioRecords(10'000);
  const test::ScratchDir dir;
  const std::vector<std::string> flags = {"--data-dir", dir.path()};
  {
    const test::Daemon daemon(flags);
    const double start = WallSeconds();
    Import(daemon.address(), records);
    results.figures.push_back(
        {"SQLite: import of 10,000 bridges", WallSeconds() - start, "s"});
    AddWriteFigures({{"SQLite", daemon.address()}}, records, results);
  }
  const double start = WallSeconds();
  const test::Daemon again(flags);
  results.figures.push_back(
      {"SQLite: start after a kill", WallSeconds() - start, "s"});
  results.figures.push_back({"SQLite: size of the database",
                             static_cast<double>(std::filesystem::file_size(
                                 dir.path() / "pontoon.db")) /
                                 1e6,
                             "MB"});
}

void MeasureCluster(Results& results) {
  Announce("cluster");
  const Records large = RadioRecords(10'000);
  {
    Trio trio;
    const double start = WallSeconds();
    Import(trio.instances[0].address(), large);
    results.figures.push_back(
        {"etcd: import of 10,000 bridges", WallSeconds() - start, "s"});
    const auto [owner, other] = trio.Sides();
    AddWriteFigures({{"etcd, at the owner", owner.address()},
                     {"etcd, proxied", other.address()}},
                    large, results);
  }
  const Records small = RadioRecords(100);
  for (const auto& [name, signal] :
       {std::pair("SIGKILL", SIGKILL), std::pair("SIGTERM", SIGTERM)}) {
    const auto worst_of_three = [signal = signal](const Records& records,
                                                  int meshes) {
      double worst = 0;
      for (int run = 0; run < 3; ++run) {
        Trio trio;
        for (int i = 0; i < meshes; ++i)
          Import(trio.instances[i % 3].address(), records,
                 absl::StrCat("m", i));
        worst = std::max(worst, trio.Takeover(signal));
      }
      return worst;
    };
    const std::string lead =
        absl::StrCat("Takeover after ", name, ", worst of three: ");
    results.figures.insert(
        results.figures.end(),
        {{lead + "1 mesh of 100 bridges", worst_of_three(small, 1), "s"},
         {lead + "1 mesh of 10,000 bridges", worst_of_three(large, 1), "s"},
         {lead + "100 meshes of 100 bridges", worst_of_three(small, 300),
          "s"}});
  }
}

}  // namespace pontoon::bench
