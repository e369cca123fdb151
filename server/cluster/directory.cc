#include "server/cluster/directory.h"

#include "absl/strings/numbers.h"
#include "core/base/status.h"
#include "server/etcd/etcd_mesh_store.h"

namespace pontoon::server {
namespace {

// That the instance is there, and staying.
std::vector<txn::Compare> AcceptsMeshes(const Keys& keys, InstanceId instance) {
  const std::string id = SortableNumber(instance);
  return {txn::LeasedTo(keys.instances() + id, instance),
          txn::Absent(keys.leaving() + id)};
}

}  // namespace

absl::StatusOr<ClusterView> Directory::Read() const {
  ClusterView view;
  // First, so that it is below the revisions of any owner that we do not see.
  ASSIGN_OR_RETURN(const auto ceiling,
                   etcd->Get(RetryWhileHeld(lease), keys.ceiling()));
  if (ceiling.kvs().empty() ||
      !absl::SimpleHexAtoi(ceiling.kvs(0).value(), &view.revision_ceiling)) {
    view.revision_ceiling = 0;
  }
  ASSIGN_OR_RETURN(const auto all,
                   etcd->Get(RetryWhileHeld(lease), keys.directory(),
                             txn::EndOf(keys.directory())));
  for (const etcd::v1::KeyValue& each : all.kvs()) {
    const std::string& key = each.key();
    if (key.starts_with(keys.instances())) {
      view.instances[each.lease()].address = each.value();
    } else if (key.starts_with(keys.leaving())) {
      view.instances[each.lease()].leaving = true;
    } else if (key.starts_with(keys.owners())) {
      view.owners[key.substr(keys.owners().size())] = {each.lease(),
                                                       each.mod_revision()};
    } else if (key.starts_with(keys.stored())) {
      view.stored.insert(key.substr(keys.stored().size()));
    }
  }
  return view;
}

absl::Status Directory::Enter(const std::string& address) const {
  const std::string key = keys.instances() + SortableNumber(lease->id());
  return etcd
      ->Transact(txn::If({}, {txn::Put(key, address, lease->id())}),
                 RetryWhileHeld(lease))
      .status();
}

absl::Status Directory::AnnounceLeaving() const {
  const std::string key = keys.leaving() + SortableNumber(lease->id());
  return etcd
      ->Transact(txn::If({}, {txn::Put(key, "", lease->id())}),
                 RetryWhileHeld(lease))
      .status();
}

absl::Status Directory::Assign(
    const std::map<std::string, InstanceId>& plan) const {
  // Of the 128 operations that etcd allows a transaction, with those nested in
  // it.
  constexpr size_t kMostAtOnce = 64;
  for (auto next = plan.begin(); next != plan.end();) {
    std::vector<txn::Operation> batch;
    for (; next != plan.end() && batch.size() < kMostAtOnce; ++next) {
      const auto& [mesh, instance] = *next;
      std::vector<txn::Compare> conditions = AcceptsMeshes(keys, instance);
      conditions.push_back(txn::Absent(keys.owners() + mesh));
      batch.push_back(txn::Nested(
          txn::If(conditions, {txn::Put(keys.owners() + mesh, "", instance),
                               txn::Delete(keys.cursor(mesh))})));
    }
    RETURN_IF_ERROR(
        etcd->Transact(txn::If({}, batch), RetryWhileHeld(lease)).status());
  }
  return absl::OkStatus();
}

absl::Status Directory::Release(const std::string& mesh, int64_t token,
                                std::optional<InstanceId> successor) const {
  const std::string key = keys.owners() + mesh;
  const txn::Operation pass_on =
      successor ? txn::Nested(txn::If(AcceptsMeshes(keys, *successor),
                                      {txn::Put(key, "", *successor)},
                                      {txn::Delete(key)}))
                : txn::Delete(key);
  return etcd
      ->Transact(txn::If({txn::ModifiedAt(key, token)},
                         {pass_on, txn::Delete(keys.cursor(mesh))}),
                 RetryWhileHeld(lease))
      .status();
}

}  // namespace pontoon::server
