// The ways in which a method answers.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "google/protobuf/arena.h"
#include "server/calls/api.h"
#include "server/calls/raw_service.h"
#include "server/engine/stream_sink.h"
#include "server/wire/chunks.h"

namespace pontoon::server {

// A reply has many small parts, which cost little to make on an arena.
template <typename Response, typename Fill>
grpc::ByteBuffer Compose(Fill fill) {
  alignas(8) std::array<char, 16384> first_block;
  google::protobuf::Arena arena(first_block.data(), first_block.size());
  auto& response = *google::protobuf::Arena::CreateMessage<Response>(&arena);
  fill(response);
  return Serialize(response);
}

// Writes every chunk and then calls `sent`, or without one ends the call.
template <typename Response>
void Send(const CallPtr& call, Chunks<Response> chunks, Task sent = nullptr) {
  bool more = false;
  const grpc::ByteBuffer chunk =
      Compose<Response>([&](Response& out) { more = chunks(out); });
  if (more) {
    call->Write(chunk, [call, chunks = std::move(chunks),
                        sent = std::move(sent)]() mutable {
      Send(call, std::move(chunks), std::move(sent));
    });
  } else if (sent) {
    call->Write(chunk, std::move(sent));
  } else {
    call->CloseWith(chunk);
  }
}

// A sink that sends to_chunks(update).
template <typename Update, typename ToChunks>
StreamSink<Update> SinkOf(const std::weak_ptr<Call>& weak, ToChunks to_chunks) {
  return {[weak, to_chunks](Update update, Task ready) {
            if (const CallPtr call = weak.lock()) {
              Send(call, to_chunks(std::move(update)), std::move(ready));
            }
          },
          [weak](absl::Status status) {
            if (const CallPtr call = weak.lock())
              call->Close(std::move(status));
          }};
}

// For a watch that has Call::absence: says so, and has it served again once the
// mesh has an owner.
template <typename Response>
absl::Status AwaitMesh(const CallPtr& call, Chunks<Response> absence) {
  Send(call, std::move(absence), [call] {
    call->caller.knows_of_absence = true;
    std::exchange(call->absence, std::nullopt)->await_mesh(call);
  });
  return absl::OkStatus();
}

// For then: drops the first update, if it would only say the same again.
template <typename Update>
StreamSink<Update> AfterAbsence(const Call& call, StreamSink<Update> sink,
                                bool (*is_absence)(const Update&)) {
  if (!call.caller.knows_of_absence) return sink;
  return {[deliver = sink.deliver, is_absence,
           first = std::make_shared<bool>(true)](Update update, Task ready) {
            if (std::exchange(*first, false) && is_absence(update)) {
              ready();
            } else {
              deliver(std::move(update), std::move(ready));
            }
          },
          sink.close};
}

absl::Status Subscribe(const CallPtr& call,
                       absl::StatusOr<Subscription> subscription);

// Runs `work` off gRPC's threads, unless the call has ended by then. An error
// that it returns ends the call.
absl::Status Defer(const CallPtr& call, ThreadPool Context::* pool,
                   std::function<absl::Status()> work);

// For a reply that may take its time.
template <typename Response>
absl::Status SendDeferred(
    const CallPtr& call, std::function<absl::StatusOr<Chunks<Response>>()> work,
    ThreadPool Context::* pool = &Context::bulk_pool) {
  return Defer(call, pool, [call, work = std::move(work)] {
    ASSIGN_OR_RETURN(Chunks<Response> chunks, work());
    Send(call, std::move(chunks));
    return absl::OkStatus();
  });
}

// Logs what became of an operator's write, even if its caller has gone.
void AuditWrite(const Call& call, const std::string& what,
                const absl::StatusOr<uint64_t>& revision);

// A Write::done that logs the write, and answers with `response` and the
// revision.
template <typename Response>
auto Acknowledge(
    const CallPtr& call, std::string what,
    const std::shared_ptr<Response>& response = std::make_shared<Response>()) {
  return [call, what = std::move(what),
          response](const absl::StatusOr<uint64_t>& revision) {
    AuditWrite(*call, what, revision);
    if (!revision.ok()) {
      call->Close(revision.status());
      return;
    }
    response->set_revision(*revision);
    call->CloseWith(Serialize(*response));
  };
}

// Gives `take` each message of a client's stream, off gRPC's threads, up to the
// one that has `last` set.
template <typename Request>
absl::Status ReadAllParts(
    const CallPtr& call, const Shared<Request>& request,
    const std::function<absl::Status(const Request&)>& take) {
  const auto on_next = [call, take](const grpc::ByteBuffer* bytes) {
    const auto next = std::make_shared<Request>();
    absl::Status status =
        bytes != nullptr ? call->Parse(*bytes, *next) : EndedEarly();
    if (status.ok()) status = ReadAllParts<Request>(call, next, take);
    if (!status.ok()) call->Close(status);
  };
  return Defer(call, &Context::bulk_pool, [call, request, take, on_next] {
    RETURN_IF_ERROR(take(*request));
    if (!request->last()) call->Read(on_next);
    return absl::OkStatus();
  });
}

// NOT_FOUND names the field. The id is valid.
absl::StatusOr<BridgeIndex> FindBridge(const Graph& graph,
                                       absl::string_view field,
                                       const std::string& id);

}  // namespace pontoon::server
