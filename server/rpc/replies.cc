#include "server/rpc/replies.h"

#include "core/base/text.h"

namespace pontoon::server {

absl::Status Subscribe(const CallPtr& call,
                       absl::StatusOr<Subscription> subscription) {
  RETURN_IF_ERROR(subscription.status());
  call->KeepAlive(*std::move(subscription));
  return absl::OkStatus();
}

absl::Status Defer(const CallPtr& call, ThreadPool Context::* pool,
                   std::function<absl::Status()> work) {
  (call->engine().context().*pool).Post([call, work = std::move(work)] {
    if (call->closed()) return;
    if (absl::Status status = work(); !status.ok())
      call->Close(std::move(status));
  });
  return absl::OkStatus();
}

void AuditWrite(const Call& call, const std::string& what,
                const absl::StatusOr<uint64_t>& revision) {
  if (revision.ok()) {
    Audit(call, Severity::kInfo, "write",
          {{"what", what}, {"revision", absl::StrCat(*revision)}});
  } else {
    Audit(
        call, Severity::kWarning, "write failed",
        {{"what", what}, {"reason", std::string(revision.status().message())}});
  }
}

absl::StatusOr<BridgeIndex> FindBridge(const Graph& graph,
                                       absl::string_view field,
                                       const std::string& id) {
  if (const auto bridge = graph.FindBridge(id)) return *bridge;
  return NotFound(field, ": the mesh has no bridge ", Quoted(id));
}

}  // namespace pontoon::server
