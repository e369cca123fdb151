// An operator who keeps writing, while the amount that stays written is
// constant.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "core/base/random.h"
#include "pontoon/client.h"

namespace pontoon::soak {

// Between two of the mesh's nodes.
v1::RouteQuery RandomQuery(Random& random, size_t nodes);

class Operator {
 public:
  Operator(client::Client client, size_t nodes)
      : client_(std::move(client)), nodes_(nodes) {}

  // Each adds one and, once there are enough, removes the oldest.
  absl::Status ReplaceBridge();
  absl::Status ReplaceFlow();

  uint64_t writes() const { return writes_; }

 private:
  static constexpr uint64_t kKept = 10;

  const client::Client client_;
  const size_t nodes_;
  Random random_{2};
  uint64_t bridges_ = 0;
  uint64_t flows_ = 0;
  uint64_t writes_ = 0;
};

}  // namespace pontoon::soak
