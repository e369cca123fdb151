// A fresh engine, which a fuzzer drives one step at a time so that an input
// does the same each time it runs.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>

#include "server/engine/engine.h"
#include "server/wire/agent_stream_handler.h"
#include "tests/support/fake_clock.h"

namespace pontoon::fuzz {

class Stage {
 public:
  Stage();

  server::Engine& engine() { return engine_; }
  // These concern the default mesh, and return once its agents have been sent
  // the result.
  absl::Status Write(std::function<absl::Status(server::Draft&)> apply);
  void Advance();
  void Wait(server::Duration time);
  server::RevisionPtr latest() const { return actors_->mesh->latest(); }

 private:
  const std::shared_ptr<test::FakeClock> clock_ =
      std::make_shared<test::FakeClock>();
  server::Observer nobody_;
  server::Engine engine_;
  const std::shared_ptr<server::MeshActors> actors_;
};

// An agent's end of a stream. It checks all that it is sent.
class Caller {
 public:
  explicit Caller(server::Engine& engine);

  // An error ends the stream.
  void Say(const v1::AttachRequest& request);
  bool ended() const { return received_->ended; }
  uint64_t revision() const { return received_->revision; }

 private:
  struct Received {
    void Take(const server::Instructions& instructions);
    void End(const absl::Status& why);

    std::atomic<uint64_t> revision = 0;
    std::atomic<bool> ended = false;
  };

  const std::shared_ptr<Received> received_ = std::make_shared<Received>();
  server::AgentStreamHandler conversation_;
};

}  // namespace pontoon::fuzz
