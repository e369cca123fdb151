#include "server/os/signals.h"

#include <cstdlib>
#include <initializer_list>

namespace pontoon::server {

sigset_t BlockStopSignals() {
  sigset_t stop;
  sigemptyset(&stop);
  sigaddset(&stop, SIGINT);
  sigaddset(&stop, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop, nullptr);
  // New certificates are taken up without the first. The others come with an
  // error, which says the same.
  for (const int each : {SIGHUP, SIGPIPE, SIGXFSZ}) std::signal(each, SIG_IGN);
  return stop;
}

void ExitOnStopSignals() {
  for (const int each : {SIGINT, SIGTERM})
    std::signal(each, [](int) { std::_Exit(0); });
}

}  // namespace pontoon::server
