#include "clients/agent/program/hello_thread.h"

#include <functional>
#include <set>
#include <utility>

#include "core/base/status.h"

namespace pontoon::agent {

HelloThread::HelloThread(const Config& config, const std::vector<Key>& keys,
                         Sockets sockets, bool forwards,
                         const Notifier& on_news)
    : config_(config),
      on_news_(on_news),
      sockets_(std::move(sockets)),
      protocol_(config, keys, forwards, SecureRandom, Now(),
                std::bind_front(&HelloThread::Send, this),
                std::bind_front(&HelloThread::Deliver, this)),
      thread_(&HelloThread::Run, this) {}

HelloThread::~HelloThread() {
  {
    MutexLock lock(mutex_);
    stopping_ = true;
  }
  notifier_.Notify();
  thread_.join();
  // Repeated, since radios lose multicast.
  for (int i = 0; i < 8; ++i) {
    protocol_.AnnounceRestart(Now());
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

absl::Status HelloThread::SetDevices(const Protocol::Devices& devices) {
  MutexLock lock(mutex_);
  devices_ = devices;
  protocol_.SetDevices(devices, Now());
  notifier_.Notify();
  if (!sockets_.multicast) return absl::OkStatus();
  std::map<int, HelloSocket>& senders = sockets_.multicast->senders;
  const NeighbourTable& table = protocol_.neighbours();
  std::erase_if(senders, [&](const auto& each) {
    return table.InterfaceAt(each.first) == nullptr;
  });
  std::set<int> lans;
  for (const auto& [name, device] : devices) {
    if (protocol_.multicast()->election().IsLan(device.index))
      lans.insert(device.index);
    if (table.InterfaceAt(device.index) == nullptr ||
        senders.contains(device.index))
      continue;
    ASSIGN_OR_RETURN(HelloSocket sender,
                     HelloSocket::Open(config_.multicast.port,
                                       HelloSocket::Use::kSendMulticast));
    senders.emplace(device.index, std::move(sender));
  }
  return sockets_.multicast->hosts.SetLans(lans);
}

void HelloThread::SetInBackbone(std::optional<bool> in_backbone) {
  MutexLock lock(mutex_);
  if (MulticastForwarder* multicast = protocol_.multicast())
    multicast->policy().SetInBackbone(in_backbone);
}

void HelloThread::SetKeys(const std::vector<Key>& keys) {
  MutexLock lock(mutex_);
  protocol_.authenticator().SetKeys(keys);
}

void HelloThread::SetForwarding(bool steers,
                                const std::vector<uint32_t>& broken_paths) {
  MutexLock lock(mutex_);
  protocol_.neighbours().SetForwarding(steers, broken_paths, Now());
  notifier_.Notify();
}

void HelloThread::SetCheckNeeds(const CheckNeeds& needs) {
  MutexLock lock(mutex_);
  protocol_.neighbours().SetCheckNeeds(needs);
  notifier_.Notify();
}

void HelloThread::SetOwnRecord(const Record& record) {
  MutexLock lock(mutex_);
  protocol_.flooder()->SetOwnRecord(record, Now());
  notifier_.Notify();
}

HelloThread::News HelloThread::TakeNews() {
  MutexLock lock(mutex_);
  News news{std::exchange(neighbours_changed_, false)};
  if (Flooder* flooder = protocol_.flooder()) {
    news.records = flooder->TakeChanges();
    news.synchronised = told_synchronised_ = flooder->synchronised();
    news.silent = flooder->silent(Now());
  }
  return news;
}

bool HelloThread::HasNews() {
  neighbours_changed_ |= protocol_.neighbours().TakeChanged();
  const Flooder* flooder = protocol_.flooder();
  return neighbours_changed_ ||
         (flooder != nullptr &&
          (flooder->database().changed() ||
           flooder->synchronised() != told_synchronised_));
}

std::vector<Neighbour> HelloThread::List() const {
  MutexLock lock(mutex_);
  return protocol_.neighbours().List();
}

std::vector<std::string> HelloThread::Warnings() const {
  MutexLock lock(mutex_);
  return protocol_.Warnings(Now());
}

void HelloThread::Describe(AgentStatus& status) const {
  MutexLock lock(mutex_);
  status.counts = protocol_.counts();
  if (const MulticastForwarder* multicast = protocol_.multicast()) {
    const RelayPolicy& policy = multicast->policy();
    status.multicast = {policy.in_use(), policy.roles(), policy.copies()};
    for (const std::string& name : config_.multicast.interfaces) {
      status.multicast->forwards[name] =
          devices_.contains(name) &&
          multicast->election().forwarded().contains(devices_.at(name).index);
    }
  }
  const Flooder* flooder = protocol_.flooder();
  if (flooder == nullptr) return;
  status.database = {.digest = flooder->database().digest(),
                     .relays = protocol_.relays().relays,
                     .selectors = protocol_.relays().selectors};
  const Instant now = Now();
  for (const auto& [key, entry] : flooder->database().entries()) {
    status.database->records.push_back(
        {entry.record, entry.version.number, now - entry.originated()});
  }
}

Instant HelloThread::discovered_at() const {
  MutexLock lock(mutex_);
  return protocol_.neighbours().discovered_at();
}

bool HelloThread::Send(const Datagram& datagram) const {
  if (!datagram.dscp) return sockets_.hellos.Send(datagram);
  const std::map<int, HelloSocket>& senders = sockets_.multicast->senders;
  return senders.contains(datagram.device) &&
         senders.at(datagram.device).Send(datagram);
}

bool HelloThread::Deliver(int device, const IpPacket& packet) const {
  return sockets_.multicast->hosts.Deliver(device, packet);
}

bool HelloThread::ReceiveFrom(const HelloSocket& socket, int most) {
  for (int i = 0; i < most; ++i) {
    std::optional<Datagram> datagram = socket.Receive();
    if (!datagram) return false;
    protocol_.Receive(*std::move(datagram), Now());
  }
  return true;
}

void HelloThread::Run() {
  // So that a flood cannot keep our own hellos from going out, or multicast
  // keep others' from being read.
  constexpr int kMostHellosAtOnce = 512;
  constexpr int kMostDataAtOnce = 32;
  MutexLock lock(mutex_);
  Sockets::Multicast* multicast =
      sockets_.multicast ? &*sockets_.multicast : nullptr;
  MulticastForwarder* forwarder = protocol_.multicast();
  const int hellos = sockets_.hellos.descriptor();
  const int mesh = multicast != nullptr ? multicast->mesh.descriptor() : -1;
  const int hosts = multicast != nullptr ? multicast->hosts.descriptor() : -1;
  Instant next_pause = kLongAgo;
  while (!stopping_) {
    // After a stall, what has arrived must be read before anything expires.
    const Instant woke = Now();
    ReceiveFrom(sockets_.hellos, kMostHellosAtOnce);
    if (protocol_.NextDue() <= woke) protocol_.Advance(Now());
    bool saturated = false;
    if (multicast != nullptr) {
      saturated = ReceiveFrom(multicast->mesh, kMostDataAtOnce);
      saturated |=
          multicast->hosts.Receive([&](int device, std::string_view packet) {
            forwarder->Capture(device, packet, Now());
          });
    }
    if (HasNews()) on_news_.Notify();
    const Instant due = protocol_.NextDue();
    lock.Unlock();
    // The mutex is not fair, so the main loop would never get it.
    if (saturated && next_pause <= woke) {
      std::this_thread::sleep_for(std::chrono::microseconds(100));
      next_pause = woke + std::chrono::milliseconds(5);
    }
    WaitToRead({hellos, mesh, hosts, notifier_.descriptor()}, due);
    notifier_.Reset();
    lock.Lock();
  }
}

}  // namespace pontoon::agent
