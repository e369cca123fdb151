// Preloaded into a program, this holds its threads up where a busy machine
// would: around locks, waits for sockets, and writes. Orders of events
// that are rare become common. PONTOON_JITTER_MS is the longest delay.
#include <dlfcn.h>
#include <poll.h>
#include <pthread.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <random>
#include <thread>

namespace {

using Clock = std::chrono::steady_clock;

const Clock::duration kLongest = [] {
  const char* ms = std::getenv("PONTOON_JITTER_MS");
  return std::chrono::milliseconds(ms ? std::strtol(ms, nullptr, 10) : 0);
}();

// Of one thread.
class Jitter {
 public:
  void MaybeSleep(unsigned one_in) {
    if (random_() % (is_slow_ ? one_in : 30 * one_in) != 0) return;
    // It sleeps for half of its time at most, so that the test still ends.
    const Clock::time_point now = Clock::now();
    credit_ = std::min(credit_ + (now - last_) / 2, 2 * kLongest);
    last_ = now;
    const Clock::duration delay =
        kLongest * (random_() % 100) / (100 << random_() % 4);
    if (delay > credit_) return;
    credit_ -= delay;
    const int error = errno;
    std::this_thread::sleep_for(delay);
    errno = error;
  }

 private:
  Clock::time_point last_ = Clock::now();
  std::ranlux24_base random_{
      static_cast<uint32_t>(last_.time_since_epoch().count())};
  // Races show when one thread lags behind others that do not.
  const bool is_slow_ = random_() % 3 == 0;
  Clock::duration credit_ = 2 * kLongest;
};

void MaybeSleep(unsigned one_in) {
  if (kLongest == Clock::duration::zero()) return;
  thread_local Jitter jitter;
  jitter.MaybeSleep(one_in);
}

// Calls the C library's function, with a chance of a delay on either side.
template <auto& Function, typename... Arguments>
auto Delayed(const char* name, unsigned one_in, Arguments... arguments) {
  static const auto real =
      reinterpret_cast<decltype(&Function)>(dlsym(RTLD_NEXT, name));
  MaybeSleep(one_in);
  const auto result = real(arguments...);
  MaybeSleep(one_in);
  return result;
}

}  // namespace

#define PONTOON_DELAYED(function, ...) Delayed<function>(#function, __VA_ARGS__)

// The C library chose these names.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                   void* (*run)(void*), void* argument) {
  return PONTOON_DELAYED(pthread_create, 4, thread, attributes, run, argument);
}

int pthread_mutex_lock(pthread_mutex_t* mutex) {
  return PONTOON_DELAYED(pthread_mutex_lock, 60, mutex);
}

int pthread_mutex_unlock(pthread_mutex_t* mutex) {
  return PONTOON_DELAYED(pthread_mutex_unlock, 20, mutex);
}

int epoll_wait(int epoll, epoll_event* events, int count, int timeout) {
  return PONTOON_DELAYED(epoll_wait, 10, epoll, events, count, timeout);
}

int poll(pollfd* files, nfds_t count, int timeout) {
  return PONTOON_DELAYED(poll, 10, files, count, timeout);
}

ssize_t sendmsg(int socket, const msghdr* message, int flags) {
  return PONTOON_DELAYED(sendmsg, 10, socket, message, flags);
}

ssize_t write(int file, const void* bytes, size_t count) {
  return PONTOON_DELAYED(write, 10, file, bytes, count);
}

int fdatasync(int file) { return PONTOON_DELAYED(fdatasync, 2, file); }
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
