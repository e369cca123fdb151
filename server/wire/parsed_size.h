// Two bytes on the wire can be a message of a hundred in memory, so a request
// of a permitted size could still exhaust it. This tells before any is spent.
#pragma once

#include <cstddef>
#include <string_view>

#include "google/protobuf/descriptor.h"

namespace pontoon::server {

// About how much memory parsing `bytes` would take, even if they are malformed.
size_t ParsedSize(std::string_view bytes,
                  const google::protobuf::Descriptor& type);

}  // namespace pontoon::server
