#include "server/etcd/etcd_store.h"

#include <utility>

#include "absl/strings/numbers.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "server/etcd/etcd_mesh_store.h"

namespace pontoon::server {
namespace {

constexpr char kLayoutVersion[] = "1";

class EtcdStore final : public Store {
 public:
  EtcdStore(std::shared_ptr<Etcd> etcd, Keys keys,
            std::shared_ptr<const Lease> lease,
            std::function<void(const std::string&)> on_fenced)
      : etcd_(std::move(etcd)),
        keys_(std::move(keys)),
        lease_(std::move(lease)),
        on_fenced_(std::move(on_fenced)) {}

  absl::Status CheckLayout() const {
    // A full etcd would refuse the transaction, even if it wrote nothing.
    ASSIGN_OR_RETURN(auto format, Read(keys_.format()));
    if (format.kvs().empty()) {
      RETURN_IF_ERROR(
          etcd_
              ->Transact(
                  txn::If({txn::Absent(keys_.format())},
                          {txn::Put(keys_.format(), kLayoutVersion),
                           txn::Put(keys_.ceiling(), SortableNumber(0))}),
                  RetryWhileHeld(lease_))
              .status());
      ASSIGN_OR_RETURN(format, Read(keys_.format()));
    }
    const std::string found = format.kvs().empty() ? "" : format.kvs(0).value();
    if (found == kLayoutVersion) return absl::OkStatus();
    return absl::FailedPreconditionError(absl::StrCat(
        "the data in etcd has format ", Quoted(found),
        ", from a newer release of Pontoon; this one reads ", kLayoutVersion));
  }

  absl::StatusOr<std::vector<std::string>> Meshes() override {
    ASSIGN_OR_RETURN(const auto found,
                     Read(keys_.stored(), txn::EndOf(keys_.stored())));
    std::vector<std::string> meshes;
    for (const auto& each : found.kvs())
      meshes.push_back(each.key().substr(keys_.stored().size()));
    return meshes;
  }

  absl::StatusOr<std::unique_ptr<MeshStore>> Open(
      const std::string& mesh) override {
    return OpenEtcdMeshStore(etcd_, keys_, lease_, mesh,
                             std::bind_front(on_fenced_, mesh));
  }

  absl::StatusOr<uint64_t> Ceiling() override {
    ASSIGN_OR_RETURN(const auto found, Read(keys_.ceiling()));
    uint64_t ceiling = 0;
    if (found.kvs().empty() ||
        !absl::SimpleHexAtoi(found.kvs(0).value(), &ceiling)) {
      return absl::DataLossError(Quoted(keys_.ceiling()) +
                                 " in etcd is missing or damaged");
    }
    return ceiling;
  }

  absl::Status RaiseCeiling(uint64_t revision) override {
    const std::string wanted = SortableNumber(revision);
    return etcd_
        ->Transact(txn::If({txn::HoldsLess(keys_.ceiling(), wanted)},
                           {txn::Put(keys_.ceiling(), wanted)}),
                   RetryWhileHeld(lease_))
        .status();
  }

 private:
  absl::StatusOr<etcd::v1::RangeResponse> Read(
      const std::string& key, const std::string& end = "") const {
    return etcd_->Get(RetryWhileHeld(lease_), key, end);
  }

  const std::shared_ptr<Etcd> etcd_;
  const Keys keys_;
  const std::shared_ptr<const Lease> lease_;
  const std::function<void(const std::string&)> on_fenced_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenEtcdStore(
    std::shared_ptr<Etcd> etcd, Keys keys, std::shared_ptr<const Lease> lease,
    std::function<void(const std::string&)> on_fenced) {
  auto store = std::make_unique<EtcdStore>(
      std::move(etcd), std::move(keys), std::move(lease), std::move(on_fenced));
  RETURN_IF_ERROR(store->CheckLayout());
  return store;
}

}  // namespace pontoon::server
