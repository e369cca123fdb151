#include "tests/bench/figures.h"

#include <algorithm>
#include <cstdio>
#include <ctime>

#include "absl/strings/str_format.h"
#include "nlohmann/json.hpp"

namespace pontoon::bench {
namespace {

std::string ShowTime(double seconds) {
  if (seconds >= 1) return absl::StrFormat("%.2f s", seconds);
  if (seconds >= 1e-3) return absl::StrFormat("%.3g ms", seconds * 1e3);
  return absl::StrFormat("%.3g µs", seconds * 1e6);
}

}  // namespace

double SecondsOn(clockid_t clock) {
  timespec now = {};
  clock_gettime(clock, &now);
  return static_cast<double>(now.tv_sec) +
         static_cast<double>(now.tv_nsec) / 1e9;
}

double CpuSeconds() { return SecondsOn(CLOCK_THREAD_CPUTIME_ID); }
double WallSeconds() { return SecondsOn(CLOCK_MONOTONIC); }

double Quantile(std::vector<double> samples, double share) {
  std::ranges::sort(samples);
  const auto place =
      static_cast<size_t>(share * static_cast<double>(samples.size()));
  return samples.at(std::min(place, samples.size() - 1));
}

std::string Results::Json() const {
  nlohmann::ordered_json all = {{"speedup", nlohmann::json::object()},
                                {"comparisons", nlohmann::json::array()},
                                {"figures", nlohmann::json::array()}};
  for (const Comparison& row : comparisons) {
    if (!row.key.empty()) all["speedup"][row.key] = row.speedup();
    all["comparisons"].push_back({{"work", row.work},
                                  {"mesh", row.mesh},
                                  {"peer", row.peer},
                                  {"peer_seconds", row.peer_seconds},
                                  {"our_seconds", row.our_seconds}});
  }
  for (const Figure& row : figures) {
    all["figures"].push_back(
        {{"name", row.name}, {"value", row.value}, {"unit", row.unit}});
  }
  return all.dump() + "\n";
}

std::string Results::Markdown() const {
  std::string text;
  if (!comparisons.empty()) {
    text +=
        "| Key | Work | Mesh | Against | Theirs | Ours | Speed-up "
        "|\n|---|---|---|---|---|---|---|\n";
  }
  for (const Comparison& row : comparisons) {
    absl::StrAppendFormat(&text, "| %s | %s | %s | %s | %s | %s | %.1f× |\n",
                          row.key, row.work, row.mesh, row.peer,
                          ShowTime(row.peer_seconds), ShowTime(row.our_seconds),
                          row.speedup());
  }
  if (!figures.empty()) text += "\n| Figure | Value |\n|---|---|\n";
  for (const Figure& row : figures) {
    absl::StrAppendFormat(
        &text, "| %s | %s |\n", row.name,
        row.unit == "s" ? ShowTime(row.value)
                        : absl::StrFormat("%.*f %s", row.value < 100 ? 2 : 0,
                                          row.value, row.unit));
  }
  return text;
}

void Announce(const std::string& what) {
  absl::FPrintF(stderr, "%s...\n", what);
}

}  // namespace pontoon::bench
