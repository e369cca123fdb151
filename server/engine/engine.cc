#include "server/engine/engine.h"

#include <chrono>
#include <utility>
#include "core/base/text.h"

#include "core/base/status.h"
#include "core/topology/validate.h"

namespace pontoon::server {

uint64_t RevisionByClock() {
  return std::chrono::system_clock::now().time_since_epoch() /
         std::chrono::microseconds(1);
}

MeshActors::MeshActors(Context& context, const std::string& name,
                       std::unique_ptr<Archive> archive)
    : mesh(std::make_shared<Mesh>(context, name, std::move(archive))),
      dispatcher(Follower::Start<Dispatcher>(mesh)),
      routes(Follower::Start<RouteIndexer>(mesh)),
      route_watchers(Follower::Start<RouteWatchers>(mesh, routes)),
      flow_watchers(Follower::Start<FlowWatchers>(mesh)),
      agents(std::make_shared<AgentRegistry>(mesh, dispatcher)) {}

Engine::Engine(EngineOptions options, Observer& observer, Archives archives)
    : clock_(options.clock ? options.clock : MakeSystemClock()),
      archives_(std::move(archives)),
      context_{std::move(options), *clock_, observer} {
  context_.highest_revision = RevisionByClock();
}

Engine::~Engine() {
  clock_->Stop();
  context_.long_search_pool.Stop();
  context_.bulk_pool.Stop();
  context_.search_pool.Stop();
  context_.store_pool.Stop();
  context_.writer_pool.Stop();
  context_.cpu_pool.Stop();
  context_.stream_pool.Stop();
}

absl::Status Engine::Adopt(const std::string& mesh,
                           std::unique_ptr<Archive> archive,
                           absl::StatusOr<std::optional<Contents>> contents) {
  const auto actors =
      std::make_shared<MeshActors>(context_, mesh, std::move(archive));
  absl::Status status = contents.status();
  if (status.ok() && *contents)
    status = actors->mesh->Load(**std::move(contents));
  status = Within("cannot load mesh " + Quoted(mesh), status);
  if (!status.ok()) actors->mesh->SetLoadError(status);
  MutexLock lock(mutex_);
  PONTOON_CHECK(meshes_.emplace(mesh, actors).second);
  adopted_.insert(mesh);
  return status;
}

void Engine::Drop(const std::string& mesh) {
  MutexLock lock(mutex_);
  const auto dropped = meshes_.extract(mesh);
  adopted_.erase(mesh);
  lock.Unlock();
  if (!dropped.empty()) dropped.mapped()->mesh->Retire();
}

absl::StatusOr<std::shared_ptr<MeshActors>> Engine::Open(
    const std::string& mesh) {
  ASSIGN_OR_RETURN(std::shared_ptr<MeshActors> actors, OpenAny(mesh));
  RETURN_IF_ERROR(actors->mesh->latest()->load_error);
  return actors;
}

absl::StatusOr<std::shared_ptr<MeshActors>> Engine::OpenAny(
    const std::string& mesh) {
  RETURN_IF_ERROR(ValidateName("mesh", mesh));
  const std::string name = NameOrDefault(mesh);
  MutexLock lock(mutex_);
  if (const auto found = meshes_.find(name); found != meshes_.end()) {
    return found->second;
  }
  if (meshes_.size() >= sweep_at_) SweepUnusedMeshes();
  std::unique_ptr<Archive> archive;
  if (archives_) {
    ASSIGN_OR_RETURN(archive, archives_(name));
  }
  return meshes_[name] =
             std::make_shared<MeshActors>(context_, name, std::move(archive));
}

void Engine::SweepUnusedMeshes() {
  std::erase_if(
      meshes_, [this](const auto& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
        const std::shared_ptr<MeshActors>& actors = entry.second;
        return actors.use_count() == 1 && actors->mesh->idle() &&
               !actors->mesh->latest()->exists &&
               !adopted_.contains(entry.first);
      });
  sweep_at_ = 2 * meshes_.size() + 64;
}

absl::StatusOr<std::shared_ptr<MeshActors>> Engine::Find(
    const std::string& mesh) {
  ASSIGN_OR_RETURN(std::shared_ptr<MeshActors> actors, FindAny(mesh));
  RETURN_IF_ERROR(actors->mesh->latest()->load_error);
  return actors;
}

absl::StatusOr<std::shared_ptr<MeshActors>> Engine::FindAny(
    const std::string& mesh) {
  RETURN_IF_ERROR(ValidateName("mesh", mesh));
  const std::string name = NameOrDefault(mesh);
  MutexLock lock(mutex_);
  const auto found = meshes_.find(name);
  if (found == meshes_.end() || !found->second->mesh->latest()->exists) {
    return NoSuchMesh(name);
  }
  return found->second;
}

absl::StatusOr<RevisionPtr> Engine::Latest(const std::string& mesh) {
  ASSIGN_OR_RETURN(const auto actors, Find(mesh));
  return actors->mesh->latest();
}

std::vector<std::shared_ptr<MeshActors>> Engine::List() {
  MutexLock lock(mutex_);
  std::vector<std::shared_ptr<MeshActors>> existing;
  for (const auto& [name, actors] : meshes_) {
    const RevisionPtr latest = actors->mesh->latest();
    if (latest->exists && latest->load_error.ok()) existing.push_back(actors);
  }
  return existing;
}

void Engine::Submit(const std::string& mesh, Write write) {
  write.kind = Write::Kind::kStored;
  const auto actors = OpenAny(mesh);
  if (actors.ok()) {
    (*actors)->mesh->Submit(std::move(write));
  } else {
    write.done(actors.status());
  }
}

void Engine::Delete(const std::string& mesh,
                    std::function<void(absl::StatusOr<uint64_t>)> done) {
  const auto actors = FindAny(mesh);
  if (!actors.ok()) {
    done(actors.status());
    return;
  }
  const auto clear = [](Draft& draft) {
    draft.Clear();
    return absl::OkStatus();
  };
  (*actors)->agents->DisconnectAll(
      absl::UnavailableError("the mesh was deleted"),
      {clear, std::move(done), /*creates_mesh=*/false, Write::Kind::kDeletion,
       /*replaces_mesh=*/true});
}

absl::StatusOr<QuotaClaim> Engine::ClaimWatcher() {
  if (QuotaClaim claim = TryClaim(context_.watchers)) return claim;
  return Exhausted("the service already has its limit of ",
                   context_.watchers->limit(), " watchers");
}

absl::StatusOr<Subscription> Engine::Watch(
    const std::string& mesh,
    const std::function<Subscription(MeshActors&)>& start) {
  struct Held {
    QuotaClaim claim;
    std::shared_ptr<MeshActors> actors;
    Subscription watcher;
  };
  ASSIGN_OR_RETURN(const auto actors, Open(mesh));
  ASSIGN_OR_RETURN(const QuotaClaim claim, ClaimWatcher());
  return std::make_shared<Held>(claim, actors, start(*actors));
}

absl::StatusOr<Subscription> Engine::WatchRoute(const std::string& mesh,
                                                RouteQuery query,
                                                StreamSink<RouteEvent> sink) {
  RETURN_IF_ERROR(Validate(query));
  return Watch(mesh, [&](MeshActors& actors) {
    return actors.route_watchers->Add(std::move(query), std::move(sink));
  });
}

absl::StatusOr<Subscription> Engine::WatchFlow(const std::string& mesh,
                                               std::string id,
                                               StreamSink<FlowEvent> sink) {
  RETURN_IF_ERROR(ValidateId("id", id));
  return Watch(mesh, [&](MeshActors& actors) {
    return actors.flow_watchers->Add(std::move(id), std::move(sink));
  });
}

absl::StatusOr<Subscription> Engine::WatchTopology(
    const std::string& mesh, StreamSink<TopologyEvent> sink) {
  return Watch(mesh, [&](MeshActors& actors) {
    return Follower::Start<TopologyWatcher>(actors.mesh, std::move(sink));
  });
}

}  // namespace pontoon::server
