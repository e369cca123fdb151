#pragma once

#include <string>

#include "clients/cli/tools/study/report.h"

namespace pontoon::study {

// All the report's charts on one page, which follows the viewer's light or dark
// scheme. Series of the same name look the same in each.
std::string WriteSvg(const Report& report);

}  // namespace pontoon::study
