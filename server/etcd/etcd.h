// A client of etcd that goes from one member to the next until one answers.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "pontoon/etcd/v1/etcd.pb.h"
#include "server/access/tls_directory.h"
#include "server/runtime/thread_pool.h"

namespace grpc {
class Channel;
}

namespace pontoon::server {

using LeaseId = int64_t;
// Is asked, after each failure, whether to try again.
using RetryPolicy = std::function<bool()>;

// The parts of a transaction.
namespace txn {
using etcd::v1::Compare;
using etcd::v1::Operation;

// The first key after all that start with `prefix`, which ends in a slash.
std::string EndOf(std::string prefix);

Compare ModifiedAt(const std::string& key, int64_t revision);
inline Compare Absent(const std::string& key) { return ModifiedAt(key, 0); }
Compare Holds(const std::string& key, const std::string& value);
Compare HoldsLess(const std::string& key, const std::string& value);
Compare LeasedTo(const std::string& key, LeaseId lease);

// `end` is exclusive, and empty for the one key.
Operation Get(const std::string& key, const std::string& end = "",
              int64_t limit = 0);
Operation Put(const std::string& key, std::string value, LeaseId lease = 0);
Operation Delete(const std::string& key, const std::string& end = "");
etcd::v1::TxnRequest If(const std::vector<Compare>& all,
                        const std::vector<Operation>& then,
                        const std::vector<Operation>& otherwise = {});
Operation Nested(etcd::v1::TxnRequest transaction);
}  // namespace txn

// Thread-safe. Calls block. A member that does not answer may yet act, even
// after the call has returned, so every request must bear being carried out
// twice.
class Etcd {
 public:
  // `urls` are http://HOST:PORT or https://HOST:PORT, with commas between. It
  // makes no connection yet.
  static absl::StatusOr<std::shared_ptr<Etcd>> Create(
      const std::string& urls, const std::optional<access::TlsDirectory>& tls);

  absl::StatusOr<etcd::v1::TxnResponse> Transact(
      const etcd::v1::TxnRequest& request, const RetryPolicy& retry);

  // A full etcd takes these two, whereas its early 3.4 releases then refuse
  // every transaction. The arguments are as for txn::Get. Delete is sent only
  // once, since nothing fences it.
  absl::StatusOr<etcd::v1::RangeResponse> Get(const RetryPolicy& retry,
                                              const std::string& key,
                                              const std::string& end = "",
                                              int64_t limit = 0);
  absl::Status Delete(const std::string& key, const std::string& end = "");
  // Has etcd drop its history up to the revision that this last returned, and
  // returns the present one. `key` is one that we may read.
  absl::StatusOr<int64_t> Compact(int64_t revision, const std::string& key,
                                  const RetryPolicy& retry);

  absl::StatusOr<etcd::v1::LeaseState> Grant(std::chrono::seconds time,
                                             const RetryPolicy& retry);
  // Asks one member, once.
  absl::StatusOr<etcd::v1::LeaseState> Renew(LeaseId lease);
  absl::Status Revoke(LeaseId lease, const RetryPolicy& retry);

  // Of one member, which is asked once.
  absl::StatusOr<etcd::v1::StatusResponse> Status();
  // Whether etcd has been found to refuse new keys and leases for want of
  // space, and not since to take them.
  bool full() const { return full_; }
  // Finds out again if so, and changes nothing. `key` is one that we may write.
  bool IsStillFull(const std::string& key);

  // Calls `changed` once it is watching, and after each change under the
  // prefix. Returns when it is stopped, or has lost its member.
  void Watch(const std::string& prefix, const std::stop_token& stop,
             const Task& changed);

 private:
  struct Member {
    std::string url;
    std::shared_ptr<grpc::Channel> channel;
  };

  absl::Status CallOnce(const char* method,
                        const google::protobuf::Message& request,
                        google::protobuf::Message& response,
                        std::chrono::milliseconds timeout);
  absl::Status CallWithRetries(const char* method,
                               const google::protobuf::Message& request,
                               google::protobuf::Message& response,
                               const RetryPolicy& retry);

  std::vector<Member> members_;
  // Counts the members that have failed us, and so says whose turn it is.
  std::atomic<size_t> turn_ = 0;
  std::atomic<bool> full_ = false;
};

absl::Status EtcdIsFull();

// Runs out after so long, or once `also` does.
RetryPolicy RetryFor(std::chrono::milliseconds time,
                     RetryPolicy also = nullptr);

}  // namespace pontoon::server
