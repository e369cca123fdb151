#include "clients/cli/tools/formats/listings.h"

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <map>
#include <span>
#include <string>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"

namespace pontoon::formats {
namespace {

// A total order that puts first what works, then the cheapest, the widest and
// the fastest. Of parallel links, the first keeps the network's plain name.
auto Rank(const std::optional<LinkValues>& direction) {
  const LinkValues values = direction.value_or(LinkValues());
  return std::tuple(!direction, values.disabled, values.loss >= 1, !values.cost,
                    values.cost.value_or(0), !values.bandwidth_bps,
                    ~values.bandwidth_bps.value_or(0), !values.delay_us,
                    values.delay_us.value_or(0), values.loss, values.used_bps,
                    values.dropped_bps, values.multicast_loss);
}

// Both directions of a link. Out is from the lesser id to the greater.
struct Pair {
  std::optional<LinkValues> out;
  std::optional<LinkValues> in;

  bool operator<(const Pair& other) const {
    return std::pair(Rank(out), Rank(in)) <
           std::pair(Rank(other.out), Rank(other.in));
  }
};

// A listing with its ends as their places in the order of ids, which are much
// quicker to sort by than the ids.
struct Entry {
  std::pair<uint32_t, uint32_t> ends;  // The lesser first.
  const Listing* listing;
};

using Entries = std::span<const Entry>;

const std::string& Network(const Entry& entry) {
  return entry.listing->id.network;
}

// In order of ends, and then of network.
std::vector<Entry> SortedEntries(const std::vector<Listing>& listings,
                                 const std::vector<Bridge>& bridges) {
  absl::flat_hash_map<absl::string_view, uint32_t> places;
  for (const Bridge& bridge : bridges) places.emplace(bridge.id, places.size());
  std::vector<Entry> entries;
  entries.reserve(listings.size());
  for (const Listing& listing : listings) {
    entries.push_back({std::minmax(places.at(listing.id.source),
                                   places.at(listing.id.target)),
                       &listing});
  }
  std::ranges::sort(entries, [](const Entry& a, const Entry& b) {
    return std::tie(a.ends, Network(a)) < std::tie(b.ends, Network(b));
  });
  return entries;
}

// Calls visit(run) for each run of entries that have the same key.
template <typename Key, typename Visit>
void ForEachRun(Entries entries, Key key, Visit visit) {
  while (!entries.empty()) {
    size_t size = 1;
    while (size < entries.size() && key(entries[size]) == key(entries[0])) {
      ++size;
    }
    visit(entries.first(size));
    entries = entries.subspan(size);
  }
}

// Opposite listings that agree with each other are one link. Those that remain
// are matched best with best, and any left over stand alone.
void Match(std::vector<Pair> outs, std::vector<Pair> ins,
           std::vector<Pair>& pairs) {
  std::sort(outs.begin(), outs.end());
  std::sort(ins.begin(), ins.end());
  std::set_intersection(outs.begin(), outs.end(), ins.begin(), ins.end(),
                        std::back_inserter(pairs));
  std::vector<Pair> odd_outs;
  std::vector<Pair> odd_ins;
  std::set_difference(outs.begin(), outs.end(), ins.begin(), ins.end(),
                      std::back_inserter(odd_outs));
  std::set_difference(ins.begin(), ins.end(), outs.begin(), outs.end(),
                      std::back_inserter(odd_ins));
  for (size_t i = 0; i < std::max(odd_outs.size(), odd_ins.size()); ++i) {
    pairs.push_back({(i < odd_outs.size() ? odd_outs : odd_ins)[i].out,
                     (i < odd_ins.size() ? odd_ins : odd_outs)[i].in});
  }
}

// The links, best first, that listings of the same ends and network make.
std::vector<Pair> PairUp(Entries entries) {
  std::vector<Pair> pairs;
  std::vector<Pair> outs;
  std::vector<Pair> ins;
  for (const auto& [ends, listing] : entries) {
    const bool out = listing->id.source < listing->id.target;
    const bool alone = listing->undirected || entries.size() == 1;
    std::vector<Pair>& group = alone ? pairs : out ? outs : ins;
    group.push_back(out ? Pair{listing->values, listing->back}
                        : Pair{listing->back, listing->values});
  }
  Match(std::move(outs), std::move(ins), pairs);
  std::sort(pairs.begin(), pairs.end());
  return pairs;
}

// The links of one pair of bridges, from entries in order of network.
std::map<std::string, Pair> ByNetwork(Entries entries, size_t& renamed) {
  std::map<std::string, Pair> links;
  ForEachRun(entries, Network, [&](Entries run) {
    const std::string& listed = Network(run[0]);
    const std::vector<Pair> pairs = PairUp(run);
    links[listed] = pairs[0];
    for (size_t next = 1, suffix = 2; next < pairs.size(); ++suffix) {
      const std::string network = absl::StrCat(listed, "#", suffix);
      if (std::ranges::binary_search(entries, network, {}, Network)) continue;
      links[network] = pairs[next++];
      ++renamed;
    }
  });
  return links;
}

}  // namespace

bool ListingBefore(const Listing& a, const Listing& b) {
  if (a.id != b.id) return a.id < b.id;
  return std::tuple(Rank(a.values), Rank(a.back), a.undirected) <
         std::tuple(Rank(b.values), Rank(b.back), b.undirected);
}

JoinedLinks Join(const std::vector<Listing>& listings,
                 const std::vector<Bridge>& bridges) {
  JoinedLinks joined;
  // Pairs come in order, so each bridge's links do too.
  std::vector<std::vector<Link>> leaving(bridges.size());
  const auto ends = [](const Entry& entry) { return entry.ends; };
  ForEachRun(SortedEntries(listings, bridges), ends, [&](Entries run) {
    const auto [lesser, greater] = run[0].ends;
    for (const auto& [network, pair] : ByNetwork(run, joined.renamed)) {
      const LinkId id{bridges[lesser].id, bridges[greater].id, network};
      if (pair.out) leaving[lesser].push_back({id, *pair.out});
      if (pair.in) leaving[greater].push_back({id.Reversed(), *pair.in});
    }
  });
  joined.links.reserve(2 * listings.size());
  for (std::vector<Link>& links : leaving) {
    std::ranges::move(std::exchange(links, {}),
                      std::back_inserter(joined.links));
  }
  return joined;
}

}  // namespace pontoon::formats
