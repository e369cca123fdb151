#include "clients/agent/program/hello_thread.h"

#include <random>
#include <utility>

namespace pontoon::agent {

HelloThread::HelloThread(const Config& config, HelloSocket socket, bool steers,
                         const Notifier& on_change)
    : config_(config),
      socket_(std::move(socket)),
      on_change_(on_change),
      table_(
          config, steers, std::random_device()(), Now(),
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
    table_.AnnounceRestart(Now());
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

void HelloThread::SetDevices(const std::map<std::string, int>& devices) {
  MutexLock lock(mutex_);
  for (const InterfaceConfig& each : config_.interfaces) {
    table_.SetDevice(each.name,
                     devices.contains(each.name) ? devices.at(each.name) : 0,
                     Now());
  }
  notifier_.Notify();
}

void HelloThread::SetForwarding(bool steers,
                                const std::vector<uint32_t>& broken_paths) {
  MutexLock lock(mutex_);
  table_.SetForwarding(steers, broken_paths, Now());
  notifier_.Notify();
}

void HelloThread::SetCheckNeeds(const CheckNeeds& needs) {
  MutexLock lock(mutex_);
  table_.SetCheckNeeds(needs);
  notifier_.Notify();
}

bool HelloThread::TakeChanged() {
  MutexLock lock(mutex_);
  return std::exchange(changed_, false);
}

std::vector<Neighbour> HelloThread::List() const {
  MutexLock lock(mutex_);
  return table_.List();
}

std::vector<std::string> HelloThread::Warnings() const {
  MutexLock lock(mutex_);
  return table_.Warnings();
}

SensingCounts HelloThread::counts() const {
  MutexLock lock(mutex_);
  return table_.counts();
}

Instant HelloThread::discovered_at() const {
  MutexLock lock(mutex_);
  return table_.discovered_at();
}

void HelloThread::Run() {
  // So that a flood cannot keep our own hellos from going out.
  constexpr int kMostAtOnce = 512;
  MutexLock lock(mutex_);
  while (!stopping_) {
    // After a stall, what has arrived must be read before anything expires.
    const Instant woke = Now();
    for (int i = 0; i < kMostAtOnce; ++i) {
      const std::optional<Datagram> datagram = socket_.Receive();
      if (!datagram) break;
      table_.Receive(*datagram, Now());
    }
    if (table_.NextDue() <= woke) table_.Advance(Now());
    if (table_.TakeChanged()) {
      changed_ = true;
      on_change_.Notify();
    }
    const Instant due = table_.NextDue();
    lock.Unlock();
    WaitToRead({socket_.descriptor(), notifier_.descriptor()}, due);
    notifier_.Reset();
    lock.Lock();
  }
}

}  // namespace pontoon::agent
