#pragma once

#include <csignal>

namespace pontoon::server {

// Returns SIGINT and SIGTERM, blocked for the caller to wait on. Call it before
// any thread starts, so that all of them leave these to the caller. Signals
// that should stop no daemon are ignored.
sigset_t BlockStopSignals();

}  // namespace pontoon::server
