#include "server/access/identity.h"

#include <algorithm>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/access/openssl.h"

namespace pontoon::access {
namespace {

std::vector<Grant> GrantsOf(const X509* certificate) {
  const Owned<GENERAL_NAMES, GENERAL_NAMES_free> names(
      static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(
          certificate, NID_subject_alt_name, nullptr, nullptr)));
  std::vector<Grant> grants;
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    const GENERAL_NAME* name = sk_GENERAL_NAME_value(names.get(), i);
    if (name->type != GEN_URI) continue;
    const ASN1_IA5STRING* uri = name->d.uniformResourceIdentifier;
    auto grant = Grant::FromUri({uri->data, uri->data + uri->length});
    if (grant.ok()) grants.push_back(*std::move(grant));
  }
  return grants;
}

bool HasRole(const Grant& grant, Role role) {
  return grant.role == role ||
         (grant.role == Role::kOperator && role == Role::kReader);
}

std::string MeshName(const std::string& mesh) {
  return mesh.empty() ? "default" : mesh;
}

bool Covers(const Grant& grant, Role role, const std::string& mesh) {
  return HasRole(grant, role) && (!grant.mesh || grant.mesh == MeshName(mesh));
}

template <typename... Parts>
absl::Status Denied(const Identity& who, const Parts&... parts) {
  return absl::PermissionDeniedError(
      absl::StrCat("the certificate of ", Quoted(who.name), " ", parts...));
}

}  // namespace

absl::StatusOr<Identity> Identity::FromPem(const std::string& pem) {
  const std::vector<Certificate> all = ReadCertificates(pem);
  if (all.empty()) return Invalid("there is no certificate in PEM form");
  const X509* first = all.front().get();
  return Identity{CommonName(X509_get_subject_name(first)),
                  NameText(X509_get_issuer_name(first)),
                  SerialText(X509_get0_serialNumber(first)),
                  TimeOf(X509_get0_notAfter(first)), GrantsOf(first)};
}

absl::Status Identity::MayActAs(Role role, const std::string& mesh) const {
  for (const Grant& grant : grants) {
    if (Covers(grant, role, mesh)) return absl::OkStatus();
  }
  return Denied(*this, "lacks the role ", NameOf(role), " in mesh ",
                Quoted(MeshName(mesh)));
}

absl::Status Identity::MayEverActAs(Role role) const {
  for (const Grant& grant : grants) {
    if (HasRole(grant, role)) return absl::OkStatus();
  }
  return Denied(*this, "lacks the role ", NameOf(role));
}

absl::Status Identity::MaySpeakFor(
    const std::string& mesh, const std::string& bridge,
    const std::vector<std::string>& prefixes) const {
  bool speaks = false;
  std::vector<Prefix> allowed;
  for (const Grant& grant : grants) {
    if (Covers(grant, Role::kAgent, mesh) &&
        grant.bridge.value_or(bridge) == bridge) {
      speaks = true;
      allowed.insert(allowed.end(), grant.prefixes.begin(),
                     grant.prefixes.end());
    }
  }
  if (!speaks) {
    return Denied(*this, "does not speak for bridge ", Quoted(bridge),
                  " in mesh ", Quoted(MeshName(mesh)));
  }
  for (const std::string& text : prefixes) {
    ASSIGN_OR_RETURN(const Prefix prefix, Prefix::Parse(text));
    if (std::ranges::none_of(allowed, [&](const Prefix& each) {
          return each.Contains(prefix);
        })) {
      return Denied(*this, "does not allow the prefix ", Quoted(text));
    }
  }
  return absl::OkStatus();
}

}  // namespace pontoon::access
