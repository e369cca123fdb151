#include "server/rpc/server.h"

#include <atomic>
#include <future>
#include <mutex>
#include <optional>
#include <vector>

#include "core/base/status.h"
#include "core/base/text.h"
#include "grpc/health/v1/health.pb.h"
#include "grpcpp/ext/proto_server_reflection_plugin.h"
#include "grpcpp/generic/generic_stub.h"
#include "grpcpp/health_check_service_interface.h"
#include "grpcpp/impl/codegen/proto_utils.h"
#include "grpcpp/impl/service_type.h"
#include "grpcpp/resource_quota.h"
#include "grpcpp/server.h"
#include "grpcpp/server_builder.h"
#include "server/calls/raw_service.h"
#include "server/cluster/cluster.h"
#include "server/metrics/exporter.h"
#include "server/os/addresses.h"
#include "server/os/memory.h"
#include "server/rpc/services.h"
#include "server/rpc/tls_watch.h"
#include "server/runtime/repeater.h"
#include "server/storage/mesh_loader.h"
#include "server/storage/sqlite_store.h"

namespace pontoon::server {
namespace {

constexpr int kKeepaliveMs = 30'000;
constexpr int kLeastPingIntervalMs = 1'000;
// How long calls that end by themselves get to do so.
constexpr std::chrono::seconds kShutdownGrace(2);

absl::Status CheckAddresses(const ServerOptions& options) {
  if (!options.metrics_listen.empty())
    RETURN_IF_ERROR(ValidateAddress(options.metrics_listen));
  if (options.listen.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(ValidateAddress(options.listen));
  ASSIGN_OR_RETURN(const Reach reach, ReachOf(options.listen));
  if (reach != Reach::kLoopback && options.tls.empty() && !options.insecure) {
    return Invalid(
        "refusing to listen on ", Quoted(options.listen),
        " without TLS, since whoever reaches the service can redirect the "
        "mesh's traffic; give --tls DIR, or --insecure on a network that you "
        "trust");
  }
  const ClusterOptions& cluster = options.cluster;
  if (!cluster.advertise.empty()) return ValidateAddress(cluster.advertise);
  if (!cluster.etcd.empty() && reach == Reach::kEveryAddress) {
    return Invalid("other instances cannot reach this one at ",
                   Quoted(options.listen), "; give --advertise HOST:PORT");
  }
  return absl::OkStatus();
}

void Configure(grpc::ServerBuilder& builder, const ServerOptions& options,
               size_t request_memory_bytes) {
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  // The memory is for bytes that are not yet whole messages; past it, gRPC
  // cancels streams. The threads are for reflection, which takes one a stream.
  builder.SetResourceQuota(
      grpc::ResourceQuota()
          .Resize(std::max(request_memory_bytes, 3 * kMaxRequestBytes))
          .SetMaxThreads(16));
  // For streams that admission control does not see. Another instance's
  // connection carries many clients'.
  if (options.cluster.etcd.empty()) {
    builder.AddChannelArgument(
        GRPC_ARG_MAX_CONCURRENT_STREAMS,
        static_cast<int>(
            4 * std::clamp<size_t>(options.clients.streams, 256, 1 << 28)));
  }
  // Another instance forwards its caller's certificate, of which TLS allows
  // 100 kB, as PEM in base 64.
  if (!options.cluster.etcd.empty() && !options.tls.empty())
    builder.AddChannelArgument(GRPC_ARG_MAX_METADATA_SIZE, 192 * 1024);
  // Otherwise a second server would silently share the port.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(
      GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
      kLeastPingIntervalMs);
}

void EnableHealthAndReflection() {
  static std::once_flag once;
  std::call_once(once, [] {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::health::v1::HealthCheckRequest::descriptor();  // Links it in.
  });
}

// In gRPC 1.51, a callback thread that has had nothing to do for a second
// sleeps for 100 ms. On a quiet mesh all would, and one report of a broken link
// in eleven would wait for them. A health check now and then keeps one
// listening.
void CheckHealth(const std::shared_ptr<grpc::Channel>& channel) {
  using grpc::health::v1::HealthCheckRequest;
  using grpc::health::v1::HealthCheckResponse;
  grpc::ClientContext context;
  const HealthCheckRequest request;
  HealthCheckResponse response;
  std::promise<void> answered;
  const std::future<void> answer = answered.get_future();
  grpc::TemplatedGenericStub<HealthCheckRequest, HealthCheckResponse>(channel)
      .UnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &request,
                 &response, [&](const grpc::Status&) {
                   std::promise(std::move(answered)).set_value();
                 });
  answer.wait();
}

class GrpcServer final : public Server {
 public:
  explicit GrpcServer(ServerOptions options) : options_(std::move(options)) {
    for (const auto add :
         {AddAgentService, AddBackupService, AddFlowService, AddRelayService,
          AddRoutingService, AddTopologyService, AddTrafficClassService}) {
      add(api_);
    }
  }

