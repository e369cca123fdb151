#include "server/rpc/tls_watch.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/access/trust.h"
#include "server/log/log.h"
#include "server/metrics/families.h"

namespace pontoon::server {

TlsWatch::MemoryFile::~MemoryFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

absl::Status TlsWatch::MemoryFile::Replace(const std::string& text) {
  const int fresh = memfd_create("tls", MFD_CLOEXEC);
  const bool done =
      fresh >= 0 &&
      write(fresh, text.data(), text.size()) == std::ssize(text) &&
      (descriptor_ < 0 || dup3(fresh, descriptor_, O_CLOEXEC) >= 0);
  const int cause = errno;
  if (done && descriptor_ < 0) {
    descriptor_ = fresh;
  } else if (fresh >= 0) {
    close(fresh);
  }
  if (!done) return absl::ErrnoToStatus(cause, "cannot copy a TLS file");
  text_ = text;
  return absl::OkStatus();
}

std::string TlsWatch::MemoryFile::path() const {
  return absl::StrCat("/proc/self/fd/", descriptor_);
}

absl::Status TlsWatch::Reload() {
  absl::Status status = ReloadTrust();
  status.Update(ReloadKeyAndChain());
  MutexLock lock(mutex_);
  faulty_ = !status.ok();
  return status;
}

absl::Status TlsWatch::ReloadKeyAndChain() {
  ASSIGN_OR_RETURN(const std::string pem, directory_.ReadKeyAndChain());
  if (pem == key_and_chain_.text()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const access::Identity ours, access::Identity::FromPem(pem));
  RETURN_IF_ERROR(key_and_chain_.Replace(pem));
  Log(Severity::kInfo, "using a certificate",
      {{"name", ours.name}, {"serial", ours.serial}});
  MutexLock lock(mutex_);
  expires_ = ours.expires;
  ++version_;
  return absl::OkStatus();
}

// A fault in one of the two files must not hold up a change to the other.
absl::Status TlsWatch::ReloadTrust() {
  const absl::StatusOr<std::string> read = directory_.ReadAuthorities();
  const std::string authorities = read.value_or(authorities_.text());
  absl::StatusOr<std::string> lists = directory_.ReadRevocationLists();
  if (absl::IsNotFound(lists.status()) && revocation_lists_.empty()) lists = "";
  absl::Status status = read.status();
  const absl::Status adopted =
      lists.ok() ? AdoptTrust(authorities, *lists) : lists.status();
  status.Update(adopted);
  if (!adopted.ok()) status.Update(AdoptTrust(authorities, revocation_lists_));
  return status;
}

absl::Status TlsWatch::AdoptTrust(const std::string& authorities,
                                  const std::string& lists) {
  if (authorities == authorities_.text() && lists == revocation_lists_)
    return absl::OkStatus();
  const std::string file = Printable(directory_.revocations().string());
  const auto trust = access::Trust::Create(authorities, lists);
  RETURN_IF_ERROR(Within(file, trust.status()));
  RETURN_IF_ERROR(authorities_.Replace(authorities));
  revocation_lists_ = lists;
  for (const std::string& issuer : (*trust)->unknown_issuers()) {
    Log(Severity::kWarning,
        "skipping a list that is not signed by an authority in ca.crt, except "
        "for chains that hold its issuer",
        {{"file", file}, {"issuer", issuer}});
  }
  authenticator_.SetTrust(*trust);
  MutexLock lock(mutex_);
  trust_ = *trust;
  ++version_;
  return absl::OkStatus();
}

access::TlsSource TlsWatch::source() const {
  return {key_and_chain_.path(), key_and_chain_.path(), authorities_.path(),
          [self = shared_from_this()](const std::string& chain) {
            MutexLock lock(self->mutex_);
            const std::shared_ptr<const access::Trust> trust = self->trust_;
            lock.Unlock();
            return trust->Verify(chain).status();
          },
          [self = shared_from_this()] { return self->version_.load(); }};
}

absl::Status TlsWatch::Readiness() const {
  MutexLock lock(mutex_);
  return expires_ < std::chrono::floor<std::chrono::seconds>(
                        std::chrono::system_clock::now())
             ? absl::UnavailableError("the service's certificate has expired")
             : absl::OkStatus();
}

std::vector<prometheus::MetricFamily> TlsWatch::Collect() const {
  MutexLock lock(mutex_);
  Families families;
  families.Set("pontoon_tls_certificate_expiry_timestamp_seconds",
               "When the service's own certificate runs out.", {},
               expires_.time_since_epoch().count());
  families.Set("pontoon_tls_files_faulty",
               "Whether a TLS file cannot be used, so that its last good "
               "contents are in force.",
               {}, faulty_);
  return families.Take();
}

}  // namespace pontoon::server
