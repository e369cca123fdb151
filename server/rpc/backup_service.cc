#include <algorithm>

#include "core/base/text.h"
#include "pontoon/v1/backup.pb.h"
#include "server/rpc/replies.h"
#include "server/rpc/services.h"
#include "server/storage/image.h"
#include "server/storage/rows.h"

namespace pontoon::server {
namespace {

absl::Status ExportMesh(const CallPtr& call,
                        const Shared<v1::ExportMeshRequest>&) {
  using Response = v1::ExportMeshResponse;
  return SendDeferred<Response>(
      call, [call]() -> absl::StatusOr<Chunks<Response>> {
        ASSIGN_OR_RETURN(const RevisionPtr revision,
                         call->engine().Latest(call->mesh));
        const auto image =
            Share(EncodeImage(AllRows(*revision), revision->number));
        RETURN_IF_ERROR(call->Charge(image->size()));
        return ChunkBuilder<Response>()
            .List((image->size() + kChunkBytes - 1) / kChunkBytes,
                  [image](Response& out, size_t i) {
                    out.set_data(image->substr(i * kChunkBytes, kChunkBytes));
                    return kChunkBytes;
                  })
            .BuildAt(revision->number);
      });
}

absl::Status SubmitImage(const CallPtr& call, const std::string& bytes,
                         bool replace) {
  ASSIGN_OR_RETURN(DecodedImage decoded, DecodeImage(bytes, [&](size_t size) {
                     call->Refund();
                     return call->Charge(size);
                   }));
  // Every mesh starts from the highest revision of any, so no image may use
  // them up.
  constexpr std::chrono::microseconds kMostAhead = std::chrono::years(10);
  if (decoded.revision > RevisionByClock() + kMostAhead.count())
    decoded.revision = 0;
  const auto restore = [image =
                            std::make_shared<DecodedImage>(std::move(decoded)),
                        replace, mesh = call->mesh](Draft& draft) {
    if (draft.written && !replace) {
      return absl::AlreadyExistsError("mesh " + Quoted(mesh) +
                                      " exists; ask to replace it");
    }
    draft.number = std::max(draft.number, image->revision + 1);
    return draft.Restore(std::move(image->contents));
  };
  call->engine().Submit(
      call->mesh,
      {restore,
       Acknowledge<v1::RestoreMeshResponse>(
           call, absl::StrCat("an image of ", bytes.size(), " bytes")),
       /*creates_mesh=*/true, Write::Kind::kStored, /*replaces_mesh=*/true});
  return absl::OkStatus();
}

absl::Status RestoreMesh(const CallPtr& call,
                         const Shared<v1::RestoreMeshRequest>& first) {
  return ReadAllParts<v1::RestoreMeshRequest>(
      call, first,
      [call, replace = first->replace(),
       image = std::make_shared<std::string>()](const auto& part) {
        constexpr size_t kMostBytes = size_t{1} << 30;
        if (image->size() + part.data().size() > kMostBytes) {
          return Exhausted("an image may have 1 GiB at most");
        }
        *image += part.data();
        return part.last() ? SubmitImage(call, *image, replace)
                           : absl::OkStatus();
      });
}

}  // namespace

void AddBackupService(Api& api) {
  api.Add(access::Role::kOperator, ExportMesh);
  api.Add(access::Role::kOperator, RestoreMesh);
}

}  // namespace pontoon::server
