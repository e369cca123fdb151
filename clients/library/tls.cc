#include "clients/library/tls.h"

#include <sys/stat.h>

#include <chrono>

#include "absl/strings/match.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "grpcpp/client_context.h"
#include "server/access/credentials.h"
#include "server/access/trust.h"

namespace pontoon::client::internal {
namespace {

// gRPC tells how a connection failed only in words.
std::string LikelyCause(const std::string& directory, absl::string_view error) {
  const auto says = [&](absl::string_view words) {
    return absl::StrContains(error, words);
  };
  // Further on, these words are an instance's, about its own connections.
  if (!absl::StartsWith(error, "failed to connect")) return "";
  const bool hung_up = says("Socket closed") || says("Connection reset") ||
                       says("Broken pipe") || says("Handshake read failed");
  if (directory.empty()) {
    return hung_up ? "the server hung up, as one that requires TLS does" : "";
  }
  const access::TlsDirectory files{directory};
  if (says("Hostname Verification")) {
    return "the server's TLS certificate does not list this host name or "
           "address";
  }
  if (says("is revoked")) return "the server's TLS certificate is revoked";
  if (says("wrong version number")) return "the server does not use TLS";
  if (says("certificate verify failed")) {
    return absl::StrCat("the server's TLS certificate is not from ",
                        Printable(files.authorities().string()),
                        ", or is out of date");
  }
  if (!hung_up && !says("alert")) return "";
  const std::string certificate = Printable(files.certificate().string());
  const auto identity = files.Check();
  if (identity.ok() &&
      identity->expires < std::chrono::floor<std::chrono::seconds>(
                              std::chrono::system_clock::now())) {
    return absl::StrCat("the TLS certificate ", certificate, " has expired");
  }
  return absl::StrCat(
      "the server hung up, as one that does not accept the TLS certificate ",
      certificate, " does");
}

}  // namespace

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> CredentialsFrom(
    const std::string& directory) {
  if (directory.empty()) return grpc::InsecureChannelCredentials();
  const access::TlsDirectory files{directory};
  absl::Status status = files.Check().status();
  status.Update(files.ReadTrust().status());
  if (!status.ok()) return Invalid("tls: ", status.message());
  return access::ClientCredentials(access::TlsSource::Of(files));
}

CertificateStamp StampOf(const std::string& directory) {
  if (directory.empty()) return {};
  const auto stamp = [](const std::filesystem::path& path) {
    struct stat file{};
    stat(path.c_str(), &file);
    return FileStamp(file.st_ino, file.st_mtim.tv_sec, file.st_mtim.tv_nsec);
  };
  const access::TlsDirectory files{directory};
  return {stamp(files.certificate()), stamp(files.authorities()),
          stamp(files.revocations())};
}

absl::Status CheckServer(const std::string& directory,
                         const grpc::ClientContext& call) {
  const auto trust = access::TlsDirectory{directory}.ReadTrust();
  // Files that are half replaced change nothing.
  if (!trust.ok()) return absl::OkStatus();
  return (*trust)
      ->Verify(access::PeerChain(call.auth_context().get()))
      .status();
}

absl::Status ExplainHandshake(const std::string& directory,
                              const absl::Status& error) {
  if (!absl::IsUnavailable(error)) return error;
  const std::string cause = LikelyCause(directory, error.message());
  if (cause.empty()) return error;
  return absl::UnavailableError(
      absl::StrCat(cause, " (", error.message(), ")"));
}

}  // namespace pontoon::client::internal
