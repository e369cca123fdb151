#include "server/plan/standby.h"

namespace pontoon::server {

bool Standby::CopyTrees(const ClassTables& tables,
                        const Destinations& destinations) {
  destinations_ = destinations;
  // On one thread, which leaves a core to the failures.
  tables_.emplace(graph(), destinations_, tables.budget(), nullptr);
  if (!tables_->CopyFrom(tables)) tables_.reset();
  return tables_.has_value();
}

size_t Standby::Advance(const Topology& topology) {
  if (tables_) tables_->Unshare();
  const GraphChange change = Compare(graph(), topology.graph());
  const Topology before = std::exchange(topology_, topology);
  backbone_.Update(graph(), change);
  if (tables_) {
    tables_->Advance(tables_->demand(), before.graph(),
                     destinations_.Update(before, topology_), nullptr);
  }
  return change.links.size() + change.held_links.size();
}

}  // namespace pontoon::server
