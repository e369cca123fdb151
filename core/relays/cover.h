// Every relay algorithm is a set cover: a bridge has needs, such as reaching a
// two-hop neighbour, and each need can be met by some of its neighbours. The
// algorithms differ in what they count as a need and in how they pick.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace pontoon {

// A neighbour's place among its bridge's neighbours, which are in order of id.
using Provider = uint32_t;

class Cover {
 public:
  void Reset(size_t providers);

  // Returns the new need's number.
  uint32_t AddNeed();
  // A pair is added once at most.
  void AddProvider(uint32_t need, Provider provider);

  size_t provider_count() const { return chosen_.size(); }
  size_t need_count() const { return times_met_.size(); }
  // In the order in which they were added.
  size_t NeedCountOf(Provider provider) const {
    return needs_of_[provider].size();
  }
  // How many needs that are still open the provider would meet.
  size_t Gain(Provider provider) const { return gain_[provider]; }
  bool met(uint32_t need) const { return times_met_[need] > 0; }
  bool chosen(Provider provider) const { return chosen_[provider]; }

  // Call these once every need has been added.
  void Choose(Provider provider);
  void ChooseSoleProviders();
  void DropIfRedundant(Provider provider);
  // Until all needs are met, chooses the useful provider with the greatest
  // merit(provider), or the first of those.
  template <typename Merit>
  void ChooseGreedily(Merit merit) {
    while (true) {
      std::optional<Provider> best;
      for (Provider each = 0; each < provider_count(); ++each) {
        if (Gain(each) > 0 && (!best || merit(*best) < merit(each)))
          best = each;
      }
      if (!best) return;
      Choose(*best);
    }
  }

 private:
  // These two keep their buffers, and may be longer than the counts.
  std::vector<std::vector<Provider>> providers_of_;
  std::vector<std::vector<uint32_t>> needs_of_;
  std::vector<uint32_t> times_met_;
  std::vector<uint32_t> gain_;
  std::vector<bool> chosen_;
};

}  // namespace pontoon
