#include "clients/cli/tools/authority/signing.h"

#include <arpa/inet.h>
#include <openssl/err.h>

#include <algorithm>
#include <array>

#include "absl/strings/str_join.h"
#include "core/base/status.h"

namespace pontoon::authority {
namespace {

using access::Owned;
using std::chrono::sys_seconds;
using Integer = Owned<ASN1_INTEGER, ASN1_INTEGER_free>;
using Names = Owned<GENERAL_NAMES, GENERAL_NAMES_free>;
using Time = Owned<ASN1_TIME, ASN1_TIME_free>;

// For peers whose clocks are behind.
constexpr std::chrono::hours kBackdating(1);

absl::Status CannotMake(absl::string_view what) {
  const char* reason = ERR_reason_error_string(ERR_get_error());
  ERR_clear_error();
  return absl::InternalError(absl::StrCat("OpenSSL cannot make ", what, ": ",
                                          reason ? reason : "no reason given"));
}

Time ToAsn1(sys_seconds time) {
  return Time(ASN1_TIME_set(nullptr, time.time_since_epoch().count()));
}

bool SetRandomSerial(X509* certificate) {
  const Owned<BIGNUM, BN_free> number(BN_new());
  return BN_rand(number.get(), 95, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) &&
         BN_to_ASN1_INTEGER(number.get(), X509_get_serialNumber(certificate));
}

bool SetName(X509* certificate, const std::string& name) {
  return X509_NAME_add_entry_by_NID(
      X509_get_subject_name(certificate), NID_commonName, MBSTRING_UTF8,
      reinterpret_cast<const unsigned char*>(name.data()),
      static_cast<int>(name.size()), -1, 0);
}

// Gives the pair a new key, and a certificate with no name yet.
bool Begin(KeyPair& pair, sys_seconds now, sys_seconds expires) {
  pair.key.reset(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
  pair.certificate.reset(X509_new());
  X509* made = pair.certificate.get();
  return pair.key && made && X509_set_version(made, X509_VERSION_3) &&
         SetRandomSerial(made) && X509_set_pubkey(made, pair.key.get()) &&
         X509_set1_notBefore(made, ToAsn1(now - kBackdating).get()) &&
         X509_set1_notAfter(made, ToAsn1(expires).get());
}

// Values are in the language of openssl.cnf, and so never users' text.
using Extensions = std::vector<std::pair<int, std::string>>;

bool Sign(X509* made, const KeyPair& signer, Extensions extensions) {
  X509V3_CTX context{};
  X509V3_set_ctx(&context, signer.certificate.get(), made, nullptr, nullptr, 0);
  extensions.emplace(extensions.begin(), NID_subject_key_identifier, "hash");
  for (const auto& [id, value] : extensions) {
    const Owned<X509_EXTENSION, X509_EXTENSION_free> extension(
        X509V3_EXT_conf_nid(nullptr, &context, id, value.c_str()));
    if (!extension || !X509_add_ext(made, extension.get(), -1)) return false;
  }
  return X509_set_issuer_name(
             made, X509_get_subject_name(signer.certificate.get())) &&
         X509_sign(made, signer.key.get(), nullptr) > 0;
}

bool AddAlternativeNames(X509* made, const Request& request) {
  const Names names(GENERAL_NAMES_new());
  const auto add = [&](int type, const std::string& text) {
    GENERAL_NAME* name =
        a2i_GENERAL_NAME(nullptr, nullptr, nullptr, type, text.c_str(), 0);
    return name != nullptr && sk_GENERAL_NAME_push(names.get(), name) > 0;
  };
  for (const std::string& host : request.hosts) {
    const bool address = Prefix::ParseAddress(host).ok();
    if (!add(address ? GEN_IPADD : GEN_DNS, host)) return false;
  }
  for (const access::Grant& grant : request.grants) {
    if (!add(GEN_URI, grant.ToUri())) return false;
  }
  return X509_add1_ext_i2d(made, NID_subject_alt_name, names.get(), 0, 0) == 1;
}

bool AddEntry(X509_CRL* list, X509* denied, sys_seconds now) {
  Owned<X509_REVOKED, X509_REVOKED_free> entry(X509_REVOKED_new());
  return X509_REVOKED_set_serialNumber(entry.get(),
                                       X509_get_serialNumber(denied)) &&
         X509_REVOKED_set_revocationDate(entry.get(), ToAsn1(now).get()) &&
         X509_CRL_add0_revoked(list, entry.release());
}

// The two that RFC 5280 §5.2 requires.
bool AddListExtensions(X509_CRL* list, X509* signer) {
  X509V3_CTX context{};
  X509V3_set_ctx(&context, signer, nullptr, nullptr, list, 0);
  const Owned<X509_EXTENSION, X509_EXTENSION_free> key_id(X509V3_EXT_conf_nid(
      nullptr, &context, NID_authority_key_identifier, "keyid,issuer"));
  // Entries are never dropped, so their count rises as this number must.
  const Integer number(ASN1_INTEGER_new());
  return key_id && X509_CRL_add_ext(list, key_id.get(), -1) &&
         ASN1_INTEGER_set(number.get(),
                          sk_X509_REVOKED_num(X509_CRL_get_REVOKED(list))) &&
         X509_CRL_add1_ext_i2d(list, NID_crl_number, number.get(), 0, 0) == 1;
}

}  // namespace

absl::StatusOr<KeyPair> MakeAuthority(sys_seconds now,
                                      std::chrono::seconds lifetime) {
  KeyPair pair;
  if (!Begin(pair, now, now + lifetime)) return CannotMake("a key");
  X509* made = pair.certificate.get();
  // Revocations go by the issuer's name, so two authorities must not share one.
  const std::string name =
      "Pontoon CA " + access::SerialText(X509_get0_serialNumber(made));
  if (!SetName(made, name) ||
      !Sign(made, pair,
            {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
             {NID_key_usage, "critical,keyCertSign,cRLSign"}})) {
    return CannotMake("the authority's certificate");
  }
  return pair;
}

absl::StatusOr<KeyPair> MakeHolder(const KeyPair& signer,
                                   const Request& request) {
  const sys_seconds last =
      access::TimeOf(X509_get0_notAfter(signer.certificate.get()));
  if (last <= request.now) {
    return absl::FailedPreconditionError("the authority has expired");
  }
  std::vector<std::string> purposes;
  if (!request.hosts.empty()) purposes.emplace_back("serverAuth");
  if (!request.grants.empty()) purposes.emplace_back("clientAuth");

  KeyPair pair;
  if (!Begin(pair, request.now,
             request.now + std::min(request.lifetime, last - request.now))) {
    return CannotMake("a key");
  }
  X509* made = pair.certificate.get();
  if (!SetName(made, request.name) || !AddAlternativeNames(made, request) ||
      !Sign(made, signer,
            {{NID_authority_key_identifier, "keyid,issuer"},
             {NID_basic_constraints, "critical,CA:FALSE"},
             {NID_key_usage, "critical,digitalSignature"},
             {NID_ext_key_usage, absl::StrJoin(purposes, ",")}})) {
    return CannotMake("the certificate");
  }
  return pair;
}

absl::StatusOr<access::RevocationList> MakeRevocationList(
    const KeyPair& signer, const std::vector<access::RevocationList>& earlier,
    const std::vector<access::Certificate>& denied, sys_seconds now) {
  access::RevocationList list(X509_CRL_new());
  X509_CRL* made = list.get();
  X509* issuer = signer.certificate.get();
  // Nothing renews the list on a schedule, so it lasts as long as its signer.
  bool good = X509_CRL_set_version(made, X509_CRL_VERSION_2) &&
              X509_CRL_set_issuer_name(made, X509_get_subject_name(issuer)) &&
              X509_CRL_set1_lastUpdate(made, ToAsn1(now - kBackdating).get()) &&
              X509_CRL_set1_nextUpdate(made, X509_get0_notAfter(issuer));
  for (const access::RevocationList& each : earlier) {
    const auto* kept = X509_CRL_get_REVOKED(each.get());
    for (int i = 0; good && i < sk_X509_REVOKED_num(kept); ++i) {
      good = X509_CRL_add0_revoked(
          made, X509_REVOKED_dup(sk_X509_REVOKED_value(kept, i)));
    }
  }
  for (const auto& each : denied)
    good = good && AddEntry(made, each.get(), now);
  if (!good || !AddListExtensions(made, issuer) || !X509_CRL_sort(made) ||
      X509_CRL_sign(made, signer.key.get(), nullptr) <= 0) {
    return CannotMake("the revocation list");
  }
  return list;
}

std::vector<std::string> HostsOf(const X509* certificate) {
  const Names names(static_cast<GENERAL_NAMES*>(
      X509_get_ext_d2i(certificate, NID_subject_alt_name, nullptr, nullptr)));
  std::vector<std::string> hosts;
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    const GENERAL_NAME* name = sk_GENERAL_NAME_value(names.get(), i);
    if (name->type == GEN_DNS) {
      const ASN1_STRING* host = name->d.dNSName;
      hosts.emplace_back(host->data, host->data + host->length);
    } else if (name->type == GEN_IPADD && name->d.ip->length >= 4) {
      std::array<char, INET6_ADDRSTRLEN> text = {};
      inet_ntop(name->d.ip->length == 16 ? AF_INET6 : AF_INET, name->d.ip->data,
                text.data(), text.size());
      hosts.emplace_back(text.data());
    }
  }
  return hosts;
}

}  // namespace pontoon::authority
