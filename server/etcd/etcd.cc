#include "server/etcd/etcd.h"

#include <algorithm>
#include <array>
#include <thread>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "grpcpp/channel.h"
#include "grpcpp/client_context.h"
#include "grpcpp/impl/codegen/proto_utils.h"
#include "grpcpp/support/sync_stream.h"
#include "server/calls/dial.h"
#include "server/calls/grpc_internal.h"
#include "server/os/addresses.h"

namespace pontoon::server {

namespace txn {

std::string EndOf(std::string prefix) {
  ++prefix.back();
  return prefix;
}

namespace {

Compare Comparison(const std::string& key, Compare::Target target) {
  Compare compare;
  compare.set_key(key);
  compare.set_target(target);
  return compare;
}

}  // namespace

Compare ModifiedAt(const std::string& key, int64_t revision) {
  Compare compare = Comparison(key, Compare::TARGET_MOD_REVISION);
  compare.set_mod_revision(revision);
  return compare;
}

Compare Holds(const std::string& key, const std::string& value) {
  Compare compare = Comparison(key, Compare::TARGET_VALUE);
  compare.set_value(value);
  return compare;
}

Compare HoldsLess(const std::string& key, const std::string& value) {
  Compare compare = Holds(key, value);
  compare.set_result(Compare::RESULT_LESS);
  return compare;
}

Compare LeasedTo(const std::string& key, LeaseId lease) {
  Compare compare = Comparison(key, Compare::TARGET_LEASE);
  compare.set_lease(lease);
  return compare;
}

Operation Get(const std::string& key, const std::string& end, int64_t limit) {
  Operation operation;
  operation.mutable_range()->set_key(key);
  operation.mutable_range()->set_range_end(end);
  operation.mutable_range()->set_limit(limit);
  return operation;
}

Operation Put(const std::string& key, std::string value, LeaseId lease) {
  Operation operation;
  operation.mutable_put()->set_key(key);
  operation.mutable_put()->set_value(std::move(value));
  operation.mutable_put()->set_lease(lease);
  return operation;
}

Operation Delete(const std::string& key, const std::string& end) {
  Operation operation;
  operation.mutable_delete_range()->set_key(key);
  operation.mutable_delete_range()->set_range_end(end);
  return operation;
}

etcd::v1::TxnRequest If(const std::vector<Compare>& all,
                        const std::vector<Operation>& then,
                        const std::vector<Operation>& otherwise) {
  etcd::v1::TxnRequest request;
  request.mutable_compare()->Add(all.begin(), all.end());
  request.mutable_success()->Add(then.begin(), then.end());
  request.mutable_failure()->Add(otherwise.begin(), otherwise.end());
  return request;
}

Operation Nested(etcd::v1::TxnRequest transaction) {
  Operation operation;
  *operation.mutable_txn() = std::move(transaction);
  return operation;
}

}  // namespace txn

namespace {

using google::protobuf::Message;
using std::chrono::milliseconds;

// etcd bears one every five seconds.
constexpr std::chrono::seconds kPingPeriod(10);

std::unique_ptr<grpc::ClientReaderWriter<Message, Message>> OpenStream(
    grpc::Channel& channel, const char* method, grpc::ClientContext& context) {
  // A member without a leader then says so, rather than keep us waiting.
  context.AddMetadata("hasleader", "true");
  return OpenBlockingStream<Message>(channel, method, context);
}

// Whether another member, or the same a little later, might do better.
bool IsTransient(const grpc::Status& status) {
  constexpr std::array kCodes = {grpc::UNAVAILABLE, grpc::DEADLINE_EXCEEDED,
                                 grpc::CANCELLED, grpc::UNKNOWN,
                                 grpc::INTERNAL};
  return std::ranges::count(kCodes, status.error_code()) > 0 ||
         status.error_message().ends_with("too many requests");
}

}  // namespace

absl::Status EtcdIsFull() {
  return Exhausted(
      "etcd is out of space, so meshes can only be read, backed up and "
      "deleted");
}

RetryPolicy RetryFor(milliseconds time, RetryPolicy also) {
  return [until = std::chrono::steady_clock::now() + time,
          also = std::move(also)] {
    return std::chrono::steady_clock::now() < until && (!also || also());
  };
}

absl::StatusOr<std::shared_ptr<Etcd>> Etcd::Create(
    const std::string& urls, const std::optional<access::TlsDirectory>& tls) {
  // On the whole list and without repeating it, since a password may hold
  // commas.
  if (urls.find('@') != std::string::npos) {
    return Invalid(
        "a URL cannot hold a user or a password; etcd takes the user's name "
        "from "
        "the certificate in --etcd-tls");
  }
  if (tls) RETURN_IF_ERROR(tls->Check().status());
  const auto credentials = DiallingCredentials(
      tls ? std::optional(access::TlsSource::Of(*tls)) : std::nullopt);
  auto etcd = std::make_shared<Etcd>();
  for (absl::string_view url : absl::StrSplit(urls, ',')) {
    url = absl::StripSuffix(absl::StripAsciiWhitespace(url), "/");
    const std::string name = Quoted(std::string(url));
    absl::string_view address = url;
    const bool secure = absl::ConsumePrefix(&address, "https://");
    if (!secure) absl::ConsumePrefix(&address, "http://");
    if (!ValidateAddress(std::string(address)).ok() ||
        address.find('/') != address.npos) {
      return Invalid(
          name, " is not of the form http://HOST:PORT or https://HOST:PORT");
    }
    if (secure != tls.has_value()) {
      return Invalid(name, secure
                               ? " needs --etcd-tls DIR"
                               : " must start with https:// to use --etcd-tls");
    }
    etcd->members_.push_back(
        {std::string(url),
         Dial(std::string(address), credentials, kPingPeriod)});
  }
  return etcd;
}

absl::Status Etcd::CallOnce(const char* method, const Message& request,
                            Message& response, milliseconds timeout) {
  size_t turn = turn_;
  const Member& member = members_[turn % members_.size()];
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + timeout);
  const auto stream = OpenStream(*member.channel, method, context);
  stream->WriteLast(request, {});
  const bool answered = stream->Read(&response);
  grpc::Status status = stream->Finish();
  if (answered) return absl::OkStatus();
  if (status.ok()) status = {grpc::UNAVAILABLE, "it gave no answer"};
  const std::string message =
      "etcd at " + member.url + ": " + status.error_message();
  if (status.error_message().ends_with("database space exceeded")) {
    full_ = true;
    return EtcdIsFull();
  }
  if (!IsTransient(status))
    return {static_cast<absl::StatusCode>(status.error_code()), message};
  turn_.compare_exchange_strong(turn, turn + 1);
  return absl::UnavailableError(message);
}

