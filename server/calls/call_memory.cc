#include "server/calls/call_memory.h"

namespace pontoon::server {

bool MemoryPool::TryTake(const std::string& client, size_t bytes) {
  constexpr size_t kGuaranteed = size_t{64} << 10;
  MutexLock lock(mutex_);
  const auto found = held_.find(client);
  const size_t wanted = bytes + (found != held_.end() ? found->second : 0);
  if (wanted > kGuaranteed && wanted + used_ + bytes > 2 * share_) return false;
  held_[client] = wanted;
  used_ += bytes;
  return true;
}

void MemoryPool::GiveBack(const std::string& client, size_t bytes) {
  MutexLock lock(mutex_);
  used_ -= bytes;
  size_t& held = held_.at(client);
  held -= bytes;
  if (held == 0) held_.erase(client);
}

}  // namespace pontoon::server
