// A periodic task on a thread of its own, by the system's clock.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "server/runtime/thread_pool.h"

namespace pontoon::server {

// Returns whether the whole time passed without a request to stop.
inline bool Pause(const std::stop_token& stop, std::chrono::milliseconds time) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  return !std::condition_variable_any().wait_for(
      lock, stop, time, [&] { return stop.stop_requested(); });
}

// Waits for the period and runs `task`, until the thread is destroyed.
inline std::jthread Repeat(std::chrono::milliseconds period, Task task) {
  return std::jthread(
      [period, task = std::move(task)](const std::stop_token& stop) {
        while (Pause(stop, period)) task();
      });
}

}  // namespace pontoon::server
