// An actor that trails a mesh. It takes a turn after each new revision, or
// after several at once if it has fallen behind.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "server/engine/mesh.h"
#include "server/runtime/actor.h"

namespace pontoon::server {

class Follower : public Actor {
 public:
  template <typename Kind, typename... Arguments>
  static std::shared_ptr<Kind> Start(const std::shared_ptr<Mesh>& mesh,
                                     Arguments&&... arguments) {
    auto follower =
        std::make_shared<Kind>(mesh, std::forward<Arguments>(arguments)...);
    mesh->AddFollower(follower);
    follower->Wake();
    return follower;
  }

  // `arrival` is when the oldest write of the new revision reached the service.
  void Notify(Time arrival);
  // A large write has been stored, and is published when this returns. `coming`
  // gives the topology that the write would make now. Reports are
  // published meanwhile, but nothing more is stored.
  virtual void Prepare(const std::function<Topology()>& /*coming*/) {}

 protected:
  Follower(std::shared_ptr<Mesh> mesh, ThreadPool& pool)
      : Actor(pool), mesh_(std::move(mesh)) {}

  // `arrival` is that of the oldest write since the last turn, if there was
  // one.
  virtual void Follow(const RevisionPtr& latest,
                      std::optional<Time> arrival) = 0;

  Mesh& mesh() const { return *mesh_; }
  Context& context() const { return mesh_->context(); }

 private:
  void Act() final;

  const std::shared_ptr<Mesh> mesh_;
  std::atomic<Time> oldest_arrival_ = Time::max();
};

}  // namespace pontoon::server
