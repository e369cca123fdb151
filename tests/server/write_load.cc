#include "tests/server/write_load.h"

#include <algorithm>
#include <map>
#include <set>

#include "tests/support/process.h"

namespace pontoon::test {
namespace {

// Long enough that a paused owner still has the call when it wakes.
constexpr std::chrono::seconds kPatience(20);

}  // namespace

void WriteLoad::Start(const std::vector<std::string>& addresses,
                      const std::vector<std::string>& meshes) {
  for (size_t i = 0; i < addresses.size(); ++i) {
    for (const std::string& mesh : meshes) {
      writers_.emplace_back([this, mesh, ours = addresses[i],
                             next = addresses[(i + 1) % addresses.size()]](
                                const std::stop_token& stop) {
        const Stubs writer(ours);
        const Stubs reader(next);
        while (!stop.stop_requested()) {
          WriteOnce(writer, mesh);
          ReadOnce(reader, mesh);
        }
      });
    }
  }
}

void WriteLoad::WriteOnce(const Stubs& stubs, const std::string& mesh) {
  const uint64_t number = begun_++;
  const std::string name = absl::StrCat("w", number);
  v1::UpdateTopologyRequest request;
  request.set_mesh(mesh);
  request.add_bridges()->set_id(name + "a");
  request.add_bridges()->set_id(name + "b");
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kPatience);
  v1::UpdateTopologyResponse response;
  const grpc::Status status =
      stubs.topologies->UpdateTopology(&context, request, &response);
  if (!status.ok()) {
    EXPECT_TRUE(status.error_code() == grpc::UNAVAILABLE ||
                (shutdown_ && status.error_code() == grpc::CANCELLED))
        << status.error_code() << ": " << status.error_message();
    // A service that is down answers at once, and should not be kept from
    // starting.
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    return;
  }
  std::lock_guard lock(mutex_);
  acknowledged_.push_back({mesh, name, response.revision(), begun_, number});
}

void WriteLoad::ReadOnce(const Stubs& stubs, const std::string& mesh) {
  std::unique_lock lock(mutex_);
  const auto found =
      std::find_if(acknowledged_.rbegin(), acknowledged_.rend(),
                   [&](const Acknowledged& each) { return each.mesh == mesh; });
  if (found == acknowledged_.rend()) return;
  const std::string name = found->name;
  const uint64_t revision = found->revision;
  lock.unlock();
  v1::ComputeRouteRequest request;
  request.set_mesh(mesh);
  request.mutable_query()->set_source(name + "a");
  request.mutable_query()->set_target(name + "b");
  grpc::ClientContext context;
  // So that a paused instance keeps only its own writers waiting for long.
  context.set_deadline(std::chrono::system_clock::now() +
                       std::chrono::seconds(1));
  v1::ComputeRouteResponse response;
  const grpc::Status status =
      stubs.routing->ComputeRoute(&context, request, &response);
  EXPECT_NE(status.error_code(), grpc::NOT_FOUND) << status.error_message();
  if (status.ok()) {
    EXPECT_GE(response.revision(), revision);
  }
}

bool WriteLoad::Advances(const std::string& mesh, size_t writes) const {
  const uint64_t from = begun_;
  return Eventually([&] {
    std::lock_guard lock(mutex_);
    return std::ranges::count_if(acknowledged_, [&](const Acknowledged& each) {
             return each.number >= from && each.mesh == mesh;
           }) >= static_cast<ptrdiff_t>(writes);
  });
}

void WriteLoad::ExpectNothingLost(const Stubs& service) {
  Stop();
  std::map<std::string, std::vector<Acknowledged>> by_mesh;
  for (const Acknowledged& each : acknowledged_)
    by_mesh[each.mesh].push_back(each);
  ASSERT_FALSE(by_mesh.empty());
  for (auto& [mesh, writes] : by_mesh) {
    SCOPED_TRACE("mesh " + mesh);
    absl::StatusOr<v1::GetTopologyResponse> held;
    ASSERT_TRUE(Eventually([&] { return (held = service.Get(mesh)).ok(); }))
        << held.status();
    std::set<std::string> ids;
    for (const v1::Bridge& bridge : held->bridges()) ids.insert(bridge.id());
    for (const std::string& id : ids) {
      if (!id.starts_with('w')) continue;
      const std::string name = id.substr(0, id.size() - 1);
      ASSERT_TRUE(ids.contains(name + "a") && ids.contains(name + "b"))
          << "half of " << name;
    }
    std::ranges::sort(writes, {}, &Acknowledged::revision);
    uint64_t last_begun = 0;
    uint64_t revision = 0;
    for (const Acknowledged& each : writes) {
      ASSERT_TRUE(ids.contains(each.name + "a")) << each.name << " was lost";
      ASSERT_LT(std::exchange(revision, each.revision), each.revision);
      ASSERT_LT(last_begun, each.before)
          << "a later write than " << each.name << " has a lower revision";
      last_begun = std::max(last_begun, each.number);
    }
    EXPECT_GE(held->revision(), revision);
  }
}

}  // namespace pontoon::test
