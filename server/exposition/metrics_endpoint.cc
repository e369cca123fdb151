#include "server/exposition/metrics_endpoint.h"

#include <utility>

#include "CivetServer.h"
#include "core/base/text.h"
#include "prometheus/collectable.h"
#include "prometheus/metric_family.h"
#include "prometheus/text_serializer.h"

namespace pontoon::server {
namespace {

using Sources = std::vector<std::shared_ptr<prometheus::Collectable>>;

class Probe final : public CivetHandler {
 public:
  explicit Probe(MetricsEndpoint::Readiness check) : check_(std::move(check)) {}

 private:
  using CivetHandler::handleGet;
  bool handleGet(CivetServer*, mg_connection* connection) override {
    const absl::Status status = check_();
    const std::string body =
        status.ok() ? "ok\n" : std::string(status.message()) + "\n";
    mg_printf(connection,
              "HTTP/1.1 %s\r\nContent-Type: text/plain; charset=utf-8\r\n"
              "Content-Length: %zu\r\nConnection: close\r\n\r\n%s",
              status.ok() ? "200 OK" : "503 Service Unavailable", body.size(),
              body.c_str());
    return true;
  }

  const MetricsEndpoint::Readiness check_;
};

class CivetEndpoint final : public MetricsEndpoint, private CivetHandler {
 public:
  CivetEndpoint(const std::string& listen, Sources sources,
                const Readiness& ready)
      : sources_(std::move(sources)),
        ready_(ready),
        http_(std::vector<std::string>{"listening_ports", listen, "num_threads",
                                       "2", "request_timeout_ms", "5000"}) {
    http_.addHandler("/metrics", this);
    if (!ready) return;
    http_.addHandler("/healthz", alive_);
    http_.addHandler("/readyz", ready_);
  }

  int port() override { return http_.getListeningPorts().front(); }

 private:
  using CivetHandler::handleGet;
  bool handleGet(CivetServer*, mg_connection* connection) override {
    std::string body;
    for (const auto& source : sources_) {
      body += prometheus::TextSerializer().Serialize(source->Collect());
    }
    mg_send_http_ok(connection, "text/plain; version=0.0.4; charset=utf-8",
                    static_cast<long long>(body.size()));
    mg_write(connection, body.data(), body.size());
    return true;
  }

  const Sources sources_;
  Probe alive_{absl::OkStatus};
  Probe ready_;
  CivetServer http_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<MetricsEndpoint>> MetricsEndpoint::Start(
    const std::string& listen, Sources sources, const Readiness& ready) {
  try {
    return std::make_unique<CivetEndpoint>(listen, std::move(sources), ready);
  } catch (const CivetException&) {
    return absl::UnavailableError("cannot serve metrics on " + Quoted(listen) +
                                  ": is the port in use?");
  }
}

}  // namespace pontoon::server
