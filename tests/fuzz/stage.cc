#include "tests/fuzz/stage.h"

#include <future>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/wire/agents.h"
#include "tests/fuzz/script.h"

namespace pontoon::fuzz {

// The limits are within an input's reach.
Stage::Stage()
    : engine_({.topology = {.bridges = 8,
                            .links = 24,
                            .fully_connected_members = 3},
               .max_meshes = 2,
               .clock = clock_},
              nobody_),
      actors_(engine_.Open("").value()) {}

absl::Status Stage::Write(std::function<absl::Status(server::Draft&)> apply) {
  const auto sent = std::make_shared<std::promise<absl::Status>>();
  std::future<absl::Status> result = sent->get_future();
  const auto done = [sent, dispatcher = actors_->dispatcher](
                        const absl::StatusOr<uint64_t>& revision) {
    dispatcher->AfterSending(
        [sent, status = revision.status()] { sent->set_value(status); });
  };
  actors_->mesh->Submit({std::move(apply), done});
  return result.get();
}

// A write that fails makes no revision.
void Stage::Advance() {
  Write([](server::Draft&) { return absl::CancelledError(); }).IgnoreError();
}

void Stage::Wait(server::Duration time) {
  clock_->Advance(time);
  Advance();
}

Caller::Caller(server::Engine& engine)
    : conversation_(engine, {[received = received_](
                                 const server::Instructions& instructions,
                                 const server::Task& ready) {
                               received->Take(instructions);
                               ready();
                             },
                             [received = received_](const absl::Status& why) {
                               received->End(why);
                             }}) {}

void Caller::Say(const v1::AttachRequest& request) {
  if (const absl::Status status = conversation_.OnMessage(request);
      !status.ok())
    received_->End(status);
}

void Caller::Received::Take(const server::Instructions& instructions) {
  const uint64_t before = revision.exchange(instructions.revision);
  PONTOON_CHECK(instructions.revision > before);
  PONTOON_CHECK(before != 0 || instructions.snapshot);
  for (const bool route_groups : {false, true}) {
    const auto chunks = server::ToChunks(
        instructions,
        {.hold_time = std::chrono::seconds(30), .route_groups = route_groups});
    for (bool more = true; more;) {
      v1::AttachResponse response;
      more = chunks(response);
      PONTOON_CHECK(SurvivesTheWire(response));
    }
  }
}

void Caller::Received::End(const absl::Status& why) {
  const std::string message(why.message());
  PONTOON_CHECK(!why.ok() && !absl::IsInternal(why) && !absl::IsUnknown(why));
  PONTOON_CHECK(Printable(message) == message);
  ended = true;
}

}  // namespace pontoon::fuzz