absl::Status Etcd::CallWithRetries(const char* method, const Message& request,
                                   Message& response,
                                   const RetryPolicy& retry) {
  // The wait grows, in case the member is slow rather than gone.
  milliseconds timeout(1000);
  for (size_t tries = 1;; ++tries) {
    const auto start = std::chrono::steady_clock::now();
    absl::Status status = CallOnce(method, request, response, timeout);
    if (!absl::IsUnavailable(status) || !retry()) return status;
    if (std::chrono::steady_clock::now() - start >= timeout)
      timeout += timeout / 2;
    if (tries % members_.size() == 0)
      std::this_thread::sleep_for(milliseconds(50));
  }
}

absl::StatusOr<etcd::v1::TxnResponse> Etcd::Transact(
    const etcd::v1::TxnRequest& request, const RetryPolicy& retry) {
  etcd::v1::TxnResponse response;
  RETURN_IF_ERROR(
      CallWithRetries("/etcdserverpb.KV/Txn", request, response, retry));
  return response;
}

absl::StatusOr<etcd::v1::RangeResponse> Etcd::Get(const RetryPolicy& retry,
                                                  const std::string& key,
                                                  const std::string& end,
                                                  int64_t limit) {
  etcd::v1::RangeResponse response;
  RETURN_IF_ERROR(CallWithRetries("/etcdserverpb.KV/Range",
                                  txn::Get(key, end, limit).range(), response,
                                  retry));
  return response;
}

