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

Site::Site(Context& context, const std::string& name,
           std::unique_ptr<Archive> archive)
    : mesh(std::make_shared<Mesh>(context, name, std::move(archive))),
      routes(Follower::Start<RouteIndexer>(mesh)),
      route_watchers(Follower::Start<RouteWatchers>(mesh, routes)),
      flow_watchers(Follower::Start<FlowWatchers>(mesh)),
      dispatcher(Follower::Start<Dispatcher>(mesh)),
      agents(std::make_shared<AgentRoster>(mesh, dispatcher)) {}

Engine::Engine(EngineOptions options, Observer& observer, Archives archives)
    : clock_(options.clock ? options.clock : MakeSystemClock()),
      archives_(std::move(archives)),
      context_{std::move(options), *clock_, observer} {
  context_.highest_revision = RevisionByClock();
}

Engine::~Engine() {
  clock_->Stop();
  context_.marathons.Stop();
  context_.surveys.Stop();
  context_.searches.Stop();
  context_.writers.Stop();
  context_.sprints.Stop();
  context_.upkeep.Stop();
}

absl::Status Engine::Adopt(const std::string& mesh,
                           std::unique_ptr<Archive> archive,
                           absl::StatusOr<std::optional<Contents>> contents) {
  const auto site = std::make_shared<Site>(context_, mesh, std::move(archive));
  absl::Status status = contents.status();
  if (status.ok() && *contents)
    status = site->mesh->Load(**std::move(contents));
  status = Within("cannot load mesh " + Quoted(mesh), status);
  if (!status.ok()) site->mesh->SetLoadError(status);
  std::lock_guard lock(mutex_);
  PONTOON_CHECK(sites_.emplace(mesh, site).second);
  adopted_.insert(mesh);
  return status;
}

void Engine::Drop(const std::string& mesh) {
  std::unique_lock lock(mutex_);
  const auto dropped = sites_.extract(mesh);
  adopted_.erase(mesh);
  lock.unlock();
  if (!dropped.empty()) dropped.mapped()->mesh->Retire();
}

absl::StatusOr<std::shared_ptr<Site>> Engine::Open(const std::string& mesh) {
  ASSIGN_OR_RETURN(std::shared_ptr<Site> site, OpenAny(mesh));
  RETURN_IF_ERROR(site->mesh->latest()->load_error);
  return site;
}

absl::StatusOr<std::shared_ptr<Site>> Engine::OpenAny(const std::string& mesh) {
  RETURN_IF_ERROR(ValidateName("mesh", mesh));
  const std::string name = NameOrDefault(mesh);
  std::lock_guard lock(mutex_);
  if (const auto found = sites_.find(name); found != sites_.end()) {
    return found->second;
  }
  if (sites_.size() >= sweep_at_) SweepVacantSites();
  std::unique_ptr<Archive> archive;
  if (archives_) {
    ASSIGN_OR_RETURN(archive, archives_(name));
  }
  return sites_[name] =
             std::make_shared<Site>(context_, name, std::move(archive));
}

void Engine::SweepVacantSites() {
  std::erase_if(sites_, [this](const auto& entry) {
    const std::shared_ptr<Site>& site = entry.second;
    return site.use_count() == 1 && site->mesh->idle() &&
           !site->mesh->latest()->exists && !adopted_.contains(entry.first);
  });
  sweep_at_ = 2 * sites_.size() + 64;
}

absl::StatusOr<std::shared_ptr<Site>> Engine::Find(const std::string& mesh) {
  ASSIGN_OR_RETURN(std::shared_ptr<Site> site, FindAny(mesh));
  RETURN_IF_ERROR(site->mesh->latest()->load_error);
  return site;
}

absl::StatusOr<std::shared_ptr<Site>> Engine::FindAny(const std::string& mesh) {
  RETURN_IF_ERROR(ValidateName("mesh", mesh));
  const std::string name = NameOrDefault(mesh);
  std::lock_guard lock(mutex_);
  const auto found = sites_.find(name);
  if (found == sites_.end() || !found->second->mesh->latest()->exists) {
    return NoSuchMesh(name);
  }
  return found->second;
}

absl::StatusOr<RevisionPtr> Engine::Latest(const std::string& mesh) {
  ASSIGN_OR_RETURN(const auto site, Find(mesh));
  return site->mesh->latest();
}

std::vector<std::shared_ptr<Site>> Engine::List() {
  std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<Site>> existing;
  for (const auto& [name, site] : sites_) {
    const RevisionPtr latest = site->mesh->latest();
    if (latest->exists && latest->load_error.ok()) existing.push_back(site);
  }
  return existing;
}

void Engine::Submit(const std::string& mesh, Write write) {
  write.kind = Write::Kind::kStored;
  const auto site = OpenAny(mesh);
  if (site.ok()) {
    (*site)->mesh->Submit(std::move(write));
  } else {
    write.done(site.status());
  }
}

void Engine::Delete(const std::string& mesh,
                    std::function<void(absl::StatusOr<uint64_t>)> done) {
  const auto site = FindAny(mesh);
  if (!site.ok()) {
    done(site.status());
    return;
  }
  const auto clear = [](Draft& draft) {
    draft.Clear();
    return absl::OkStatus();
  };
  (*site)->agents->Dismiss(absl::UnavailableError("the mesh was deleted"),
                           {clear, std::move(done), /*creates_mesh=*/false,
                            Write::Kind::kDeletion, /*replaces_mesh=*/true});
}

absl::StatusOr<Subscription> Engine::Watch(
    const std::string& mesh, const std::function<Subscription(Site&)>& start) {
  struct Held {
    ~Held() { quota.GiveBack(); }

    Quota& quota;
    std::shared_ptr<Site> site;
    Subscription watcher;
  };
  ASSIGN_OR_RETURN(const auto site, Open(mesh));
  if (!context_.watchers.TryTake()) {
    return Exhausted("the service already has its limit of ",
                     context_.watchers.limit(), " watchers");
  }
  return Subscription(new Held{context_.watchers, site, start(*site)});
}

absl::StatusOr<Subscription> Engine::WatchRoute(const std::string& mesh,
                                                RouteQuery query,
                                                Outlet<RouteNews> outlet) {
  RETURN_IF_ERROR(Validate(query));
  return Watch(mesh, [&](Site& site) {
    return site.route_watchers->Add(std::move(query), std::move(outlet));
  });
}

absl::StatusOr<Subscription> Engine::WatchFlow(const std::string& mesh,
                                               std::string id,
                                               Outlet<FlowNews> outlet) {
  RETURN_IF_ERROR(ValidateId("id", id));
  return Watch(mesh, [&](Site& site) {
    return site.flow_watchers->Add(std::move(id), std::move(outlet));
  });
}

absl::StatusOr<Subscription> Engine::WatchTopology(
    const std::string& mesh, Outlet<TopologyNews> outlet) {
  return Watch(mesh, [&](Site& site) {
    return Follower::Start<TopologyWatcher>(site.mesh, std::move(outlet));
  });
}

}  // namespace pontoon::server
