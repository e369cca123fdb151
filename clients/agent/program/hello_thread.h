// Runs hellos and checks on a thread of their own, so that a long update of the
// kernel cannot make the neighbours think that this bridge has died.
#pragma once

#include <map>
#include <string>
#include <thread>
#include <vector>

#include "clients/agent/linux/descriptor.h"
#include "clients/agent/linux/hello_socket.h"
#include "clients/agent/sensing/neighbours.h"
#include "core/base/mutex.h"

namespace pontoon::agent {

// Thread-safe.
class HelloThread {
 public:
  // `on_change` is notified when TakeChanged would be true. Both references
  // must outlive this.
  HelloThread(const Config& config, HelloSocket socket, bool steers,
              const Notifier& on_change);
  // Asks the neighbours to wait for a restart.
  ~HelloThread();

  // The index of each interface that is up, by name.
  void SetDevices(const std::map<std::string, int>& devices);
  void SetForwarding(bool steers, const std::vector<uint32_t>& broken_paths);
  void SetCheckNeeds(const CheckNeeds& needs);

  bool TakeChanged();
  std::vector<Neighbour> List() const;
  std::vector<std::string> Warnings() const;
  SensingCounts counts() const;
  Instant discovered_at() const;

 private:
  void Run();

  const Config& config_;
  const HelloSocket socket_;
  const Notifier& on_change_;
  Notifier notifier_;

  mutable Mutex mutex_;
  NeighbourTable table_ ABSL_GUARDED_BY(mutex_);
  bool changed_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;

  std::thread thread_;
};

}  // namespace pontoon::agent