absl::Status Etcd::Delete(const std::string& key, const std::string& end) {
  etcd::v1::TxnResponse ignored;
  return CallOnce("/etcdserverpb.KV/DeleteRange",
                  txn::Delete(key, end).delete_range(), ignored,
                  std::chrono::seconds(5));
}

absl::StatusOr<int64_t> Etcd::Compact(int64_t revision, const std::string& key,
                                      const RetryPolicy& retry) {
  etcd::v1::CompactionRequest request;
  request.set_revision(revision);
  etcd::v1::TxnResponse ignored;
  const absl::Status status = revision == 0
                                  ? absl::OkStatus()
                                  : CallWithRetries("/etcdserverpb.KV/Compact",
                                                    request, ignored, retry);
  // That says that somebody else has been there first.
  if (!absl::IsOutOfRange(status)) RETURN_IF_ERROR(status);
  ASSIGN_OR_RETURN(const auto reply, Get(retry, key));
  return reply.header().revision();
}

absl::StatusOr<etcd::v1::LeaseState> Etcd::Grant(std::chrono::seconds time,
                                                 const RetryPolicy& retry) {
  etcd::v1::LeaseGrantRequest request;
  request.set_ttl_seconds(time.count());
  etcd::v1::LeaseState state;
  RETURN_IF_ERROR(
      CallWithRetries("/etcdserverpb.Lease/LeaseGrant", request, state, retry));
  return state;
}

absl::StatusOr<etcd::v1::LeaseState> Etcd::Renew(LeaseId lease) {
  etcd::v1::LeaseId request;
  request.set_id(lease);
  etcd::v1::LeaseState state;
  RETURN_IF_ERROR(CallOnce("/etcdserverpb.Lease/LeaseKeepAlive", request, state,
                           milliseconds(700)));
  return state;
}

absl::Status Etcd::Revoke(LeaseId lease, const RetryPolicy& retry) {
  etcd::v1::LeaseId request;
  request.set_id(lease);
  etcd::v1::LeaseState ignored;
  const absl::Status status = CallWithRetries("/etcdserverpb.Lease/LeaseRevoke",
                                              request, ignored, retry);
  return absl::IsNotFound(status) ? absl::OkStatus() : status;
}

absl::StatusOr<etcd::v1::StatusResponse> Etcd::Status() {
  etcd::v1::StatusResponse reply;
  RETURN_IF_ERROR(CallOnce("/etcdserverpb.Maintenance/Status",
                           etcd::v1::StatusRequest(), reply,
                           milliseconds(1000)));
  for (const std::string& error : reply.errors()) {
    if (error.find("NOSPACE") != std::string::npos) full_ = true;
  }
  return reply;
}

// etcd refuses a transaction for its Put, even in a branch that is not taken.
bool Etcd::IsStillFull(const std::string& key) {
  if (full_ &&
      Transact(txn::If({txn::ModifiedAt(key, -1)}, {txn::Put(key, "")}),
               RetryFor(milliseconds(0)))
          .ok()) {
    full_ = false;
  }
  return full_;
}

// It starts from the present, so etcd's compaction cannot get ahead of it.
void Etcd::Watch(const std::string& prefix, const std::stop_token& stop,
                 const Task& changed) {
  grpc::ClientContext context;
  // So that it does not stay with a member that hangs.
  context.set_deadline(std::chrono::system_clock::now() +
                       std::chrono::seconds(10));
  const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
  const auto stream = OpenStream(*members_[turn_ % members_.size()].channel,
                                 "/etcdserverpb.Watch/Watch", context);
  etcd::v1::WatchRequest request;
  request.mutable_create()->set_key(prefix);
  request.mutable_create()->set_range_end(txn::EndOf(prefix));
  stream->Write(request);
  for (etcd::v1::WatchResponse news; stream->Read(&news) && !news.canceled();)
    changed();
  context.TryCancel();
  stream->Finish();
}

}  // namespace pontoon::server
