#include "server/etcd/etcd_mesh_store.h"

#include <utility>

#include "absl/random/random.h"
#include "absl/strings/numbers.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "pontoon/storage/v1/storage.pb.h"
#include "server/engine/mesh.h"
#include "server/storage/image.h"

namespace pontoon::server {
namespace {

constexpr size_t kPartBytes = size_t{256} << 10;
constexpr int64_t kKeysAPage = 64;
// So that loading takes few pages, however large the rows.
constexpr size_t kMostEntries = 4096;
// What etcd spends on a key beside its value, roughly.
constexpr size_t kKeyBytes = 256;

class EtcdMeshStore final : public MeshStore {
 public:
  EtcdMeshStore(std::shared_ptr<Etcd> etcd, Keys keys,
                std::shared_ptr<const Lease> lease, std::string mesh,
                Task on_fenced)
      : etcd_(std::move(etcd)),
        keys_(std::move(keys)),
        lease_(std::move(lease)),
        mesh_(std::move(mesh)),
        on_fenced_(std::move(on_fenced)) {}

  absl::Status Open() {
    if (etcd_->full() || !lease_->granted()) return OpenUnowned();
    const std::string cursor = keys_.cursor(mesh_);
    ASSIGN_OR_RETURN(
        const auto reply,
        etcd_->Transact(
            txn::If(
                {txn::LeasedTo(owner_key_, lease_->id())},
                {txn::Nested(txn::If({txn::Absent(cursor)},
                                     {txn::Put(cursor, nonce_, lease_->id())})),
                 txn::Get(owner_key_), txn::Get(cursor), txn::Get(listing_)}),
            RetryWhileHeld(lease_)));
    if (!reply.succeeded()) return MeshHasMoved(mesh_);
    token_ = reply.responses(1).range().kvs(0).mod_revision();
    cursor_ = reply.responses(2).range().kvs(0).value();
    listed_ = reply.responses(3).range().kvs_size() > 0;
    // An earlier MeshStore of ours may still have requests on their way.
    return cursor_ == nonce_ ? absl::OkStatus() : Fenced({}, nonce_);
  }

  absl::StatusOr<Rows> Load() override {
    ASSIGN_OR_RETURN(Rows log, ReadLog());
    Rows rows;
    uint64_t last = 0;
    size_t base_bytes = 0;
    size_t log_bytes = 0;
    // First, so that a log that is damaged can still be replaced.
    for (const auto& [key, value] : log)
      highest_number_ = std::max(highest_number_, NumberOf(key));
    for (const auto& [key, value] : log) {
      const uint64_t number = NumberOf(key);
      if (number == 0) return Damaged(key);
      log_bytes += kKeyBytes + value.size();
      if (key != EntryKey(number)) continue;
      storage::v1::LogEntry entry;
      if (!entry.ParseFromString(value) || entry.previous() != last)
        return Damaged(key);
      std::string image;
      for (uint32_t part = 0; part < entry.earlier_parts(); ++part) {
        const auto found = log.find(PartKey(number, part));
        if (found == log.end()) return Damaged(key);
        image += found->second;
      }
      image += entry.last_part();
      RETURN_IF_ERROR(Within(Quoted(key), ApplyImage(image, rows).status()));
      if (std::exchange(last, number) == 0) base_bytes = image.size();
    }
    if (listed_ != (last != 0)) return Damaged(log_);
    last_entry_ = last;
    base_bytes_ = base_bytes;
    log_bytes_ = log_bytes;
    log_keys_ = log.size();
    return rows;
  }

  absl::Status Commit(const RowChanges& changes) override {
    if (token_ == 0 && !changes.erases_mesh()) return EtcdIsFull();
    RETURN_IF_ERROR(Within("the change may not have been stored",
                           changes.erases_mesh() ? Erase() : Append(changes)));
    if (log_bytes_ > 2 * base_bytes_ + kPartBytes || log_keys_ > kMostEntries)
      Shorten().IgnoreError();
    return absl::OkStatus();
  }

