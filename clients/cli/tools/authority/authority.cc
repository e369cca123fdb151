#include "clients/cli/tools/authority/authority.h"

#include <fcntl.h>
#include <openssl/err.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>
#include <tuple>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "clients/cli/tools/authority/signing.h"
#include "clients/cli/tools/durable/atomic_file.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "server/access/tls_directory.h"

namespace pontoon::authority {
namespace {

namespace fs = std::filesystem;
using access::TlsDirectory;
using durable::AtomicFile;
using durable::ReplaceFile;

constexpr mode_t kSecret = 0600;
constexpr mode_t kPublic = 0644;
constexpr char kKeyFile[] = "ca.key";
constexpr char kIssuedFolder[] = "issued";

std::string Shown(const fs::path& path) { return Printable(path.string()); }

bool Exists(const fs::path& path) {
  std::error_code error;
  return fs::exists(fs::symlink_status(path, error));
}

bool HoldsPartOfOne(const fs::path& directory) {
  return Exists(directory / "ca.crt") || Exists(directory / kKeyFile) ||
         Exists(directory / kIssuedFolder);
}

absl::StatusOr<std::string> ReadText(const fs::path& path) {
  const std::ifstream file(path);
  if (!file) {
    return Invalid("cannot read ", Shown(path), ": ", std::strerror(errno));
  }
  std::ostringstream text;
  text << file.rdbuf();
  return std::move(text).str();
}

absl::Status MakeFolder(const fs::path& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (!error) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat("cannot make ", Shown(path), ": ", error.message()));
}

// Makes programs take turns with a directory, where its file system has locks.
class DirectoryLock {
 public:
  explicit DirectoryLock(const fs::path& directory)
      : descriptor_(open(directory.c_str(), O_RDONLY | O_CLOEXEC)) {
    flock(descriptor_, LOCK_EX);
  }
  DirectoryLock(const DirectoryLock&) = delete;
  DirectoryLock& operator=(const DirectoryLock&) = delete;
  ~DirectoryLock() { close(descriptor_); }

 private:
  const int descriptor_;
};

absl::StatusOr<access::Certificate> ReadCertificate(const fs::path& path) {
  ASSIGN_OR_RETURN(const std::string pem, ReadText(path));
  auto all = access::ReadCertificates(pem);
  if (all.empty()) {
    return Invalid(Shown(path), " holds no certificate in PEM form");
  }
  return std::move(all.front());
}

absl::StatusOr<KeyPair> ReadSigner(const Authority& authority) {
  KeyPair signer;
  ASSIGN_OR_RETURN(signer.certificate,
                   ReadCertificate(authority.certificate()));
  const fs::path path = authority.directory() / kKeyFile;
  ASSIGN_OR_RETURN(const std::string pem, ReadText(path));
  signer.key = access::ReadPrivateKey(pem);
  if (!signer.key ||
      X509_check_private_key(signer.certificate.get(), signer.key.get()) != 1) {
    ERR_clear_error();
    return Invalid(Shown(path), " is not the unencrypted key of ca.crt");
  }
  return signer;
}

// A damaged list is an error, since to start afresh would let its entries in.
absl::StatusOr<access::Revoked> ReadDenied(const Authority& authority) {
  if (!Exists(authority.revocations())) return access::Revoked();
  return TlsDirectory{authority.directory()}.ReadRevoked();
}

// None if the file cannot be read.
std::vector<access::RevocationList> ListsIn(const fs::path& path) {
  return access::ReadRevocationLists(ReadText(path).value_or(""));
}

std::vector<access::Certificate> TrustedBy(const fs::path& directory) {
  return access::ReadCertificates(
      ReadText(TlsDirectory{directory}.authorities()).value_or(""));
}

fs::path CopyOf(const Authority& authority, const Issued& issued) {
  return authority.directory() / kIssuedFolder /
         (issued.identity.serial + ".crt");
}

absl::StatusOr<Issued> Describe(const access::Certificate& certificate) {
  ASSIGN_OR_RETURN(auto identity,
                   access::Identity::FromPem(ToPem(certificate)));
  return Issued{std::move(identity), HostsOf(certificate.get())};
}

std::vector<Issued> Matching(std::vector<Issued> all, const std::string& word) {
  // As `openssl x509 -text` shows one, too.
  const std::string serial =
      absl::AsciiStrToUpper(absl::StrReplaceAll(word, {{":", ""}}));
  for (const Issued& each : all) {
    if (each.identity.serial == serial) return {each};
  }
  std::erase_if(all, [&](auto& each) { return each.identity.name != word; });
  return all;
}

absl::Status RefuseAuthorityIn(const fs::path& directory) {
  if (!Exists(directory / kKeyFile)) return absl::OkStatus();
  return Invalid(Shown(directory),
                 " holds an authority; a certificate needs a directory of its "
                 "own");
}

}  // namespace

Authority::Authority(fs::path directory) : directory_(std::move(directory)) {}

absl::StatusOr<Authority> Authority::Create(const fs::path& directory,
                                            std::chrono::seconds lifetime) {
  RETURN_IF_ERROR(MakeFolder(directory));
  const DirectoryLock turn(directory);
  if (HoldsPartOfOne(directory)) {
    return absl::AlreadyExistsError(absl::StrCat(
        Shown(directory), " already holds an authority, or part of one"));
  }
  Authority authority(directory);
  ASSIGN_OR_RETURN(const KeyPair pair, MakeAuthority(Now(), lifetime));
  ASSIGN_OR_RETURN(AtomicFile certificate,
                   AtomicFile::Begin(authority.certificate(), kPublic,
                                     ToPem(pair.certificate)));
  RETURN_IF_ERROR(ReplaceFile(directory / kKeyFile, kSecret, ToPem(pair.key)));
  RETURN_IF_ERROR(certificate.Commit());
  return authority;
}

