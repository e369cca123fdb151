// Agents' messages, on a mesh where an operator has written links and a flow.
//
//   a hello { bridge: "a" }    an AttachRequest on the stream named "a"
//   -a                         that stream ends
//   +5                         five seconds pass
//
// An acknowledgement's revision counts back from the last that its stream
// carried.
#include <map>

#include "absl/strings/numbers.h"
#include "core/base/status.h"
#include "server/wire/agents.h"
#include "tests/fuzz/script.h"
#include "tests/fuzz/stage.h"
#include "tests/fuzz/targets.h"

namespace pontoon::fuzz {
namespace {

const google::protobuf::Descriptor& TypeOfRequest(const std::string& /*word*/) {
  return *v1::AttachRequest::descriptor();
}

//   a - b - c
//    \- d -/
absl::Status WriteAsOperator(server::Draft& draft) {
  TopologyUpdate update;
  for (const LinkId& link : {LinkId{"a", "b", "wifi"},
                             {"b", "c", "wifi"},
                             {"a", "d", "cable"},
                             {"d", "c", "cable"}}) {
    update.links.insert(update.links.end(), {{link}, {link.Reversed()}});
  }
  RETURN_IF_ERROR(draft.Apply(update));
  return draft.flows.Create(
      draft.flow_context(),
      {.id = "video",
       .query = {"a", "c"},
       .rate_bps = 6'000'000,
       .match = FlowMatch{.destination_prefix = "10.1.0.0/16"}});
}

class Performance {
 public:
  explicit Performance(Stage& stage) : stage_(stage) {}

  void Play(const Line& line) {
    uint32_t seconds = 0;
    if (line.word[0] == '+' && absl::SimpleAtoi(line.word, &seconds)) {
      stage_.Wait(std::chrono::seconds(seconds % 1'000));
    } else if (line.word[0] == '-') {
      callers_.erase(line.word.substr(1));
    } else {
      Say(line.word, static_cast<v1::AttachRequest&>(*line.message));
    }
    std::erase_if(callers_,
                  [](const auto& entry) { return entry.second.ended(); });
  }

  bool instructed() const { return instructed_; }

 private:
  void Say(const std::string& stream, v1::AttachRequest& request) {
    Caller& caller =
        callers_.try_emplace(stream, stage_.engine()).first->second;
    if (request.has_acknowledgement()) {
      v1::Acknowledgement& said = *request.mutable_acknowledgement();
      said.set_revision(caller.revision() - said.revision());
    }
    caller.Say(request);
    stage_.Advance();
    instructed_ |= caller.revision() > 0;
    for (const auto& actors : stage_.engine().List()) {
      for (const server::AgentStatus& status : actors->agents->List()) {
        PONTOON_CHECK(SurvivesTheWire(server::ToProto(status)));
      }
    }
  }

  Stage& stage_;
  std::map<std::string, Caller> callers_;
  bool instructed_ = false;
};

}  // namespace

bool AgentStream(std::string_view script) {
  Stage stage;
  PONTOON_CHECK(stage.Write(WriteAsOperator).ok());
  const Topology written = stage.latest()->topology;
  Performance performance(stage);
  for (const Line& line : ReadScript(script, TypeOfRequest))
    performance.Play(line);
  // Whatever agents said, none of it outlasts them.
  stage.Wait(std::chrono::hours(1));
  PONTOON_CHECK(stage.latest()->topology.AllRecords() == written.AllRecords());
  PONTOON_CHECK(stage.latest()->graph().arc_count() ==
                written.graph().arc_count());
  PONTOON_CHECK(stage.latest()->held_links == 0);
  return performance.instructed();
}

std::string MutateAgentStream(std::string_view script, Random& random) {
  return MutateScript(script, TypeOfRequest, random);
}

}  // namespace pontoon::fuzz