  ~GrpcServer() override {
    serving_ = false;
    periodic_tasks_.clear();
    if (grpc_ == nullptr) return;
    grpc_->GetHealthCheckService()->Shutdown();
    if (cluster_ != nullptr) cluster_->Leave();
    admission_.CloseStreams();
    grpc_->Shutdown(std::chrono::system_clock::now() + kShutdownGrace);
    if (cluster_ != nullptr) cluster_->Stop();
  }

  absl::Status Start() {
    RETURN_IF_ERROR(CheckAddresses(options_));
    if (!options_.tls.empty()) RETURN_IF_ERROR(WatchTls());
    if (clustered()) {
      ASSIGN_OR_RETURN(cluster_,
                       Cluster::Create(options_.cluster, tls_, engine_));
      collected_.push_back(cluster_);
    }
    if (!options_.metrics_listen.empty()) {
      ASSIGN_OR_RETURN(
          exporter_, ExportMetrics(options_.metrics_listen, metrics_, engine_,
                                   collected_, [this] { return Readiness(); }));
    }
    if (!clustered() && !options_.data_dir.empty()) {
      ASSIGN_OR_RETURN(std::shared_ptr<Store> store,
                       OpenSqliteStore(options_.data_dir));
      loader_ = std::make_shared<MeshLoader>(std::move(store), metrics_);
      RETURN_IF_ERROR(loader_->LoadAll(engine_));
    }
    RETURN_IF_ERROR(Listen());
    if (clustered()) RETURN_IF_ERROR(JoinCluster());
    serving_ = true;
    return absl::OkStatus();
  }

  int port() const override { return port_; }
  int metrics_port() const override {
    return exporter_ ? exporter_->port() : 0;
  }

  std::shared_ptr<grpc::Channel> InProcessChannel() override {
    return grpc_->InProcessChannel({});
  }

 private:
  bool clustered() const { return !options_.cluster.etcd.empty(); }

