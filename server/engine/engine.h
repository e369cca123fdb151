// All the meshes of one service, with no knowledge of gRPC.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/mutex.h"
#include "server/engine/agent_registry.h"
#include "server/engine/context.h"
#include "server/engine/dispatcher.h"
#include "server/engine/flow_watchers.h"
#include "server/engine/mesh.h"
#include "server/engine/route_watchers.h"
#include "server/engine/topology_watcher.h"

namespace pontoon::server {

// The actors of one mesh. It also stands in for a mesh that does not exist, for
// as long as somebody holds it.
struct MeshActors {
  MeshActors(Context& context, const std::string& name,
             std::unique_ptr<Archive> archive);

  const std::shared_ptr<Mesh> mesh;
  // Followers are woken in this order.
  const std::shared_ptr<Dispatcher> dispatcher;
  const std::shared_ptr<RouteIndexer> routes;
  const std::shared_ptr<RouteWatchers> route_watchers;
  const std::shared_ptr<FlowWatchers> flow_watchers;
  const std::shared_ptr<AgentRegistry> agents;
};

// Revisions start from the time of day in microseconds. No mesh changes as
// often as that, so they go on rising after a restart even with nothing stored.
uint64_t RevisionByClock();

inline std::string NameOrDefault(const std::string& mesh) {
  return mesh.empty() ? "default" : mesh;
}

// Thread-safe. Wherever a mesh is named, the empty name means "default".
class Engine {
 public:
  // Gives the archive for a mesh that the engine does not hold: null to keep
  // nothing, or an error if the mesh may not start here. It must be quick.
  using Archives = std::function<absl::StatusOr<std::unique_ptr<Archive>>(
      const std::string& mesh)>;

  // `observer` must outlive the engine, and the engine all that it hands out.
  Engine(EngineOptions options, Observer& observer,
         Archives archives = nullptr);
  ~Engine();

  Context& context() { return context_; }

  // Takes on a mesh as its archive has it, with revisions above all so far. It
  // stays until it is dropped, even while it does not exist, and even if it
  // cannot be loaded: calls for it then get the error that this returns.
  absl::Status Adopt(const std::string& mesh, std::unique_ptr<Archive> archive,
                     absl::StatusOr<std::optional<Contents>> contents);
  // Forgets the mesh here, and leaves its archive as it is. The caller has
  // ended its streams.
  void Drop(const std::string& mesh);

  // For writing to or watching a mesh, whether or not it exists.
  absl::StatusOr<std::shared_ptr<MeshActors>> Open(const std::string& mesh);
  // NOT_FOUND unless the mesh exists.
  absl::StatusOr<std::shared_ptr<MeshActors>> Find(const std::string& mesh);
  absl::StatusOr<RevisionPtr> Latest(const std::string& mesh);
  // The meshes that exist and are loaded, in order of name.
  std::vector<std::shared_ptr<MeshActors>> List();

  // For operators: the write is stored. Every error goes to `write.done`.
  void Submit(const std::string& mesh, Write write);
  void Delete(const std::string& mesh,
              std::function<void(absl::StatusOr<uint64_t>)> done);

  // Each of the watches below holds one.
  absl::StatusOr<QuotaClaim> ClaimWatcher();
  absl::StatusOr<Subscription> WatchRoute(const std::string& mesh,
                                          RouteQuery query,
                                          StreamSink<RouteEvent> sink);
  absl::StatusOr<Subscription> WatchTopology(const std::string& mesh,
                                             StreamSink<TopologyEvent> sink);
  absl::StatusOr<Subscription> WatchFlow(const std::string& mesh,
                                         std::string id,
                                         StreamSink<FlowEvent> sink);

 private:
  absl::StatusOr<Subscription> Watch(
      const std::string& mesh,
      const std::function<Subscription(MeshActors&)>& start);
  // These two also give a mesh that could not be loaded.
  absl::StatusOr<std::shared_ptr<MeshActors>> OpenAny(const std::string& mesh);
  absl::StatusOr<std::shared_ptr<MeshActors>> FindAny(const std::string& mesh);
  void SweepUnusedMeshes() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::shared_ptr<Clock> clock_;
  const Archives archives_;
  Context context_;

  Mutex mutex_;
  std::map<std::string, std::shared_ptr<MeshActors>> meshes_
      ABSL_GUARDED_BY(mutex_);
  std::set<std::string> adopted_ ABSL_GUARDED_BY(mutex_);
  size_t sweep_at_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace pontoon::server
