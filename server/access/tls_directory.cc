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
#include "server/access/trust.h"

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

// OpenSSL stops without a word at a block that is damaged or cut short, and
// what follows would be lost.
absl::StatusOr<std::string> ReadWhole(const std::filesystem::path& path,
                                      const std::string& kind,
                                      absl::string_view label, auto parse) {
  ASSIGN_OR_RETURN(std::string pem, ReadPem(path));
  const size_t count = parse(pem).size();
  if (count == 0) return Faulty(path, "holds no " + kind + " in PEM form");
  const std::vector<absl::string_view> parts =
      absl::StrSplit(pem, absl::StrCat("-----BEGIN ", label, "-"));
  if (parts.size() > count + 1) return Faulty(path, "holds a damaged " + kind);
  return pem;
}

absl::StatusOr<std::string> CertificatesIn(const std::filesystem::path& path) {
  return ReadWhole(path, "certificate", "CERTIFICATE", ReadCertificates);
}

}  // namespace

absl::StatusOr<std::string> TlsDirectory::ReadAuthorities() const {
  return CertificatesIn(authorities());
}

absl::StatusOr<std::string> TlsDirectory::ReadKeyAndChain() const {
  ASSIGN_OR_RETURN(const std::string chain, CertificatesIn(certificate()));
  ASSIGN_OR_RETURN(const std::string key_pem, ReadPem(key()));
  const PrivateKey secret = ReadPrivateKey(key_pem);
  if (secret == nullptr) {
    return Faulty(key(), "holds no unencrypted private key in PEM form");
  }
  const std::vector<Certificate> all = ReadCertificates(chain);
  if (X509_check_private_key(all.front().get(), secret.get()) != 1) {
    return Faulty(key(), "is not the key of the certificate beside it");
  }
  std::string both = ToPem(secret);
  for (const Certificate& each : all) both += ToPem(each);
  return both;
}

absl::StatusOr<std::string> TlsDirectory::ReadRevocationLists() const {
  return ReadWhole(revocations(), "revocation list", "X509 CRL",
                   access::ReadRevocationLists);
}

absl::StatusOr<Identity> TlsDirectory::Check() const {
  RETURN_IF_ERROR(ReadAuthorities().status());
  ASSIGN_OR_RETURN(const std::string pem, ReadKeyAndChain());
  return Identity::FromPem(pem);
}

absl::StatusOr<std::shared_ptr<const Trust>> TlsDirectory::ReadTrust() const {
  ASSIGN_OR_RETURN(const std::string roots, ReadAuthorities());
  const absl::StatusOr<std::string> lists = ReadRevocationLists();
  if (!absl::IsNotFound(lists.status())) RETURN_IF_ERROR(lists.status());
  auto trust = Trust::Create(roots, lists.value_or(""));
  RETURN_IF_ERROR(Within(Printable(revocations().string()), trust.status()));
  return trust;
}

absl::StatusOr<Revoked> TlsDirectory::ReadRevoked() const {
  ASSIGN_OR_RETURN(const std::string pem, ReadRevocationLists());
  const auto trust = ReadTrust();
  if (!trust.ok()) return Invalid(trust.status().message());
  if (!(*trust)->unknown_issuers().empty())
    return Faulty(revocations(), "is not signed by an authority in ca.crt");
  Revoked revoked;
  for (const RevocationList& list : access::ReadRevocationLists(pem)) {
    const std::string issuer = NameText(X509_CRL_get_issuer(list.get()));
    const auto* entries = X509_CRL_get_REVOKED(list.get());
    for (int i = 0; i < sk_X509_REVOKED_num(entries); ++i) {
      revoked.emplace(issuer, SerialText(X509_REVOKED_get0_serialNumber(
                                  sk_X509_REVOKED_value(entries, i))));
    }
  }
  return revoked;
}

}  // namespace pontoon::access
