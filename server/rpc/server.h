// The whole service behind one object, for pontoond and for programs that
// embed it.
#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/calls/limits.h"
#include "server/cluster/options.h"
#include "server/engine/options.h"

namespace grpc {
class Channel;
}

namespace pontoon::server {

struct ServerOptions {
  // HOST:PORT, where port 0 picks a free one. Empty opens no socket.
  std::string listen;
  std::string metrics_listen;
  EngineOptions engine;
  // Empty keeps nothing.
  std::string data_dir;
  // See access::TlsDirectory. Without one, only loopback may be listened on,
  // unless `insecure` is set.
  std::string tls;
  bool insecure = false;
  ClientLimits clients;
  // See CallMemory. 0 means a sixth of what the process may have.
  size_t request_memory_bytes = 0;
  // In a cluster, `data_dir` is not used.
  ClusterOptions cluster;
};

class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(
      const ServerOptions& options);
  // Reports not-serving, ends every stream and waits for calls to finish.
  virtual ~Server() = default;

  virtual int port() const = 0;
  virtual int metrics_port() const = 0;
  // Reaches the services without a socket, and so without a certificate.
  virtual std::shared_ptr<grpc::Channel> InProcessChannel() = 0;
};

}  // namespace pontoon::server