absl::StatusOr<Authority> Authority::Open(const fs::path& directory) {
  const DirectoryLock turn(directory);
  if (!HoldsPartOfOne(directory)) {
    return NotFound("there is no authority in ", Shown(directory));
  }
  Authority authority(directory);
  RETURN_IF_ERROR(ReadSigner(authority).status());
  return authority;
}

absl::StatusOr<Issued> Authority::Issue(const Request& request,
                                        const fs::path& out) const {
  RETURN_IF_ERROR(request.Validate());
  RETURN_IF_ERROR(RefuseAuthorityIn(out));
  const DirectoryLock turn(directory_);
  RETURN_IF_ERROR(ReadDenied(*this).status());
  ASSIGN_OR_RETURN(const KeyPair signer, ReadSigner(*this));
  ASSIGN_OR_RETURN(const KeyPair holder, MakeHolder(signer, request));
  ASSIGN_OR_RETURN(Issued issued, Describe(holder.certificate));
  const std::string pem = ToPem(holder.certificate);

  // Both are drafted first, so that a full disk cannot part the old pair.
  const TlsDirectory tls{out};
  RETURN_IF_ERROR(MakeFolder(out));
  ASSIGN_OR_RETURN(AtomicFile key,
                   AtomicFile::Begin(tls.key(), kSecret, ToPem(holder.key)));
  ASSIGN_OR_RETURN(AtomicFile certificate,
                   AtomicFile::Begin(tls.certificate(), kPublic, pem));
  // No certificate may exist that cannot be revoked.
  RETURN_IF_ERROR(MakeFolder(directory_ / kIssuedFolder));
  RETURN_IF_ERROR(ReplaceFile(CopyOf(*this, issued), kPublic, pem));
  if (!IsTrustedBy(out)) {
    RETURN_IF_ERROR(
        ReplaceFile(tls.authorities(), kPublic, ToPem(signer.certificate)));
  }
  if (!request.hosts.empty()) RETURN_IF_ERROR(Publish(out));
  RETURN_IF_ERROR(key.Commit());
  RETURN_IF_ERROR(certificate.Commit());
  return issued;
}

absl::StatusOr<std::vector<Issued>> Authority::List() const {
  ASSIGN_OR_RETURN(const access::Revoked denied, ReadDenied(*this));
  const fs::path folder = directory_ / kIssuedFolder;
  std::vector<Issued> all;
  std::error_code error;
  for (const fs::path& path : fs::directory_iterator(folder, error)) {
    if (path.extension() != ".crt") continue;
    ASSIGN_OR_RETURN(const auto certificate, ReadCertificate(path));
    ASSIGN_OR_RETURN(all.emplace_back(), Describe(certificate));
    const access::Identity& who = all.back().identity;
    all.back().revoked = denied.contains({who.issuer, who.serial});
  }
  if (error && error != std::errc::no_such_file_or_directory) {
    return Invalid("cannot read ", Shown(folder), ": ", error.message());
  }
  std::ranges::sort(all, {}, [](const Issued& each) {
    return std::tie(each.identity.name, each.identity.expires,
                    each.identity.serial);
  });
  return all;
}

absl::StatusOr<std::vector<Issued>> Authority::Revoke(
    const std::string& serial_or_name) const {
  const DirectoryLock turn(directory_);
  ASSIGN_OR_RETURN(std::vector<Issued> found, List());
  found = Matching(std::move(found), serial_or_name);
  if (found.empty()) {
    return NotFound("no certificate from ", Shown(directory_),
                    " has the name or serial ", Quoted(serial_or_name));
  }
  std::vector<access::Certificate> denied;
  for (Issued& each : found) {
    if (std::exchange(each.revoked, true)) continue;
    ASSIGN_OR_RETURN(denied.emplace_back(),
                     ReadCertificate(CopyOf(*this, each)));
  }
  if (denied.empty()) return found;
  ASSIGN_OR_RETURN(const KeyPair signer, ReadSigner(*this));
  ASSIGN_OR_RETURN(
      const auto list,
      MakeRevocationList(signer, ListsIn(revocations()), denied, Now()));
  RETURN_IF_ERROR(ReplaceFile(revocations(), kPublic, ToPem(list)));
  return found;
}

bool Authority::IsTrustedBy(const fs::path& tls_directory) const {
  const auto own = ReadCertificate(certificate());
  return own.ok() &&
         std::ranges::any_of(TrustedBy(tls_directory), [&](const auto& each) {
           return X509_cmp(each.get(), own->get()) == 0;
         });
}

absl::Status Authority::Publish(const fs::path& tls_directory) const {
  if (!IsTrustedBy(tls_directory)) {
    return Invalid(Shown(tls_directory), " has no ca.crt that lists ",
                   Shown(certificate()));
  }
  RETURN_IF_ERROR(ReadDenied(*this).status());
  ASSIGN_OR_RETURN(const auto own, ReadCertificate(certificate()));
  const fs::path path = TlsDirectory{tls_directory}.revocations();
  std::string pem;
  for (const auto& list : ListsIn(revocations())) pem += ToPem(list);
  if (pem.empty()) return absl::OkStatus();
  // One that ca.crt does not account for may be an intermediate's.
  for (const auto& list : ListsIn(path)) {
    if (!access::IsSignedBy(list, own.get())) pem += ToPem(list);
  }
  return ReplaceFile(path, kPublic, pem);
}

}  // namespace pontoon::authority