 private:
  static absl::Status Damaged(const std::string& key) {
    return absl::DataLossError("its log in etcd is damaged at " + Quoted(key));
  }
  // An empty one if there is no such key.
  absl::StatusOr<etcd::v1::KeyValue> Read(const std::string& key) const {
    ASSIGN_OR_RETURN(const auto found, etcd_->Get(RetryWhileHeld(lease_), key));
    return found.kvs().empty() ? etcd::v1::KeyValue() : found.kvs(0);
  }

  absl::Status OpenUnowned() {
    ASSIGN_OR_RETURN(const auto owner, Read(owner_key_));
    if (owner.mod_revision() != 0) return MeshHasMoved(mesh_);
    ASSIGN_OR_RETURN(const auto listing, Read(listing_));
    listed_ = listing.mod_revision() != 0;
    return absl::OkStatus();
  }

  // 0 if the key has none.
  uint64_t NumberOf(const std::string& key) const {
    uint64_t number = 0;
    return absl::SimpleHexAtoi(key.substr(log_.size(), 16), &number) ? number
                                                                     : 0;
  }
  std::string EntryKey(uint64_t number) const {
    return log_ + SortableNumber(number);
  }
  std::string PartKey(uint64_t number, uint32_t part) const {
    return EntryKey(number) + "/" + SortableNumber(part);
  }

  // Nobody else writes meanwhile, so the pages need not be of one revision.
  absl::StatusOr<Rows> ReadLog() const {
    Rows log;
    for (std::string from = log_;; from = log.rbegin()->first + '\0') {
      ASSIGN_OR_RETURN(auto page, etcd_->Get(RetryWhileHeld(lease_), from,
                                             txn::EndOf(log_), kKeysAPage));
      for (auto& each : *page.mutable_kvs())
        log[each.key()] = std::move(*each.mutable_value());
      if (!page.more()) return log;
    }
  }

  // Carries out the operations, and leaves the cursor at `next`.
  absl::Status Fenced(std::vector<txn::Operation> operations,
                      const std::string& next) {
    const std::string cursor = keys_.cursor(mesh_);
    if (next != cursor_)
      operations.push_back(txn::Put(cursor, next, lease_->id()));
    const auto reply = etcd_->Transact(
        txn::If(
            {txn::ModifiedAt(owner_key_, token_), txn::Holds(cursor, cursor_)},
            operations),
        RetryWhileHeld(lease_));
    if (!reply.ok() || !reply->succeeded()) {
      if (next == cursor_) return Failure(reply.status());
      // An earlier try may have got through. So may one that etcd, being full,
      // says it refused.
      const auto landed = Read(cursor);
      if (!landed.ok()) return Failure(landed.status());
      if (landed->value() != next) return Failure(reply.status());
    }
    cursor_ = next;
    return absl::OkStatus();
  }

  // A full etcd refuses every Put, that of the cursor too. So it is the
  // listing's revision that shuts out a copy of this that arrives late.
  absl::Status Erase() {
    ASSIGN_OR_RETURN(const auto listing, Read(listing_));
    std::vector<txn::Compare> ours = {txn::ModifiedAt(owner_key_, token_)};
    if (token_ != 0) ours.push_back(txn::Holds(keys_.cursor(mesh_), cursor_));
    const txn::Operation erase = txn::Nested(
        txn::If({txn::ModifiedAt(listing_, listing.mod_revision())},
                {txn::Delete(log_, txn::EndOf(log_)), txn::Delete(listing_)}));
    const auto reply = etcd_->Transact(
        txn::If(ours, {erase, txn::Get(listing_)}), RetryWhileHeld(lease_));
    if (absl::IsResourceExhausted(reply.status())) {
      if (absl::Status status = EraseUnfenced(); !status.ok()) {
        on_fenced_();
        return status;
      }
    } else if (!reply.ok() || !reply->succeeded() ||
               !reply->responses(1).range().kvs().empty()) {
      return Failure(reply.status());
    }
    listed_ = false;
    last_entry_ = log_bytes_ = base_bytes_ = log_keys_ = 0;
    return absl::OkStatus();
  }

