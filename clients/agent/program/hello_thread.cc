#include "clients/agent/program/hello_thread.h"

#include <utility>

namespace pontoon::agent {

HelloThread::HelloThread(const Config& config, const std::vector<Key>& keys,
                         HelloSocket socket, bool forwards,
                         const Notifier& on_news)
    : socket_(std::move(socket)),
      on_news_(on_news),
      protocol_(
          config, keys, forwards, SecureRandom, Now(),
          [this](const Datagram& datagram) { return socket_.Send(datagram); }),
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
    protocol_.neighbours().AnnounceRestart(Now());
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

void HelloThread::SetDevices(const Protocol::Devices& devices) {
  MutexLock lock(mutex_);
  protocol_.SetDevices(devices, Now());
  notifier_.Notify();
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

void HelloThread::Run() {
  // So that a flood cannot keep our own hellos from going out.
  constexpr int kMostAtOnce = 512;
  MutexLock lock(mutex_);
  while (!stopping_) {
    // After a stall, what has arrived must be read before anything expires.
    const Instant woke = Now();
    for (int i = 0; i < kMostAtOnce; ++i) {
      std::optional<Datagram> datagram = socket_.Receive();
      if (!datagram) break;
      protocol_.Receive(*std::move(datagram), Now());
    }
    if (protocol_.NextDue() <= woke) protocol_.Advance(Now());
    if (HasNews()) on_news_.Notify();
    const Instant due = protocol_.NextDue();
    lock.Unlock();
    WaitToRead({socket_.descriptor(), notifier_.descriptor()}, due);
    notifier_.Reset();
    lock.Lock();
  }
}

}  // namespace pontoon::agent
