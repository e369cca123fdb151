#include "core/base/text.h"
#include "pontoon/v1/traffic_class.pb.h"
#include "server/rpc/replies.h"
#include "server/rpc/services.h"
#include "server/wire/routes.h"

namespace pontoon::server {
namespace {

// A Write::apply that runs `change` on a copy of the draft's classes.
template <typename Change>
auto ChangeClasses(const Change& change) {
  return [change](Revision& draft) {
    auto classes = std::make_shared<TrafficClasses>(*draft.classes);
    RETURN_IF_ERROR(change(*classes));
    draft.classes = std::move(classes);
    return absl::OkStatus();
  };
}

absl::Status SetTrafficClass(
    const CallPtr& call, const Shared<v1::SetTrafficClassRequest>& request) {
  ASSIGN_OR_RETURN(const TrafficClass wanted,
                   FromProto(request->traffic_class()));
  const auto set = [wanted](auto& classes) { return classes.Set(wanted); };
  call->engine().Submit(
      call->mesh,
      {ChangeClasses(set), Acknowledge<v1::SetTrafficClassResponse>(
                               call, "class " + Quoted(wanted.name))});
  return absl::OkStatus();
}

absl::Status DeleteTrafficClass(
    const CallPtr& call, const Shared<v1::DeleteTrafficClassRequest>& request) {
  const auto erase = [request](auto& classes) {
    return classes.Delete(request->name());
  };
  call->engine().Submit(call->mesh,
                        {ChangeClasses(erase),
                         Acknowledge<v1::DeleteTrafficClassResponse>(
                             call, "class " + Quoted(request->name())),
                         /*creates_mesh=*/false});
  return absl::OkStatus();
}

absl::Status ListTrafficClasses(const CallPtr& call,
                                const Shared<v1::ListTrafficClassesRequest>&) {
  ASSIGN_OR_RETURN(const RevisionPtr revision,
                   call->engine().Latest(call->mesh));
  v1::ListTrafficClassesResponse response;
  response.set_revision(revision->number);
  for (const TrafficClass& each : revision->classes->all()) {
    *response.add_traffic_classes() = ToProto(each);
  }
  call->CloseWith(Serialize(response));
  return absl::OkStatus();
}

}  // namespace

void AddTrafficClassService(Api& api) {
  api.Add(access::Role::kOperator, SetTrafficClass);
  api.Add(access::Role::kOperator, DeleteTrafficClass);
  api.Add(access::Role::kReader, ListTrafficClasses);
}

}  // namespace pontoon::server