  // For an etcd that takes no transaction at all, so that nobody else can write
  // either. If this stops halfway, the mesh cannot be loaded, but can be
  // erased.
  absl::Status EraseUnfenced() const {
    ASSIGN_OR_RETURN(const auto owner, Read(owner_key_));
    if (owner.mod_revision() != token_) return MeshHasMoved(mesh_);
    RETURN_IF_ERROR(etcd_->Delete(log_, txn::EndOf(log_)));
    return etcd_->Delete(listing_);
  }

  // `status` is OK if the transaction was fenced. Short of a clear refusal,
  // what we hold may no longer be what is stored.
  absl::Status Failure(const absl::Status& status) const {
    if (status.ok() || absl::IsUnavailable(status)) on_fenced_();
    return status.ok() ? MeshHasMoved(mesh_) : status;
  }

  absl::Status Append(const RowChanges& changes) {
    const uint64_t number = ++highest_number_;
    const bool afresh = changes.replace_all || last_entry_ == 0;
    const std::string image = EncodeImage(changes);
    storage::v1::LogEntry entry;
    entry.set_previous(afresh ? 0 : last_entry_);
    entry.set_earlier_parts(image.size() / kPartBytes);
    entry.set_last_part(image.substr(entry.earlier_parts() * kPartBytes));
    log_bytes_ += kKeyBytes + image.size();
    for (uint32_t part = 0; part < entry.earlier_parts(); ++part) {
      RETURN_IF_ERROR(
          Fenced({txn::Put(PartKey(number, part),
                           image.substr(part * kPartBytes, kPartBytes))},
                 cursor_));
    }
    std::vector<txn::Operation> operations;
    // This also takes the parts of entries that were never finished.
    if (afresh) {
      operations.push_back(txn::Delete(log_, EntryKey(number)));
      operations.push_back(
          txn::Delete(txn::EndOf(EntryKey(number) + "/"), txn::EndOf(log_)));
    }
    operations.push_back(txn::Put(EntryKey(number), entry.SerializeAsString()));
    if (!listed_) operations.push_back(txn::Put(listing_, ""));
    RETURN_IF_ERROR(
        Fenced(std::move(operations), nonce_ + SortableNumber(number)));
    listed_ = true;
    last_entry_ = number;
    if (afresh) log_bytes_ = base_bytes_ = image.size();
    log_keys_ = afresh ? 1 : log_keys_ + 1;
    return absl::OkStatus();
  }

  absl::Status Shorten() {
    ASSIGN_OR_RETURN(Rows rows, Load());
    RowChanges all{.replace_all = true};
    for (auto& [key, value] : rows) all.rows[key] = std::move(value);
    return Append(all);
  }

  const std::shared_ptr<Etcd> etcd_;
  const Keys keys_;
  const std::shared_ptr<const Lease> lease_;
  const std::string mesh_;
  const Task on_fenced_;
  const std::string owner_key_ = keys_.owners() + mesh_;
  const std::string listing_ = keys_.stored() + mesh_;
  const std::string log_ = keys_.log(mesh_);
  const std::string nonce_ =
      SortableNumber(absl::Uniform<uint64_t>(absl::BitGen()));

  // 0 if the mesh has no owner.
  int64_t token_ = 0;
  std::string cursor_;
  // Whether the directory has the mesh as stored.
  bool listed_ = false;
  // 0 if there is none.
  uint64_t last_entry_ = 0;
  // No number is used twice, not even one whose entry failed.
  uint64_t highest_number_ = 0;
  // Of the first entry, and of all.
  size_t base_bytes_ = 0;
  size_t log_bytes_ = 0;
  size_t log_keys_ = 0;
};

}  // namespace

RetryPolicy RetryWhileHeld(const std::shared_ptr<const Lease>& lease) {
  return RetryFor(std::chrono::seconds(10), [lease] { return lease->held(); });
}

absl::StatusOr<std::unique_ptr<MeshStore>> OpenEtcdMeshStore(
    std::shared_ptr<Etcd> etcd, Keys keys, std::shared_ptr<const Lease> lease,
    std::string mesh, Task on_fenced) {
  auto mesh_store = std::make_unique<EtcdMeshStore>(
      std::move(etcd), std::move(keys), std::move(lease), std::move(mesh),
      std::move(on_fenced));
  RETURN_IF_ERROR(mesh_store->Open());
  return mesh_store;
}

}  // namespace pontoon::server
