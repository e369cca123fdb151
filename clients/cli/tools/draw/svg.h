#pragma once

#include <string>

#include "clients/cli/tools/draw/scene.h"

namespace pontoon::draw {

// The scene, once laid out, as a document with a background of its own, which
// follows the viewer's light or dark scheme.
std::string WriteSvg(const Scene& scene);

}  // namespace pontoon::draw
