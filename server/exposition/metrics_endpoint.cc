#include "server/exposition/metrics_endpoint.h"

#include <microhttpd.h>

#include <string_view>
#include <utility>

#include "core/base/mutex.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "prometheus/collectable.h"
#include "prometheus/metric_family.h"
#include "prometheus/text_serializer.h"
#include "server/os/addresses.h"

namespace pontoon::server {
namespace {

using Sources = std::vector<std::shared_ptr<prometheus::Collectable>>;

class HttpEndpoint final : public MetricsEndpoint {
 public:
  // Each connection has a thread, so that no idle or slow one holds up a probe.
  HttpEndpoint(int listener, Sources sources, Readiness ready)
      : sources_(std::move(sources)),
        ready_(std::move(ready)),
        daemon_(MHD_start_daemon(
            MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION |
                MHD_USE_ITC,
            0, nullptr, nullptr, Handle, this, MHD_OPTION_LISTEN_SOCKET,
            listener, MHD_OPTION_CONNECTION_LIMIT, 256U,
            MHD_OPTION_CONNECTION_TIMEOUT, 5U, MHD_OPTION_THREAD_STACK_SIZE,
            size_t{512} * 1024, MHD_OPTION_END)) {}
  ~HttpEndpoint() override { MHD_stop_daemon(daemon_); }

  bool started() const { return daemon_ != nullptr; }
  int port() override {
    return MHD_get_daemon_info(daemon_, MHD_DAEMON_INFO_BIND_PORT)->port;
  }

 private:
  struct Reply {
    unsigned status = MHD_HTTP_OK;
    std::string body;
    const char* type = "text/plain; charset=utf-8";
  };

  static MHD_Result Handle(void* self, MHD_Connection* connection,
                           const char* path, const char* method, const char*,
                           const char*, size_t*, void**) {
    Reply reply = static_cast<HttpEndpoint*>(self)->Answer(method, path);
    const std::unique_ptr<MHD_Response, decltype(&MHD_destroy_response)>
        response(
            MHD_create_response_from_buffer(
                reply.body.size(), reply.body.data(), MHD_RESPMEM_MUST_COPY),
            MHD_destroy_response);
    if (response == nullptr) return MHD_NO;
    MHD_add_response_header(response.get(), MHD_HTTP_HEADER_CONTENT_TYPE,
                            reply.type);
    return MHD_queue_response(connection, reply.status, response.get());
  }

  Reply Answer(std::string_view method, std::string_view path) {
    if (method != "GET" && method != "HEAD")
      return {MHD_HTTP_METHOD_NOT_ALLOWED, "only GET is served\n"};
    if (path.ends_with('/')) path.remove_suffix(1);
    if (path == "/metrics") return Metrics();
    if (!ready_ || (path != "/healthz" && path != "/readyz"))
      return {MHD_HTTP_NOT_FOUND, "not found\n"};
    const absl::Status status = path == "/readyz" ? ready_() : absl::OkStatus();
    if (status.ok()) return {MHD_HTTP_OK, "ok\n"};
    return {MHD_HTTP_SERVICE_UNAVAILABLE, std::string(status.message()) + "\n"};
  }

  Reply Metrics() {
    Reply reply{.type = "text/plain; version=0.0.4; charset=utf-8"};
    // So that many scrapes at once take no more than one core.
    MutexLock lock(collecting_);
    for (const auto& source : sources_)
      reply.body += prometheus::TextSerializer().Serialize(source->Collect());
    return reply;
  }

  const Sources sources_;
  const Readiness ready_;
  // Guards no data.
  Mutex collecting_;
  MHD_Daemon* const daemon_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<MetricsEndpoint>> MetricsEndpoint::Start(
    const std::string& listen, Sources sources, const Readiness& ready) {
  const std::string subject = "cannot serve metrics on " + Quoted(listen);
  const absl::StatusOr<int> listener = ListenOn(listen);
  RETURN_IF_ERROR(Within(subject, listener.status()));
  auto endpoint =
      std::make_unique<HttpEndpoint>(*listener, std::move(sources), ready);
  if (!endpoint->started())
    return absl::UnavailableError(subject + ": the HTTP server did not start");
  return endpoint;
}

}  // namespace pontoon::server
