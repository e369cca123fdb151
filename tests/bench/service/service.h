// A real pontoond over loopback, beside a server of the same build that does no
// work. These take wall time, so they want a quiet machine.
#pragma once

#include "tests/bench/figures.h"

namespace pontoon::bench {

void MeasureRouteCalls(Results& results);
void MeasureWatchers(Results& results);
void MeasureAgents(Results& results);
void MeasureAgents3000(Results& results);
void MeasureAgents10000(Results& results);
void MeasureRepairs(Results& results);
void MeasureBusyWriter(Results& results);
void MeasureReports(Results& results);
void MeasureScale(Results& results);
void MeasureStorage(Results& results);
void MeasureCluster(Results& results);

// Answers ComputeRoute with nothing. On Attach it answers a hello or a lost
// link with one route, and drops other reports. An acknowledgement makes it
// push that route to as many streams as its revision says.
[[noreturn]] void RunBareServer();

}  // namespace pontoon::bench
