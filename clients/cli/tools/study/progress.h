// Tells whoever waits how far a study is.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <utility>

namespace pontoon::study {

class Progress {
 public:
  // `done` rises from 0 toward 1. Calls can be very frequent.
  using Listener = std::function<void(double done, const std::string& doing)>;

  Progress() = default;
  explicit Progress(Listener listener) : listener_(std::move(listener)) {}

  // Announces part `index` of `count` equal parts of this work, and returns it
  // to be divided further.
  Progress Begin(size_t index, size_t count,
                 const std::string& name = "") const {
    Progress part = *this;
    part.share_ = share_ / static_cast<double>(count);
    part.start_ = start_ + part.share_ * static_cast<double>(index);
    if (!name.empty()) part.doing_ += doing_.empty() ? name : ", " + name;
    if (listener_) listener_(part.start_, part.doing_);
    return part;
  }

 private:
  Listener listener_;
  double start_ = 0;
  double share_ = 1;
  std::string doing_;
};

}  // namespace pontoon::study
