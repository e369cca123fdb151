// The memory that calls in progress may take, and each client's share of it.
#pragma once

#include <cstddef>
#include <map>
#include <string>

#include "core/base/mutex.h"
#include "server/access/grant.h"

namespace pontoon::server {

// A client may hold as much as it leaves free, as with the dynamic thresholds
// of a switch's shared buffer (Choudhury and Hahne, 1998). So one alone gets
// `share`, all together less than twice that, and a newcomer always finds room.
// Thread-safe.
class MemoryPool {
 public:
  explicit MemoryPool(size_t share) : share_(share) {}

  size_t share() const { return share_; }
  bool TryTake(const std::string& client, size_t bytes);
  void GiveBack(const std::string& client, size_t bytes);

 private:
  const size_t share_;
  Mutex mutex_;
  size_t used_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<std::string, size_t> held_ ABSL_GUARDED_BY(mutex_);
};

// A pool for each role, so that no number of readers can shut out the operators
// or the agents.
struct CallMemory {
  explicit CallMemory(size_t bytes)
      : operators(bytes), readers(bytes / 4), agents(bytes / 4) {}

  MemoryPool& For(access::Role role) {
    return role == access::Role::kOperator ? operators
           : role == access::Role::kAgent  ? agents
                                           : readers;
  }

  MemoryPool operators;
  MemoryPool readers;
  MemoryPool agents;
};

}  // namespace pontoon::server
