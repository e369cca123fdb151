#include "clients/cli/tools/draw/draw.h"

#include "clients/cli/tools/draw/layout.h"
#include "clients/cli/tools/draw/scene.h"
#include "clients/cli/tools/draw/svg.h"
#include "core/base/status.h"

namespace pontoon::draw {

absl::StatusOr<std::string> DrawSvg(const Topology& topology,
                                    const Marks& marks) {
  Scene scene = MakeScene(topology, marks);
  RETURN_IF_ERROR(LayOut(scene));
  return WriteSvg(scene);
}

}  // namespace pontoon::draw
