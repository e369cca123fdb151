// A backup that is restored. Each line is a row: its key, and its value.
#include "server/storage/image.h"

#include "core/base/status.h"
#include "server/storage/rows.h"
#include "tests/fuzz/script.h"
#include "tests/fuzz/stage.h"
#include "tests/fuzz/targets.h"

namespace pontoon::fuzz {
namespace {

absl::Status Restore(Stage& stage, const server::RowChanges& rows) {
  ASSIGN_OR_RETURN(const server::DecodedImage image,
                   server::DecodeImage(server::EncodeImage(rows)));
  return stage.Write(
      [&](server::Draft& draft) { return draft.Restore(image.contents); });
}

// What was restored must also be fit to route by, and to change.
void Use(Stage& stage) {
  const Graph graph = stage.latest()->graph();
  for (const BridgeIndex bridge : graph.Bridges()) {
    v1::AttachRequest request;
    request.mutable_hello()->set_bridge(graph.id(bridge));
    Caller caller(stage.engine());
    caller.Say(request);
    stage.Advance();
    PONTOON_CHECK(!caller.ended());
  }
  stage.Wait(std::chrono::minutes(1));
  PONTOON_CHECK(stage
                    .Write([](server::Draft& draft) {
                      return draft.Apply({.removed_bridges = {"b"}});
                    })
                    .ok());
}

}  // namespace

bool Image(std::string_view script) {
  // As bytes, it will hardly pass the checksum, but is measured before that.
  server::DecodeImage(std::string(script), [](size_t) {
    return absl::OkStatus();
  }).IgnoreError();

  server::RowChanges rows;
  for (const Line& line : ReadScript(script, server::TypeOfRow)) {
    rows.rows[line.word] = line.message->SerializeAsString();
  }
  Stage stage;
  if (!Restore(stage, rows).ok()) return false;
  // The service must be able to start again from what it would now store.
  Stage restarted;
  PONTOON_CHECK(Restore(restarted, server::AllRows(*stage.latest())).ok());
  PONTOON_CHECK(restarted.latest()->topology.AllRecords() ==
                stage.latest()->topology.AllRecords());
  PONTOON_CHECK(*restarted.latest()->classes == *stage.latest()->classes);
  PONTOON_CHECK(restarted.latest()->flows.List().size() ==
                stage.latest()->flows.List().size());
  Use(stage);
  return true;
}

std::string MutateImage(std::string_view script, Random& random) {
  return MutateScript(script, server::TypeOfRow, random);
}

}  // namespace pontoon::fuzz
