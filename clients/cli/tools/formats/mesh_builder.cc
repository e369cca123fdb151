#include "clients/cli/tools/formats/mesh_builder.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_join.h"
#include "clients/cli/tools/formats/lookalikes.h"
#include "core/base/status.h"
#include "core/base/units.h"
#include "core/graph/graph.h"
#include "core/quantities/spelling.h"
#include "core/topology/derive.h"
#include "core/topology/entries.h"
#include "core/topology/validate.h"

namespace pontoon::formats {
namespace {

// Short rows take many times their size in memory, so the limit on bytes is not
// enough. This is as many as a mesh holds by default.
constexpr size_t kMaxRecords = 4'200'000;
constexpr size_t kMostSkippedShown = 1000;

// An XML character reference can spell what is no character.
absl::Status CheckUtf8(absl::string_view field, const std::string& text) {
  if (Utf8Length(text) == text.size()) return absl::OkStatus();
  return Invalid(field, " is not valid Unicode");
}

bool InterfaceBefore(const Interface& a, const Interface& b) {
  const auto fields = [](const Interface& i) {
    return std::tie(i.network, i.name, i.addresses, i.capacity_bps, i.share,
                    i.cost, i.fully_connected);
  };
  return fields(a) < fields(b);
}

// Takes all that any copy gives, and where they differ the least.
Bridge Merge(std::vector<Bridge> copies) {
  Bridge merged = copies[0];
  if (std::ranges::count(copies, merged) == std::ssize(copies)) return merged;
  const auto least = [](auto& kept, const auto& other) {
    const std::decay_t<decltype(kept)> absent;
    if (kept == absent || (other != absent && other < kept)) kept = other;
  };
  std::set<std::string> prefixes;
  merged.interfaces.clear();
  for (Bridge& copy : copies) {
    least(merged.label, copy.label);
    least(merged.willingness, copy.willingness);
    least(merged.delay_us, copy.delay_us);
    least(merged.coordinates, copy.coordinates);
    merged.drained |= copy.drained;
    prefixes.insert(copy.prefixes.begin(), copy.prefixes.end());
    std::ranges::move(copy.interfaces, std::back_inserter(merged.interfaces));
  }
  merged.prefixes.assign(prefixes.begin(), prefixes.end());
  std::ranges::sort(merged.interfaces, InterfaceBefore);
  const auto repeats =
      std::ranges::unique(merged.interfaces, {}, &Interface::network);
  merged.interfaces.erase(repeats.begin(), repeats.end());
  return merged;
}

// Which of a link's metrics neither it nor its ends give.
struct Missing {
  bool bandwidth;
  bool delay;
  bool cost;
};

Missing MissingFrom(const Link& link, const Bridge& source,
                    const Bridge& target) {
  Missing missing{!link.values.bandwidth_bps, !link.values.delay_us,
                  !link.values.cost};
  for (const Bridge* end : {&source, &target}) {
    const Interface* interface = end->InterfaceOn(link.id.network);
    if (OfferedBps(interface)) missing.bandwidth = false;
    if (end->delay_us) missing.delay = false;
    if (interface != nullptr && interface->cost) missing.cost = false;
  }
  return missing;
}

}  // namespace

absl::Status MeshBuilder::CountRecord() {
  if (++record_count_ <= kMaxRecords) return absl::OkStatus();
  return Exhausted("the file has over ", kMaxRecords, " records, the limit");
}

absl::Status MeshBuilder::Check(const Bridge& bridge) {
  RETURN_IF_ERROR(CheckUtf8("id", bridge.id));
  RETURN_IF_ERROR(CheckUtf8("label", bridge.label));
  return Validate(bridge);
}

absl::Status MeshBuilder::AddBridge(Bridge bridge,
                                    const std::vector<std::string>& addresses) {
  RETURN_IF_ERROR(CountRecord());
  RETURN_IF_ERROR(Check(bridge));
  RETURN_IF_ERROR(AddAddresses(bridge.id, addresses));
  std::vector<Bridge>& copies = bridges_[bridge.id];
  if (!copies.empty()) notes_.Name("repeated nodes, merged", bridge.id);
  copies.push_back(std::move(bridge));
  return absl::OkStatus();
}

absl::Status MeshBuilder::AddAddresses(
    const std::string& bridge, const std::vector<std::string>& addresses) {
  RETURN_IF_ERROR(ValidateId("the main address", bridge));
  aliases_.Reserve(bridge);
  for (const std::string& address : addresses) {
    RETURN_IF_ERROR(CountRecord());
    aliases_.Add(address, bridge);
  }
  return absl::OkStatus();
}

absl::Status MeshBuilder::AddPrefix(const std::string& bridge,
                                    const Prefix& prefix) {
  RETURN_IF_ERROR(CountRecord());
  RETURN_IF_ERROR(ValidateId("gateway", bridge));
  prefixes_[bridge].insert(prefix);
  return absl::OkStatus();
}

absl::Status MeshBuilder::AddLink(Listing listing) {
  RETURN_IF_ERROR(CountRecord());
  const LinkId& id = listing.id;
  RETURN_IF_ERROR(CheckUtf8("source", id.source));
  RETURN_IF_ERROR(CheckUtf8("target", id.target));
  RETURN_IF_ERROR(CheckUtf8("network", id.network));
  RETURN_IF_ERROR(ValidateId("source", id.source));
  if (id.source != id.target) {
    RETURN_IF_ERROR(Validate(Link{id, listing.values}));
  }
  if (listing.back) {
    RETURN_IF_ERROR(ValidateNumber("the cost of the way back",
                                   listing.back->cost, kMaxCost));
  }
  listings_.push_back(std::move(listing));
  return absl::OkStatus();
}

absl::Status MeshBuilder::EndRecord(const absl::Status& read,
                                    absl::FunctionRef<std::string()> place) {
  if (read.ok()) return read;
  if (!absl::IsInvalidArgument(read)) return Within(place(), read);
  if (!options_.skip_bad) {
    return Invalid(place(), ": ", read.message(),
                   " (--skip-bad would skip this record)");
  }
  RETURN_IF_ERROR(CountRecord());
  if (++skipped_count_ <= kMostSkippedShown)
    skipped_.push_back(absl::StrCat("skipped ", place(), ": ", read.message()));
  return absl::OkStatus();
}

absl::Status MeshBuilder::ForEachRecord(
    Json parent, absl::string_view key,
    absl::FunctionRef<absl::Status(Json)> read) {
  const auto place = [&] {
    return absl::StrJoin(path_, ": ", [](std::string* out, const auto& step) {
      absl::StrAppend(out, step.first, "[", step.second, "]");
    });
  };
  ASSIGN_OR_RETURN(const std::vector<Json> records, parent.List(key));
  path_.emplace_back(key, 0);
  const size_t depth = path_.size();
  for (const Json record : records) {
    absl::Status status = record.kind() == Json::Kind::kObject
                              ? read(record)
                              : Invalid("expected an object");
    // An inner list that failed has named the place, and left its step behind.
    if (path_.size() > depth) return status;
    RETURN_IF_ERROR(EndRecord(status, place));
    ++path_.back().second;
  }
  path_.pop_back();
  return absl::OkStatus();
}

absl::StatusOr<std::vector<size_t>> MeshBuilder::ChooseGraphs(
    const std::vector<GraphSummary>& graphs) {
  chose_graphs_ = true;
  return formats::ChooseGraphs(graphs, options_.graph, notes_);
}

void MeshBuilder::MarkUnterminated(Ending ending, const std::string& line) {
  ending_ = ending;
  notes_.Add(absl::StrCat("the file ends inside ", line,
                          ", with no line end; if it was cut short, that row ",
                          "is wrong and others are missing"));
}

void MeshBuilder::ResolveNames() {
  aliases_.Resolve(listings_, notes_);
  std::erase_if(listings_, [&](const Listing& listing) {
    if (listing.id.source != listing.id.target) return false;
    notes_.Name("self loops skipped at", listing.id.source);
    bridges_.try_emplace(listing.id.source);
    return true;
  });
  for (auto& [name, prefixes] : std::exchange(prefixes_, {})) {
    std::string id = name;
    aliases_.Resolve(id, notes_);
    prefixes_[id].merge(prefixes);
  }
}

// Counts each direction by itself, as the rest of Pontoon does.
void MeshBuilder::NoteDefaults(const Records& records) {
  absl::flat_hash_map<absl::string_view, const Bridge*> by_id;
  for (const Bridge& bridge : records.bridges) by_id[bridge.id] = &bridge;
  size_t down = 0;
  size_t no_bandwidth = 0;
  size_t no_delay = 0;
  size_t no_cost = 0;
  for (const Link& link : records.links) {
    const Missing missing =
        MissingFrom(link, *by_id[link.id.source], *by_id[link.id.target]);
    down += link.values.loss >= 1;
    no_bandwidth += missing.bandwidth;
    no_delay += missing.delay;
    no_cost += missing.cost;
  }
  const auto note = [&](size_t count, const auto&... what) {
    if (count == 0) return;
    notes_.Add(absl::StrCat(what..., " on ", count, " of ",
                            records.links.size(), " link directions"));
  };
  note(down, "down (kept, with loss 100%)");
  note(no_bandwidth, "bandwidth defaults to ",
       FormatBandwidth(kDefaultBandwidthBps));
  note(no_delay, "delay defaults to ", FormatDelay(kDefaultDelayUs));
  note(no_cost, "cost defaults to ", FormatCost(kDefaultCostMilli));
  if (records.links.empty()) notes_.Add("the file lists no links");
}

absl::StatusOr<std::vector<Bridge>> MeshBuilder::TakeBridges() {
  // Some formats have no list of nodes, and so none that it leaves out.
  const bool lists_nodes = std::ranges::any_of(
      bridges_, [](const auto& entry) { return !entry.second.empty(); });
  absl::flat_hash_set<absl::string_view> ends;
  for (const Listing& listing : listings_) {
    ends.insert(listing.id.source);
    ends.insert(listing.id.target);
  }
  for (const absl::string_view id : ends) bridges_.try_emplace(std::string(id));
  for (const auto& [id, unused] : prefixes_) bridges_.try_emplace(id);

  std::vector<Bridge> bridges;
  for (auto& [id, copies] : bridges_) {
    if (copies.empty() && lists_nodes)
      notes_.Name("unlisted nodes, created", id);
    Bridge bridge =
        copies.empty() ? Bridge{.id = id} : Merge(std::move(copies));
    if (const auto found = prefixes_.find(id); found != prefixes_.end()) {
      for (const Prefix& prefix : found->second) {
        bridge.prefixes.push_back(prefix.ToString());
      }
    }
    // Merging can take a bridge past a limit.
    RETURN_IF_ERROR(Validate(bridge));
    bridges.push_back(std::move(bridge));
  }
  return bridges;
}

absl::StatusOr<MeshFile> MeshBuilder::Finish(std::string format) && {
  if (!chose_graphs_) RETURN_IF_ERROR(ChooseGraphs({{}}).status());
  MeshFile file{.format = std::move(format),
                .skipped_records = skipped_count_,
                .ending = ending_};
  ResolveNames();
  ASSIGN_OR_RETURN(file.records.bridges, TakeBridges());
  JoinedLinks joined = Join(listings_, file.records.bridges);
  file.records.links = std::move(joined.links);
  // A suffix can take a network's name past its limit.
  for (const Link& link : file.records.links) RETURN_IF_ERROR(Validate(link));

  notes_.Count("repeated links, kept on networks with a suffix such as #2",
               joined.renamed);
  notes_.Count("offline nodes", offline_.size());
  notes_.Count("bad records skipped", skipped_count_);
  NoteLookalikes(file.records.bridges, notes_);
  NoteDefaults(file.records);
  file.notes = notes_.Lines();
  std::ranges::move(skipped_, std::back_inserter(file.notes));
  file.offline_bridges.assign(offline_.begin(), offline_.end());
  return file;
}

}  // namespace pontoon::formats
