// A report's figures as text.
#pragma once

#include <string>

#include "clients/cli/tools/study/report.h"

namespace pontoon::study {

// For a terminal: the notes, each section, and the claims.
std::string WriteText(const Report& report);

// Every row and column, under the columns' keys.
std::string WriteCsv(const Report& report);

// To so many decimals, but so that a near miss never shows as 100 (per cent).
std::string Rounded(double number, int decimals);

}  // namespace pontoon::study
