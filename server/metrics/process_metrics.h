// What the kernel says of this process.
#pragma once

#include "server/metrics/families.h"

namespace pontoon::server {

// Leaves out what needs /proc, where that is not mounted.
void CollectProcess(Families& families);

}  // namespace pontoon::server
