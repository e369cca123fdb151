#include "server/access/credentials.h"

#include <openssl/crypto.h>

#include <utility>

#include "core/base/mutex.h"
#include "core/base/status.h"
#include "grpc/grpc_security_constants.h"
#include "grpcpp/security/auth_context.h"
#include "grpcpp/security/credentials.h"
#include "grpcpp/security/server_credentials.h"
#include "grpcpp/security/tls_credentials_options.h"
#include "server/access/trust.h"

namespace pontoon::access {
namespace {

namespace tls = grpc::experimental;

// gRPC's threads outlive main(), and leak or crash if OpenSSL cleans up at exit
// meanwhile. Only its first use can turn that off.
[[maybe_unused]] const int kOpenSslStarted =
    OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);

// It takes the place of gRPC's own verifier, so it checks the host name too.
class ServerVerifier final : public tls::ExternalCertificateVerifier {
 public:
  explicit ServerVerifier(TlsSource source) : source_(std::move(source)) {}

  bool Verify(tls::TlsCustomVerificationCheckRequest* request,
              std::function<void(grpc::Status)> later,
              grpc::Status* verdict) override {
    const grpc::string_ref chain = request->peer_cert_full_chain();
    const absl::Status status =
        source_.check_server({chain.data(), chain.size()});
    if (status.ok())
      return host_name_.Verify(request, std::move(later), verdict);
    *verdict = {grpc::UNAUTHENTICATED, std::string(status.message())};
    return true;
  }
  // Both checks answer at once.
  void Cancel(tls::TlsCustomVerificationCheckRequest*) override {}

 private:
  const TlsSource source_;
  tls::HostNameCertificateVerifier host_name_;
};

auto Watching(const TlsSource& source) {
  return std::make_shared<tls::FileWatcherCertificateProvider>(
      source.key, source.certificate, source.authorities,
      /*refresh_interval_sec=*/1);
}

}  // namespace

TlsSource TlsSource::Of(const TlsDirectory& directory) {
  struct LastGood {
    Mutex mutex;
    absl::StatusOr<std::shared_ptr<const Trust>> trust ABSL_GUARDED_BY(mutex);
  };
  const auto last = std::make_shared<LastGood>();
  const auto reload = [directory, last] {
    auto trust = directory.ReadTrust();
    MutexLock lock(last->mutex);
    if (trust.ok() || !last->trust.ok()) last->trust = std::move(trust);
    return last->trust;
  };
  reload().IgnoreError();
  return {directory.key(), directory.certificate(), directory.authorities(),
          [reload](const std::string& chain) {
            ASSIGN_OR_RETURN(const auto trust, reload());
            return trust->Verify(chain).status();
          }};
}

std::shared_ptr<grpc::ChannelCredentials> ClientCredentials(
    const TlsSource& source) {
  tls::TlsChannelCredentialsOptions options;
  options.set_certificate_provider(Watching(source));
  options.watch_root_certs();
  options.watch_identity_key_cert_pairs();
  options.set_certificate_verifier(
      tls::ExternalCertificateVerifier::Create<ServerVerifier>(source));
  return tls::TlsCredentials(options);
}

std::shared_ptr<grpc::ServerCredentials> ServerCredentials(
    const TlsSource& source) {
  tls::TlsServerCredentialsOptions options(Watching(source));
  options.watch_root_certs();
  options.watch_identity_key_cert_pairs();
  options.set_cert_request_type(
      GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  return tls::TlsServerCredentials(options);
}

// On a server, OpenSSL leaves the client's own certificate out of the chain.
std::string PeerChain(const grpc::AuthContext* context) {
  std::string chain;
  if (context == nullptr) return chain;
  for (const char* name : {GRPC_X509_PEM_CERT_PROPERTY_NAME,
                           GRPC_X509_PEM_CERT_CHAIN_PROPERTY_NAME}) {
    for (const grpc::string_ref& part : context->FindPropertyValues(name))
      chain.append(part.data(), part.size());
  }
  return chain;
}

}  // namespace pontoon::access
