#include "clients/cli/tools/formats/graph_choice.h"

#include <algorithm>
#include <numeric>

#include "core/base/status.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

std::string ListGraphs(const std::vector<GraphSummary>& graphs,
                       const std::vector<size_t>& positions) {
  constexpr size_t kMostBytes = 600;
  std::string text;
  for (const size_t i : positions) {
    if (text.size() > kMostBytes) return text + ", and more";
    absl::StrAppend(&text, text.empty() ? "" : ", ", "graph ", i + 1);
    const auto& [names, metric] = graphs[i];
    if (!names.empty() && names[0] != metric)
      absl::StrAppend(&text, " ", Show(names[0]));
    if (!metric.empty()) absl::StrAppend(&text, " (", Show(metric), ")");
  }
  return text;
}

std::vector<size_t> GraphsCalled(const std::string& wanted,
                                 const std::vector<GraphSummary>& graphs) {
  std::vector<size_t> called;
  for (size_t i = 0; i < graphs.size(); ++i) {
    if (wanted == absl::StrCat(i + 1)) return {i};
    if (std::ranges::any_of(graphs[i].names, [&](const std::string& name) {
          return SameName(name, wanted);
        }))
      called.push_back(i);
  }
  return called;
}

}  // namespace

absl::StatusOr<std::vector<size_t>> ChooseGraphs(
    const std::vector<GraphSummary>& graphs, const std::string& wanted,
    NoteList& notes) {
  std::vector<size_t> all(graphs.size());
  std::iota(all.begin(), all.end(), 0);
  const std::vector<size_t> called =
      wanted.empty() ? all : GraphsCalled(wanted, graphs);
  if (called.empty()) {
    return Invalid("--graph ", Show(wanted), " is not in the file, which has ",
                   ListGraphs(graphs, all));
  }
  std::vector<size_t> chosen;
  std::vector<size_t> skipped;
  for (const size_t i : called) {
    const bool same = SameName(graphs[i].metric, graphs[called[0]].metric);
    (same ? chosen : skipped).push_back(i);
  }
  if (chosen.size() > 1) {
    notes.Add(absl::StrCat("merged ", ListGraphs(graphs, chosen),
                           "; --graph chooses one"));
  }
  if (!skipped.empty()) {
    notes.Add(absl::StrCat("read ", ListGraphs(graphs, chosen),
                           ", and skipped for another metric ",
                           ListGraphs(graphs, skipped),
                           "; --graph chooses by number, name or metric"));
  }
  return chosen;
}

}  // namespace pontoon::formats
