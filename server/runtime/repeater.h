// A chore on a thread of its own, by the system's clock.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "server/runtime/thread_pool.h"

namespace pontoon::server {

// Waits for the period and runs `chore`, until the thread is destroyed.
inline std::jthread Repeat(std::chrono::milliseconds period, Task chore) {
  return std::jthread(
      [period, chore = std::move(chore)](const std::stop_token& stop) {
        std::mutex mutex;
        std::condition_variable_any stopped;
        std::unique_lock lock(mutex);
        while (!stopped.wait_for(lock, stop, period,
                                 [&] { return stop.stop_requested(); }))
          chore();
      });
}

}  // namespace pontoon::server
