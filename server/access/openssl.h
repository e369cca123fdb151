// Ownership and conversions for the few OpenSSL types that we use.
#pragma once

#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <chrono>
#include <memory>
#include <string>
#include <vector>

namespace pontoon::access {

template <auto kFree>
struct Freeing {
  void operator()(auto* object) const { kFree(object); }
};
template <typename T, auto kFree>
using Owned = std::unique_ptr<T, Freeing<kFree>>;

using Certificate = Owned<X509, X509_free>;
using RevocationList = Owned<X509_CRL, X509_CRL_free>;
using PrivateKey = Owned<EVP_PKEY, EVP_PKEY_free>;

// Each finds none in text that is not PEM, and never asks for a passphrase.
std::vector<Certificate> ReadCertificates(const std::string& pem);
std::vector<RevocationList> ReadRevocationLists(const std::string& pem);
PrivateKey ReadPrivateKey(const std::string& pem);

std::string ToPem(const Certificate& certificate);
std::string ToPem(const PrivateKey& key);
std::string ToPem(const RevocationList& list);

bool IsSignedBy(const RevocationList& list, const X509* signer);

// In upper-case hexadecimal.
std::string SerialText(const ASN1_INTEGER* serial);
// As in RFC 2253.
std::string NameText(const X509_NAME* name);
// Empty if there is none.
std::string CommonName(const X509_NAME* name);
// In seconds, since a certificate may last until the year 9999.
std::chrono::sys_seconds TimeOf(const ASN1_TIME* time);

}  // namespace pontoon::access
