// Runs the protocol between agents on a thread of its own, so that a long
// update of the kernel cannot make the neighbours think that this bridge has
// died.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "clients/agent/linux/descriptor.h"
#include "clients/agent/linux/hello_socket.h"
#include "clients/agent/linux/multicast_hosts.h"
#include "clients/agent/protocol/protocol.h"
#include "clients/agent/status/status.h"
#include "core/base/mutex.h"

namespace pontoon::agent {

struct Sockets {
  struct Multicast {
    HelloSocket mesh;
    MulticastHosts hosts;
    // By device.
    std::map<int, HelloSocket> senders;
  };

  HelloSocket hellos;
  std::optional<Multicast> multicast;
};

// Thread-safe.
class HelloThread {
 public:
  struct News {
    // See NeighbourTable::TakeChanged.
    bool neighbours = false;
    // These are for a standalone agent. See Flooder.
    RecordChanges records;
    bool synchronised = false;
    bool silent = false;
  };

  // `on_news` is notified when TakeNews has any. Both references must outlive
  // this.
  HelloThread(const Config& config, const std::vector<Key>& keys,
              Sockets sockets, bool forwards, const Notifier& on_news);
  // Asks the neighbours to wait for a restart.
  ~HelloThread();

  // Returns what keeps multicast from a LAN, or from this bridge.
  absl::Status SetDevices(const Protocol::Devices& devices);
  void SetKeys(const std::vector<Key>& keys);
  void SetForwarding(bool steers, const std::vector<uint32_t>& broken_paths);
  void SetCheckNeeds(const CheckNeeds& needs);
  // See RelayPolicy.
  void SetInBackbone(std::optional<bool> in_backbone);
  // Only for a standalone agent.
  void SetOwnRecord(const Record& record);

  News TakeNews();
  std::vector<Neighbour> List() const;
  std::vector<std::string> Warnings() const;
  // Fills in the counts, the database, the relays and the LANs.
  void Describe(AgentStatus& status) const;
  Instant discovered_at() const;

 private:
  void Run();
  // These two are called by the protocol, and so under the lock.
  bool Send(const Datagram& datagram) const ABSL_NO_THREAD_SAFETY_ANALYSIS;
  bool Deliver(int device,
               const IpPacket& packet) const ABSL_NO_THREAD_SAFETY_ANALYSIS;
  // Returns whether it stopped at `most`.
  bool ReceiveFrom(const HelloSocket& socket, int most)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool HasNews() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Config& config_;
  const Notifier& on_news_;
  Notifier notifier_;

  mutable Mutex mutex_;
  Sockets sockets_ ABSL_GUARDED_BY(mutex_);
  Protocol::Devices devices_ ABSL_GUARDED_BY(mutex_);
  Protocol protocol_ ABSL_GUARDED_BY(mutex_);
  bool neighbours_changed_ ABSL_GUARDED_BY(mutex_) = false;
  bool told_synchronised_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;

  std::thread thread_;
};

}  // namespace pontoon::agent
