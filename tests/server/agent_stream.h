// An agent's stream, driven by hand.
#pragma once

#include <string>

#include "tests/server/service.h"

namespace pontoon::test {

class AgentStream {
 public:
  AgentStream(v1::AgentService::Stub& stub, const std::string& first_message)
      : stream_(stub.Attach(&context_)) {
    Say(first_message);
  }
  ~AgentStream() { context_.TryCancel(); }

  void Say(const std::string& text) {
    stream_->Write(Parse<v1::AttachRequest>(text));
  }
  void Acknowledge(uint64_t revision, const std::string& failures = "") {
    Say(absl::StrCat("acknowledgement { revision: ", revision, " ", failures,
                     "}"));
  }

  bool Read(v1::AttachResponse& chunk) { return stream_->Read(&chunk); }

  // The next revision's chunks, merged.
  v1::AttachResponse Next() {
    v1::AttachResponse whole;
    for (v1::AttachResponse chunk; stream_->Read(&chunk);) {
      whole.MergeFrom(chunk);
      if (!chunk.more()) return whole;
    }
    PONTOON_CHECK(!"the stream ended");
  }

  absl::Status End() {
    for (v1::AttachResponse chunk; stream_->Read(&chunk);) {
    }
    return ToAbsl(stream_->Finish());
  }

 private:
  grpc::ClientContext context_;
  std::unique_ptr<
      grpc::ClientReaderWriter<v1::AttachRequest, v1::AttachResponse>>
      stream_;
};

}  // namespace pontoon::test
