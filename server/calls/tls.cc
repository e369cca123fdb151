#include "server/calls/tls.h"

#include "grpcpp/security/credentials.h"
#include "grpcpp/security/server_credentials.h"
#include "grpcpp/security/tls_credentials_options.h"

namespace pontoon::server {
namespace {

auto Watching(const access::TlsDirectory& tls) {
  return std::make_shared<grpc::experimental::FileWatcherCertificateProvider>(
      tls.key(), tls.certificate(), tls.authorities(),
      /*refresh_interval_sec=*/1);
}

}  // namespace

std::shared_ptr<grpc::ServerCredentials> ListeningCredentials(
    const std::optional<access::TlsDirectory>& tls) {
  if (!tls) return grpc::InsecureServerCredentials();
  grpc::experimental::TlsServerCredentialsOptions options(Watching(*tls));
  options.watch_root_certs();
  options.watch_identity_key_cert_pairs();
  options.set_cert_request_type(
      GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  return grpc::experimental::TlsServerCredentials(options);
}

std::shared_ptr<grpc::ChannelCredentials> DiallingCredentials(
    const std::optional<access::TlsDirectory>& tls) {
  if (!tls) return grpc::InsecureChannelCredentials();
  grpc::experimental::TlsChannelCredentialsOptions options;
  options.set_certificate_provider(Watching(*tls));
  options.watch_root_certs();
  options.watch_identity_key_cert_pairs();
  return grpc::experimental::TlsCredentials(options);
}

}  // namespace pontoon::server
