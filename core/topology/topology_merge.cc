// Operators and agents each have a layer of every entry to themselves. So what
// one side changed can be copied, by name, to a topology that the other changed
// meanwhile.
#include <algorithm>

#include "core/topology/topology.h"

namespace pontoon {
namespace {

bool HaveSameNumbering(const Topology& a, const Topology& b) {
  return a.graph().numbering() == b.graph().numbering();
}

bool HasNewNames(const Topology& base, const Topology& later) {
  return later.graph().ids().size() != base.graph().ids().size() ||
         later.graph().networks().size() != base.graph().networks().size();
}

// Whether indices would keep the meaning that they have in `reported`, or else
// be known to have lost it, if its reports were copied to `written`.
bool CanTakeReports(const Topology& base, const Topology& written,
                    const Topology& reported) {
  return HaveSameNumbering(base, reported) &&
         !(HaveSameNumbering(base, written) && HasNewNames(base, written) &&
           HasNewNames(base, reported));
}

size_t CountChanged(const Topology& base, const Topology& later) {
  if (!HaveSameNumbering(base, later))
    return base.graph().index_limit() + later.graph().index_limit();
  size_t count = 0;
  later.ForEachChangedEntry(base, [&](BridgeIndex) { ++count; });
  return count;
}

}  // namespace

size_t Topology::MergeSize(const Topology& base, const Topology& written,
                           const Topology& reported) {
  return std::min(CountChanged(base, written),
                  CanTakeReports(base, written, reported)
                      ? CountChanged(base, reported)
                      : SIZE_MAX);
}

Topology Topology::Merge(const Topology& base, const Topology& written,
                         const Topology& reported) {
  if (MergeSize(base, written, reported) == CountChanged(base, written)) {
    Topology merged = reported;
    merged.CopyChanges(Layer::kWritten, base, written);
    return merged;
  }
  Topology merged = written;
  if (HaveSameNumbering(base, written) && HasNewNames(base, reported)) {
    merged.graph_.Adopt(reported.graph_, {});
    merged.entries_.GrowTo(merged.graph_.index_limit());
  }
  merged.CopyChanges(Layer::kReported, base, reported);
  return merged;
}

void Topology::CopyChanges(Layer layer, const Topology& before,
                           const Topology& after) {
  const auto copy_from = [&](const Topology& named) {
    return [&](BridgeIndex bridge) {
      CopyLayer(layer, after, named.graph_.id(bridge));
    };
  };
  if (HaveSameNumbering(before, after)) {
    after.ForEachChangedEntry(before, copy_from(after));
  } else {
    before.ForEachChangedEntry({}, copy_from(before));
    after.ForEachChangedEntry({}, copy_from(after));
  }
  MergeRecords();
  UpdateArcs();
  RenumberIfSparse();
}

void Topology::CopyLayer(Layer layer, const Topology& from,
                         const std::string& id) {
  const auto copy_claims = [&](const auto& theirs, auto& ours) {
    ours.Clear();
    for (const auto& claim : theirs.all())
      ours.Set(sources_.Intern(from.name(claim.source)), claim.value);
  };
  const auto copy_link = [&](const LinkEntry& theirs, LinkEntry& ours) {
    if (layer == Layer::kWritten) {
      copy_claims(theirs.written, ours.written);
      ours.edit = theirs.edit;
    } else {
      ours.reported = theirs.reported;
      ours.lost = theirs.lost;
    }
  };
  const BridgeIndex there = from.graph_.ids().Find(id).value_or(kNoBridge);
  const BridgeEntry& theirs = from.entry(there);
  if (theirs.empty() && !graph_.ids().Find(id)) return;
  const BridgeIndex here = InternBridge(id);
  if (layer == Layer::kWritten) {
    copy_claims(theirs.written, Touch(here).written);
    Touch(here).drained = theirs.drained;
  } else {
    Touch(here).reported = theirs.reported;
  }
  ChangeLinksFrom(here, [&](LinkEntry& ours) { copy_link({}, ours); });
  for (const auto& link : theirs.links) {
    ChangeLink(
        InternLink(from.NameOf({there, link.first.bridge, link.first.network})),
        [&](LinkEntry& ours) { copy_link(link.second, ours); });
  }
}

// Names keep their indices so that revisions stay comparable. Once most are of
// things long gone, the rest are numbered afresh; the cost is spread over the
// changes that it took to get there.
void Topology::RenumberIfSparse() {
  const auto other_names = [](const Topology& of) {
    return of.graph_.networks().size() + of.sources_.size();
  };
  if (graph_.index_limit() <= 2 * entry_count_ + 256 &&
      other_names(*this) <= 2 * names_after_renumbering_ + 65'536) {
    return;
  }
  const Topology old = *this;
  Clear();
  old.ForEachChangedEntry({}, [&](BridgeIndex bridge) {
    for (const Layer layer : {Layer::kWritten, Layer::kReported})
      CopyLayer(layer, old, old.graph_.id(bridge));
  });
  MergeRecords();
  UpdateArcs();
  names_after_renumbering_ = other_names(*this);
}

}  // namespace pontoon
