#include "server/access/tls_directory.h"

#include <openssl/err.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <sstream>

#include "absl/strings/str_split.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "server/access/openssl.h"

namespace pontoon::access {
namespace {

absl::StatusOr<std::string> ReadPem(const std::filesystem::path& path) {
  const std::ifstream file(path);
  if (!file) {
    return absl::ErrnoToStatus(errno,
                               "cannot read " + Printable(path.string()));
  }
  std::ostringstream text;
  text << file.rdbuf();
  return std::move(text).str();
}

absl::Status Faulty(const std::filesystem::path& path, absl::string_view why) {
  ERR_clear_error();
  return Invalid(Printable(path.string()), " ", why);
}

absl::StatusOr<std::vector<Certificate>> CertificatesIn(
    const std::filesystem::path& path) {
  ASSIGN_OR_RETURN(const std::string pem, ReadPem(path));
  std::vector<Certificate> all = ReadCertificates(pem);
  if (all.empty()) return Faulty(path, "holds no certificate in PEM form");
  return all;
}

}  // namespace

absl::StatusOr<Identity> TlsDirectory::Check() const {
  RETURN_IF_ERROR(CertificatesIn(authorities()).status());
  ASSIGN_OR_RETURN(const auto chain, CertificatesIn(certificate()));
  ASSIGN_OR_RETURN(const std::string key_pem, ReadPem(key()));
  const PrivateKey secret = ReadPrivateKey(key_pem);
  if (secret == nullptr) {
    return Faulty(key(), "holds no unencrypted private key in PEM form");
  }
  if (X509_check_private_key(chain.front().get(), secret.get()) != 1) {
    return Faulty(key(), "is not the key of the certificate beside it");
  }
  ASSIGN_OR_RETURN(const std::string pem, ReadPem(certificate()));
  return Identity::FromPem(pem);
}

absl::StatusOr<Revoked> TlsDirectory::ReadRevoked() const {
  ASSIGN_OR_RETURN(const std::string pem, ReadPem(revocations()));
  const std::vector<RevocationList> lists = ReadRevocationLists(pem);
  if (lists.empty()) {
    return Faulty(revocations(), "holds no revocation list in PEM form");
  }
  // Reading stops at a damaged list, whose entries would then be let in.
  const std::vector<absl::string_view> parts =
      absl::StrSplit(pem, "-----BEGIN X509 CRL");
  if (parts.size() != lists.size() + 1) {
    return Faulty(revocations(), "holds a damaged revocation list");
  }
  const auto signers = CertificatesIn(authorities());
  if (!signers.ok()) return Invalid(signers.status().message());
  Revoked revoked;
  for (const RevocationList& list : lists) {
    if (std::ranges::none_of(*signers, [&](const Certificate& each) {
          return X509_CRL_verify(list.get(), X509_get0_pubkey(each.get())) == 1;
        })) {
      return Faulty(revocations(), "is not signed by an authority in ca.crt");
    }
    const std::string issuer = NameText(X509_CRL_get_issuer(list.get()));
    const auto* entries = X509_CRL_get_REVOKED(list.get());
    for (int i = 0; i < sk_X509_REVOKED_num(entries); ++i) {
      revoked.emplace(issuer, SerialText(X509_REVOKED_get0_serialNumber(
                                  sk_X509_REVOKED_value(entries, i))));
    }
  }
  ERR_clear_error();
  return revoked;
}

}  // namespace pontoon::access
