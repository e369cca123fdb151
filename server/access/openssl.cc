#include "server/access/openssl.h"

#include <openssl/err.h>

#include <ctime>

#include "core/base/status.h"

namespace pontoon::access {
namespace {

using Bio = Owned<BIO, BIO_free>;

int NoPassphrase(char*, int, int, void*) { return -1; }

template <typename Object>
std::vector<Object> ReadAll(const std::string& pem, auto read) {
  const Bio text(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
  std::vector<Object> all;
  while (auto* next = read(text.get(), nullptr, NoPassphrase, nullptr)) {
    all.emplace_back(next);
  }
  // The end of the text is an error to OpenSSL, which would blame it on this
  // thread's next TLS read.
  ERR_clear_error();
  return all;
}

std::string Printed(auto print) {
  const Bio out(BIO_new(BIO_s_mem()));
  print(out.get());
  std::string text(BIO_ctrl_pending(out.get()), '\0');
  BIO_read(out.get(), text.data(), static_cast<int>(text.size()));
  return text;
}

}  // namespace

std::vector<Certificate> ReadCertificates(const std::string& pem) {
  return ReadAll<Certificate>(pem, PEM_read_bio_X509);
}

std::vector<RevocationList> ReadRevocationLists(const std::string& pem) {
  return ReadAll<RevocationList>(pem, PEM_read_bio_X509_CRL);
}

PrivateKey ReadPrivateKey(const std::string& pem) {
  auto keys = ReadAll<PrivateKey>(pem, PEM_read_bio_PrivateKey);
  return keys.empty() ? nullptr : std::move(keys.front());
}

std::string ToPem(const Certificate& certificate) {
  return Printed([&](BIO* out) {
    PONTOON_CHECK(PEM_write_bio_X509(out, certificate.get()) == 1);
  });
}

std::string ToPem(const PrivateKey& key) {
  return Printed([&](BIO* out) {
    PONTOON_CHECK(PEM_write_bio_PrivateKey(out, key.get(), nullptr, nullptr, 0,
                                           nullptr, nullptr) == 1);
  });
}

std::string ToPem(const RevocationList& list) {
  return Printed([&](BIO* out) {
    PONTOON_CHECK(PEM_write_bio_X509_CRL(out, list.get()) == 1);
  });
}

bool IsSignedBy(const RevocationList& list, const X509* signer) {
  const int verdict = X509_CRL_verify(list.get(), X509_get0_pubkey(signer));
  ERR_clear_error();
  return verdict == 1;
}

std::string SerialText(const ASN1_INTEGER* serial) {
  return Printed([&](BIO* out) { i2a_ASN1_INTEGER(out, serial); });
}

std::string NameText(const X509_NAME* name) {
  return Printed(
      [&](BIO* out) { X509_NAME_print_ex(out, name, 0, XN_FLAG_RFC2253); });
}

std::string CommonName(const X509_NAME* name) {
  const int at = X509_NAME_get_index_by_NID(name, NID_commonName, -1);
  if (at < 0) return "";
  unsigned char* utf8 = nullptr;
  const int length = ASN1_STRING_to_UTF8(
      &utf8, X509_NAME_ENTRY_get_data(X509_NAME_get_entry(name, at)));
  std::string text = length > 0 ? std::string(utf8, utf8 + length) : "";
  OPENSSL_free(utf8);
  return text;
}

std::chrono::sys_seconds TimeOf(const ASN1_TIME* time) {
  std::tm parts = {};
  ASN1_TIME_to_tm(time, &parts);
  return std::chrono::sys_seconds(std::chrono::seconds(timegm(&parts)));
}

}  // namespace pontoon::access
