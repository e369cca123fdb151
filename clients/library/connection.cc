#include "clients/library/connection.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "pontoon/v1/traffic_class.grpc.pb.h"

namespace pontoon::client {
namespace {

using internal::Deadline;
using internal::Endpoint;
using internal::Instances;

Deadline DeadlineAfter(std::chrono::milliseconds time) {
  // Anything longer is as good as none, and could overflow the clock.
  constexpr std::chrono::years kLongest(100);
  if (time.count() == 0 || time > kLongest) return Deadline::max();
  return Deadline::clock::now() + time;
}

absl::Status CallOn(Instances& instances, const Endpoint& endpoint,
                    Deadline deadline, const auto& attempt) {
  grpc::ClientContext context;
  context.set_deadline(deadline);
  return instances.Ended(endpoint, attempt(endpoint.channel, context));
}

// Leaves in `endpoint` the one that answered.
absl::Status CallEach(Instances& instances, Endpoint& endpoint,
                      Deadline deadline, const auto& attempt) {
  std::vector<bool> tried(instances.size());
  std::vector<std::string> causes;
  while (causes.size() < tried.size()) {
    endpoint = instances.Await(tried, deadline);
    tried[endpoint.index] = true;
    absl::Status status = CallOn(instances, endpoint, deadline, attempt);
    if (!absl::IsUnavailable(status) || tried.size() == 1) return status;
    causes.push_back(
        absl::StrCat(instances.target(endpoint), ": ", status.message()));
  }
  return absl::UnavailableError(absl::StrJoin(causes, "; "));
}

}  // namespace

absl::Status Client::Connection::SendToEach(const Attempt& attempt) const {
  Endpoint endpoint;
  return CallEach(*instances, endpoint, DeadlineAfter(options.deadline),
                  attempt);
}

absl::Status Client::Connection::SendOnce(const Attempt& attempt) const {
  const Deadline deadline = DeadlineAfter(options.deadline);
  std::optional<Endpoint> endpoint = instances->Proven();
  if (!endpoint) {
    // Small, and answered by the mesh's owner, as the write will be.
    const auto probe = [&](const auto& channel, grpc::ClientContext& context) {
      v1::ListTrafficClassesRequest request;
      request.set_mesh(options.mesh);
      v1::ListTrafficClassesResponse response;
      return v1::TrafficClassService::Stub(channel).ListTrafficClasses(
          &context, request, &response);
    };
    absl::Status found =
        CallEach(*instances, endpoint.emplace(), deadline, probe);
    if (absl::IsUnavailable(found) || absl::IsDeadlineExceeded(found)) {
      return found;
    }
  }
  absl::Status status = CallOn(*instances, *endpoint, deadline, attempt);
  if (!absl::IsUnavailable(status) || instances->size() == 1) return status;
  return absl::UnavailableError(
      absl::StrCat(instances->target(*endpoint), ": ", status.message(),
                   "; the write may or may not have been applied"));
}

}  // namespace pontoon::client
