// File descriptors, and waiting for them.
#pragma once

#include <initializer_list>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "core/base/time.h"

namespace pontoon::agent {

// Closes what it holds.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept
      : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  int get() const { return number_; }
  bool valid() const { return number_ >= 0; }

 private:
  int number_;
};

// Lets any thread end another's WaitToRead.
class Notifier {
 public:
  Notifier();

  void Notify() const;
  void Reset() const;
  int descriptor() const { return event_.get(); }

 private:
  Descriptor event_;
};

// By the monotonic clock.
Instant Now();
// Negative descriptors are skipped.
void WaitToRead(std::initializer_list<int> descriptors, Instant deadline);

// From errno.
absl::Status SystemError(const std::string& action);

}  // namespace pontoon::agent
