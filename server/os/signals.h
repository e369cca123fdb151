#pragma once

#include <csignal>

namespace pontoon::server {

// Returns SIGINT and SIGTERM, blocked for the caller to wait on. Call it before
// any thread starts, so that all of them leave these to the caller. Signals
// that should stop no daemon are ignored.
sigset_t BlockStopSignals();

// For a command that runs until it is stopped and has nothing to put away: both
// end it with exit code 0, even as a container's first process.
void ExitOnStopSignals();

}  // namespace pontoon::server
