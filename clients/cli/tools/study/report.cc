#include "clients/cli/tools/study/report.h"

#include <cmath>
#include <utility>

namespace pontoon::study {

const Cell* Find(const Row& row, const std::string& key) {
  const auto cell = row.find(key);
  if (cell == row.end()) return nullptr;
  const double* number = std::get_if<double>(&cell->second);
  return number != nullptr && std::isnan(*number) ? nullptr : &cell->second;
}

Series SeriesOf(std::string name, const std::vector<Row>& rows,
                const std::string& x, const std::string& y) {
  Series series{.name = std::move(name)};
  for (const Row& row : rows) {
    const double* across = std::get_if<double>(Find(row, x));
    const double* up = std::get_if<double>(Find(row, y));
    if (across != nullptr && up != nullptr) {
      series.points.push_back({*across, *up});
    }
  }
  return series;
}

}  // namespace pontoon::study
