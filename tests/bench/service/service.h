// A real pontoond over loopback, beside a server of the same build that does no
// work. These take wall time, so they want a quiet machine.
#pragma once

#include "tests/bench/figures.h"

namespace pontoon::bench {

void MeasureRouteCalls(Results& results);
void MeasureWatchers(Results& results);
void MeasureAgents(Results& results);
void MeasureReports(Results& results);
void MeasureScale(Results& results);
void MeasureStorage(Results& results);
void MeasureCluster(Results& results);

// Answers ComputeRoute with nothing. On Attach it answers a hello, drops each
// report, and on a report of a lost link pushes routes to every stream.
[[noreturn]] void RunBareServer();

}  // namespace pontoon::bench