  absl::Status Readiness() const {
    if (!serving_) return absl::UnavailableError("starting or stopping");
    if (tls_watch_ != nullptr) RETURN_IF_ERROR(tls_watch_->Readiness());
    return clustered() ? cluster_->Readiness() : absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<Archive>> NewArchive(const std::string& mesh) {
    if (clustered()) return MeshHasMoved(mesh);
    return loader_ ? loader_->NewArchive(mesh) : nullptr;
  }

  absl::Status JoinCluster() {
    const std::string& advertise = options_.cluster.advertise;
    RETURN_IF_ERROR(cluster_->Join(
        advertise.empty() ? WithPort(options_.listen, port_) : advertise));
    // So that a load balancer passes over an instance that is cut off.
    const auto report_health = [this] {
      grpc_->GetHealthCheckService()->SetServingStatus(
          cluster_->Readiness().ok());
    };
    report_health();
    periodic_tasks_.push_back(
        Repeat(std::chrono::milliseconds(250), report_health));
    return absl::OkStatus();
  }

  absl::Status WatchTls() {
    const auto watch = std::make_shared<TlsWatch>(
        access::TlsDirectory{options_.tls}, authenticator_);
    RETURN_IF_ERROR(watch->Reload());
    if (clustered()) {
      ASSIGN_OR_RETURN(const access::Identity ours,
                       access::TlsDirectory{options_.tls}.Check());
      RETURN_IF_ERROR(Within("cannot be part of a cluster",
                             ours.MayEverActAs(access::Role::kInstance)));
    }
    tls_watch_ = watch;
    tls_ = watch->source();
    collected_.push_back(watch);
    periodic_tasks_.push_back(Repeat(
        std::chrono::seconds(1), [watch, last = absl::Status()]() mutable {
          const absl::Status status = watch->Reload();
          if (std::exchange(last, status) != status && !status.ok()) {
            Log(Severity::kError,
                absl::StrCat(status.message(),
                             "; its last good contents stay in force"));
          }
        }));
    return absl::OkStatus();
  }

  absl::Status Listen() {
    EnableHealthAndReflection();
    grpc::ServerBuilder builder;
    Configure(builder, options_, request_memory_.operators.share());
    if (!options_.listen.empty()) {
      builder.AddListeningPort(options_.listen,
                               tls_ ? access::ServerCredentials(*tls_)
                                    : grpc::InsecureServerCredentials(),
                               &port_);
    }
    if (tls_) {
      std::vector<std::unique_ptr<
          grpc::experimental::ServerInterceptorFactoryInterface>>
          guards;
      guards.push_back(authenticator_.GuardBuiltInServices());
      builder.experimental().SetInterceptorCreators(std::move(guards));
    }
    const CallRouter to_owner = [this](const CallPtr& call,
                                       const grpc::ByteBuffer& first,
                                       Opening opening) {
      cluster_->RouteCall({call, first, std::move(opening)});
    };
    raw_services_ = MakeRawServices(api_, engine_, admission_, request_memory_,
                                    clustered() ? to_owner : nullptr);
    for (const auto& service : raw_services_)
      builder.RegisterService(service.get());
    grpc_ = builder.BuildAndStart();
    if (grpc_ == nullptr) {
      return absl::UnavailableError("cannot listen on " +
                                    Quoted(options_.listen) +
                                    ": is the port in use?");
    }
    for (const Method& method : api_.methods()) {
      grpc_->GetHealthCheckService()->SetServingStatus(
          method.descriptor.service()->full_name(), true);
    }
    if (options_.listen.empty()) return absl::OkStatus();
    periodic_tasks_.push_back(
        Repeat(std::chrono::milliseconds(300),
               [channel = InProcessChannel()] { CheckHealth(channel); }));
    periodic_tasks_.push_back(
        Repeat(std::chrono::seconds(1), [this] { admission_.Review(port_); }));
    return absl::OkStatus();
  }

  const ServerOptions options_;
  Authenticator authenticator_{clustered()};
  std::optional<access::TlsSource> tls_;
  std::shared_ptr<const TlsWatch> tls_watch_;
  std::atomic<bool> serving_ = false;
  // Work can outlast its call and still use these, so the engine stops first.
  ServiceMetrics metrics_;
  Api api_{*metrics_.registry()};
  CallMemory request_memory_{options_.request_memory_bytes != 0
                                 ? options_.request_memory_bytes
                                 : UsableMemoryBytes() / 6};
  std::shared_ptr<MeshLoader> loader_;
  Engine engine_{options_.engine, metrics_,
                 std::bind_front(&GrpcServer::NewArchive, this)};
  AdmissionControl admission_{options_.clients, authenticator_,
                              engine_.context().clock};
  std::shared_ptr<Cluster> cluster_;
  std::vector<std::shared_ptr<prometheus::Collectable>> collected_;
  std::unique_ptr<MetricsEndpoint> exporter_;
  std::vector<std::unique_ptr<grpc::Service>> raw_services_;
  std::unique_ptr<grpc::Server> grpc_;
  std::vector<std::jthread> periodic_tasks_;
  int port_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Server>> Server::Start(
    const ServerOptions& options) {
  auto server = std::make_unique<GrpcServer>(options);
  RETURN_IF_ERROR(server->Start());
  return server;
}

}  // namespace pontoon::server
