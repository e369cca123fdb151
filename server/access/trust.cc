#include "server/access/trust.h"

#include <openssl/err.h>

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::access {
namespace {

void FreeStack(STACK_OF(X509) * stack) { sk_X509_free(stack); }

// Authorities may share a name, so only the key's identifier tells.
bool NamesKeyOf(const RevocationList& list, const Certificate& authority) {
  const Owned<AUTHORITY_KEYID, AUTHORITY_KEYID_free> named(
      static_cast<AUTHORITY_KEYID*>(X509_CRL_get_ext_d2i(
          list.get(), NID_authority_key_identifier, nullptr, nullptr)));
  const ASN1_OCTET_STRING* key = X509_get0_subject_key_id(authority.get());
  return named && named->keyid != nullptr && key != nullptr &&
         ASN1_OCTET_STRING_cmp(named->keyid, key) == 0;
}

absl::Status Refused(const X509* holder, const X509* at_fault,
                     absl::string_view why) {
  const auto name = [](const X509* of) {
    return Quoted(CommonName(X509_get_subject_name(of)));
  };
  return absl::UnauthenticatedError(absl::StrCat(
      "the certificate of ", name(holder),
      at_fault == holder ? "" : " comes from " + name(at_fault) + ", which",
      " ", why));
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Trust>> Trust::Create(
    const std::string& authorities, const std::string& revocation_lists) {
  auto trust = std::make_shared<Trust>();
  const std::vector<Certificate> all = ReadCertificates(authorities);
  for (const Certificate& each : all)
    X509_STORE_add_cert(trust->store_.get(), each.get());
  trust->lists_ = ReadRevocationLists(revocation_lists);
  for (const RevocationList& list : trust->lists_) {
    if (std::ranges::any_of(all, [&](const Certificate& each) {
          return IsSignedBy(list, each.get());
        })) {
      continue;
    }
    const std::string issuer = CommonName(X509_CRL_get_issuer(list.get()));
    if (std::ranges::any_of(
            all, [&](const auto& each) { return NamesKeyOf(list, each); })) {
      return Invalid("the list of ", Quoted(issuer), " has a bad signature");
    }
    trust->unknown_issuers_.push_back(issuer);
  }
  return trust;
}

absl::StatusOr<std::chrono::sys_seconds> Trust::Verify(
    const std::string& chain) const {
  const absl::Cleanup tidy = ERR_clear_error;
  const std::vector<Certificate> shown = ReadCertificates(chain);
  if (shown.empty())
    return absl::UnauthenticatedError("there is no certificate");
  X509* holder = shown.front().get();
  const Owned<STACK_OF(X509), FreeStack> others(sk_X509_new_null());
  for (const Certificate& each : shown) sk_X509_push(others.get(), each.get());

  const Owned<X509_STORE_CTX, X509_STORE_CTX_free> path(X509_STORE_CTX_new());
  X509_STORE_CTX_init(path.get(), store_.get(), holder, others.get());
  if (X509_verify_cert(path.get()) != 1) {
    const int error = X509_STORE_CTX_get_error(path.get());
    if (error == X509_V_ERR_CERT_HAS_EXPIRED) {
      return Refused(holder, X509_STORE_CTX_get_current_cert(path.get()),
                     "has expired");
    }
    return Refused(holder, holder,
                   absl::StrCat("is not from an authority in ca.crt: ",
                                X509_verify_cert_error_string(error)));
  }
  const STACK_OF(X509)* links = X509_STORE_CTX_get0_chain(path.get());
  auto expires = std::chrono::sys_seconds::max();
  for (int i = 0; i < sk_X509_num(links); ++i) {
    X509* each = sk_X509_value(links, i);
    // The root is its own issuer.
    X509* issuer =
        sk_X509_value(links, std::min(i + 1, sk_X509_num(links) - 1));
    if (IsRevoked(each, issuer)) return Refused(holder, each, "is revoked");
    expires = std::min(expires, TimeOf(X509_get0_notAfter(each)));
  }
  return expires;
}

bool Trust::IsRevoked(X509* certificate, X509* issuer) const {
  return std::ranges::any_of(lists_, [&](const RevocationList& list) {
    X509_REVOKED* entry = nullptr;
    return X509_CRL_get0_by_cert(list.get(), &entry, certificate) == 1 &&
           IsSignedBy(list, issuer);
  });
}

}  // namespace pontoon::access
