#include "server/calls/api.h"

#include <utility>

namespace pontoon::server {
namespace {

// Each method has a type of request to itself, as buf's linter insists.
const google::protobuf::MethodDescriptor& MethodTaking(
    const google::protobuf::Descriptor& request) {
  const google::protobuf::ServiceDescriptor& service =
      *request.file()->service(0);
  for (int i = 0;; ++i) {
    PONTOON_CHECK(i < service.method_count());
    if (service.method(i)->input_type() == &request) return *service.method(i);
  }
}

}  // namespace

Method::Method(const google::protobuf::Descriptor& request, access::Role role,
               Lifetime lifetime, Opener open, prometheus::Registry& registry)
    : descriptor(MethodTaking(request)),
      path(absl::StrCat("/", descriptor.service()->full_name(), "/",
                        descriptor.name())),
      role(role),
      lifetime(lifetime),
      open(std::move(open)),
      metrics(registry, descriptor.name(),
              lifetime == Lifetime::kEndsByItself) {}

}  // namespace pontoon::server
