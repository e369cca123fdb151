#pragma once

#include "absl/status/status.h"
#include "clients/cli/tools/draw/scene.h"

namespace pontoon::draw {

// Sets the centre of each node so that none overlap and the whole is wider
// than it is tall. Marks have no say, so that pictures of one mesh line up.
absl::Status LayOut(Scene& scene);

}  // namespace pontoon::draw
