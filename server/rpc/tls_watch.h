// Follows the service's TLS directory. A file that is faulty, half replaced or
// gone leaves its last good contents in force, so gRPC is given copies.
#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "core/base/mutex.h"
#include "prometheus/collectable.h"
#include "prometheus/metric_family.h"
#include "server/access/credentials.h"
#include "server/access/tls_directory.h"
#include "server/calls/authenticator.h"

namespace pontoon::server {

// Thread-safe, but for Reload.
class TlsWatch final : public prometheus::Collectable,
                       public std::enable_shared_from_this<TlsWatch> {
 public:
  TlsWatch(access::TlsDirectory directory, Authenticator& authenticator)
      : directory_(std::move(directory)), authenticator_(authenticator) {}

  // Takes up all that is good, and returns the first fault.
  absl::Status Reload();

  // These need a Reload that has succeeded.
  access::TlsSource source() const;
  // Not OK once our own certificate has expired.
  absl::Status Readiness() const;
  std::vector<prometheus::MetricFamily> Collect() const override;

 private:
  // Text with a path, which lives in memory and is replaced in one step.
  class MemoryFile {
   public:
    MemoryFile() = default;
    MemoryFile(const MemoryFile&) = delete;
    MemoryFile& operator=(const MemoryFile&) = delete;
    ~MemoryFile();

    absl::Status Replace(const std::string& text);
    const std::string& text() const { return text_; }
    std::string path() const;

   private:
    int descriptor_ = -1;
    std::string text_;
  };

  absl::Status ReloadKeyAndChain();
  absl::Status ReloadTrust();
  absl::Status AdoptTrust(const std::string& authorities,
                          const std::string& lists);

  const access::TlsDirectory directory_;
  Authenticator& authenticator_;
  MemoryFile key_and_chain_;
  MemoryFile authorities_;
  std::string revocation_lists_;

  mutable Mutex mutex_;
  std::shared_ptr<const access::Trust> trust_ ABSL_GUARDED_BY(mutex_);
  std::chrono::sys_seconds expires_ ABSL_GUARDED_BY(mutex_);
  bool faulty_ ABSL_GUARDED_BY(mutex_) = false;
  std::atomic<uint64_t> version_ = 0;
};

}  // namespace pontoon::server
