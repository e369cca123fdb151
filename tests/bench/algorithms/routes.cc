#include <array>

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

Answer Ask(Peer& peer, const PeerGraph& graph, const Problem& problem) {
  const uint32_t source = Raw(problem.source);
  const uint32_t target = Raw(problem.target);
  if (problem.objective == Objective::kWidest)
    return peer.Widest(source, target);
  const uint64_t length =
      peer.Shortest(source, target,
                    problem.objective == Objective::kCheapest ? graph.cheapest
                                                              : graph.fastest);
  return {length, length};
}

// The objectives take turns.
Comparison CompareUnderChurn(const char* work, const Mesh& mesh,
                             const std::vector<Objective>& objectives,
                             int rounds, int queries_per_round) {
  Arena arena(mesh);
  const std::array<Peer*, 2> peers = {arena.boost.get(), arena.lemon.get()};
  std::array<double, 2> theirs = {};
  // Both run these, and the faster goes on alone.
  const int trial_rounds = (rounds + 2) / 3;
  size_t faster = 0;
  double ours = 0;
  Router router;
  RouteIndex index(arena.graph());
  for (const Objective objective : objectives) {
    if (objective != Objective::kWidest)
      index.AddLandmarks(OrderOf(objective).first);
  }
  for (int round = 0; round < rounds; ++round) {
    const TopologyUpdate update =
        arena.RandomChange(arena.links.size() / 2 / 100);
    Spend(ours, [&] {
      PONTOON_CHECK(arena.topology.Apply(update).ok());
      index.Advance(arena.graph(), Compare(index.graph(), arena.graph()));
      index.Tighten();
    });
    arena.UpdatePeers();
    std::vector<Problem> problems;
    for (int i = 0; i < queries_per_round; ++i) {
      const auto [source, target] = arena.RandomEnds();
      problems.push_back({source, target, objectives[i % objectives.size()]});
      problems.back().index = &index;
    }
    std::vector<Answer> answers;
    Spend(ours, [&] {
      for (const Problem& problem : problems) {
        answers.push_back(AnswerOf(router.Search(arena.graph(), problem).path,
                                   problem.objective));
      }
    });
    for (size_t peer = 0; peer < peers.size(); ++peer) {
      if (round >= trial_rounds && peer != faster) continue;
      Spend(theirs[peer], [&] {
        for (size_t i = 0; i < problems.size(); ++i) {
          PONTOON_CHECK(Ask(*peers[peer], arena.peer_graph, problems[i]) ==
                        answers[i]);
        }
      });
    }
    if (round < trial_rounds) faster = theirs[0] <= theirs[1] ? 0 : 1;
  }
  const int queries = rounds * queries_per_round;
  return {work, mesh.name, peers[faster]->name(), theirs[faster] / queries,
          ours / queries};
}

}  // namespace

Comparison CompareRoutes(const Mesh& mesh, int rounds, int queries_per_round) {
  return CompareUnderChurn("fastest and cheapest route", mesh,
                           {Objective::kMinDelay, Objective::kCheapest}, rounds,
                           queries_per_round);
}

Comparison CompareWidest(const Mesh& mesh, int rounds, int queries_per_round) {
  return CompareUnderChurn("widest, then fastest route", mesh,
                           {Objective::kWidest}, rounds, queries_per_round);
}

Comparison CompareConstrained(const Mesh& mesh, int queries) {
  Arena arena(mesh);
  Router router;
  RouteIndex index(arena.graph());
  for (const Sum sum : {kCost, kDelay}) index.AddLandmarks(sum);
  std::vector<Problem> problems;
  while (std::ssize(problems) < queries) {
    const auto [source, target] = arena.RandomEnds();
    const auto fastest =
        router.Search(arena.graph(), {source, target, Objective::kMinDelay})
            .path;
    if (!fastest) continue;
    problems.push_back({source, target, Objective::kCheapest});
    problems.back().bounds[kDelay] = fastest->totals.sums[kDelay] * 13 / 10;
    problems.back().index = &index;
  }
  double ours = 0;
  double theirs = 0;
  std::vector<uint64_t> answers;
  Spend(ours, [&] {
    for (const Problem& each : problems) {
      answers.push_back(
          AnswerOf(router.Search(arena.graph(), each).path, each.objective)
              .first);
    }
  });
  Spend(theirs, [&] {
    for (size_t i = 0; i < problems.size(); ++i) {
      const Problem& each = problems[i];
      PONTOON_CHECK(
          arena.boost->CheapestWithin(Raw(each.source), Raw(each.target),
                                      each.bounds[kDelay]) == answers[i]);
    }
  });
  return {"cheapest within 1.3 × the least delay", mesh.name,
          "Boost r_c_shortest_paths", theirs / queries, ours / queries};
}

}  // namespace pontoon::bench
