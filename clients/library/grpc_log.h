// For Pontoon's own programs. The library leaves its users' logs alone.
#pragma once

#include <cstdlib>

#include "grpc/support/log.h"

namespace pontoon::client {

// gRPC logs every failed handshake, which these programs report once and in
// plainer words. $GRPC_VERBOSITY brings its log back.
inline void SilenceGrpcLog() {
  if (std::getenv("GRPC_VERBOSITY") != nullptr) return;
  gpr_set_log_function([](gpr_log_func_args* /*line*/) {});
}

}  // namespace pontoon::client
