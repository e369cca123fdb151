// What the benchmark measures with, and what it reports.
#pragma once

#include <ctime>
#include <string>
#include <vector>

namespace pontoon::bench {

double SecondsOn(clockid_t clock);
// Processor time of the calling thread, which other work on the machine
// disturbs least.
double CpuSeconds();
double WallSeconds();

// Adds the processor time that `work` takes to `total`.
template <typename Work>
void Spend(double& total, Work work) {
  const double start = CpuSeconds();
  work();
  total += CpuSeconds() - start;
}

// `share` is from 0 to 1.
double Quantile(std::vector<double> samples, double share);

// One piece of work, done by Pontoon and by something else. Times are for one
// operation.
struct Comparison {
  std::string work;
  std::string mesh;
  std::string peer;
  double peer_seconds;
  double our_seconds;
  // Set on the rows that make the summary.
  std::string key;

  double speedup() const { return peer_seconds / our_seconds; }
};

struct Figure {
  std::string name;
  double value;
  std::string unit;
};

struct Results {
  std::vector<Comparison> comparisons;
  std::vector<Figure> figures;

  std::string Json() const;
  std::string Markdown() const;
};

// Says on standard error what is being measured.
void Announce(const std::string& what);

}  // namespace pontoon::bench
