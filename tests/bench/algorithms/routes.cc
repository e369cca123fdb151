#include <functional>

#include "core/base/status.h"
#include "core/routes/route_index.h"
#include "core/routes/router.h"
#include "tests/bench/algorithms/algorithms.h"
#include "tests/bench/algorithms/arena.h"

namespace pontoon::bench {
namespace {

using Answer = std::pair<uint64_t, uint64_t>;

// In the form that the peers give.
Answer AnswerOf(const std::optional<Path>& path, Objective objective) {
  if (!path) return {kNoPath, kNoPath};
  const Sums& sums = path->totals.sums;
  if (objective == Objective::kWidest) {
    return {kNoPath - 1 - path->totals.bandwidth_bps,
            Pack(sums[kDelay], sums[kHops])};
  }
  const Distance rank = Rank(path->totals, objective);
  return {Pack(rank.first, rank.second), Pack(rank.first, rank.second)};
}

Answer Ask(Peer& peer, const Problem& problem) {
  const uint32_t source = Raw(problem.source);
  const uint32_t target = Raw(problem.target);
  if (problem.objective == Objective::kWidest)
    return peer.Widest(source, target);
  const uint64_t length = peer.Shortest(
      source, target,
      problem.objective == Objective::kCheapest ? &PeerGraph::cheapest
                                                : &PeerGraph::fastest);
  return {length, length};
}

struct Rival {
  std::string name;
  std::function<Answer(const Peers&, const Problem&)> ask;
  double seconds = 0;
};

// Rounds of queries, which we and the rivals answer alike.
class Race {
 public:
  Race(const Mesh& mesh, Workload workload, const std::vector<Sum>& indexed,
       std::vector<Rival> rivals)
      : mesh_(mesh), arena_(mesh, workload), rivals_(std::move(rivals)) {
    for (const Sum sum : indexed) index_.AddLandmarks(sum);
  }

  // draw(arena, i) gives a round's next query.
  template <typename Draw>
  Comparison Run(const char* work, int rounds, int queries_per_round,
                 bool changes, Draw draw) {
    for (int round = 0; round < rounds; ++round) {
      // All run the first third, and the fastest goes on alone.
      if (round == (rounds + 2) / 3) KeepFastestRival();
      if (changes) Change();
      std::vector<Problem> problems;
      for (int i = 0; i < queries_per_round; ++i) {
        problems.push_back(draw(arena_, i));
        problems.back().index = &index_;
      }
      Solve(problems);
    }
    KeepFastestRival();
    const int queries = rounds * queries_per_round;
    return {work, mesh_.name, rivals_[0].name, rivals_[0].seconds / queries,
            ours_ / queries};
  }

 private:
  void KeepFastestRival() {
    rivals_ = {std::ranges::min(rivals_, {}, &Rival::seconds)};
  }

  void Change() {
    const TopologyUpdate update =
        arena_.RandomChange(arena_.links.size() / 2 / 100);
    Spend(ours_, [&] {
      PONTOON_CHECK(arena_.topology.Apply(update).ok());
      index_.Advance(arena_.graph(), Compare(index_.graph(), arena_.graph()));
      index_.Tighten();
    });
  }

  void Solve(const std::vector<Problem>& problems) {
    std::vector<Answer> answers;
    Spend(ours_, [&] {
      for (const Problem& problem : problems) {
        answers.push_back(AnswerOf(router_.Search(arena_.graph(), problem).path,
                                   problem.objective));
      }
    });
    const Peers peers(arena_.graph());
    for (Rival& rival : rivals_) {
      Spend(rival.seconds, [&] {
        for (size_t i = 0; i < problems.size(); ++i)
          PONTOON_CHECK(rival.ask(peers, problems[i]) == answers[i]);
      });
    }
  }

  const Mesh& mesh_;
  Arena arena_;
  Router router_;
  RouteIndex index_{arena_.graph()};
  std::vector<Rival> rivals_;
  double ours_ = 0;
};

// The objectives take turns.
Comparison CompareUnbounded(const char* work, const Mesh& mesh,
                            Workload workload,
                            const std::vector<Objective>& objectives,
                            int rounds, int queries_per_round) {
  const auto of = [](auto peer) {
    return [peer](const Peers& peers, const Problem& problem) {
      return Ask(*(peers.*peer), problem);
    };
  };
  std::vector<Rival> rivals = {{"Boost.Graph", of(&Peers::boost)},
                               {"LEMON", of(&Peers::lemon)}};
  if (workload == Workload::kFailures)
    rivals.push_back({"bidirectional Dijkstra", of(&Peers::bidirectional)});
  std::vector<Sum> indexed;
  for (const Objective objective : objectives) {
    if (objective != Objective::kWidest)
      indexed.push_back(OrderOf(objective).first);
  }
  return Race(mesh, workload, indexed, std::move(rivals))
      .Run(work, rounds, queries_per_round, /*changes=*/true,
           [&](Arena& arena, int i) {
             const auto [source, target] = arena.RandomEnds();
             return Problem{source, target, objectives[i % objectives.size()]};
           });
}

Answer AskConstrained(const Peers& peers, const Problem& problem, bool prunes) {
  const uint64_t length = peers.boost->CheapestWithin(
      Raw(problem.source), Raw(problem.target), problem.bounds[kDelay],
      prunes ? peers.boost_reversed.get() : nullptr);
  return {length, length};
}

}  // namespace

Comparison CompareRoutes(const Mesh& mesh, Workload workload, int rounds,
                         int queries_per_round) {
  return CompareUnbounded("fastest and cheapest route", mesh, workload,
                          {Objective::kMinDelay, Objective::kCheapest}, rounds,
                          queries_per_round);
}

Comparison CompareWidest(const Mesh& mesh, Workload workload, int rounds,
                         int queries_per_round) {
  return CompareUnbounded("widest, then fastest route", mesh, workload,
                          {Objective::kWidest}, rounds, queries_per_round);
}

Comparison CompareConstrained(const Mesh& mesh, Workload workload, int rounds) {
  using std::placeholders::_1;
  using std::placeholders::_2;
  constexpr int kQueriesPerRound = 50;
  const bool fails = workload == Workload::kFailures;
  std::vector<Rival> rivals = {
      {"Boost r_c_shortest_paths", std::bind(AskConstrained, _1, _2, false)}};
  if (fails) {
    rivals.push_back({"Boost r_c_shortest_paths with lower bounds",
                      std::bind(AskConstrained, _1, _2, true)});
  }
  Router router;
  const auto draw = [&](Arena& arena, int) {
    while (true) {
      const auto [source, target] = arena.RandomEnds();
      const auto fastest =
          router.Search(arena.graph(), {source, target, Objective::kMinDelay})
              .path;
      if (!fastest) continue;
      Problem problem{source, target, Objective::kCheapest};
      problem.bounds[kDelay] = fastest->totals.sums[kDelay] * 13 / 10;
      return problem;
    }
  };
  return Race(mesh, workload, {kCost, kDelay}, std::move(rivals))
      .Run("cheapest within 1.3 × the least delay", rounds, kQueriesPerRound,
           fails, draw);
}

}  // namespace pontoon::bench
