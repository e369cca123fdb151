// What a study found: one table of figures, and the ways in which it is shown.
#pragma once

#include <map>
#include <string>
#include <variant>
#include <vector>

#include "clients/cli/tools/study/claims.h"

namespace pontoon::study {

struct Column {
  // Its name in CSV and JSON, which scripts rely on.
  std::string key;
  // For people, who see the numbers rounded.
  std::string heading;
  int decimals = 0;
};

// By column key. A cell that is missing or NaN has no value.
using Cell = std::variant<double, std::string>;
using Row = std::map<std::string, Cell>;

// Null if the cell has no value.
const Cell* Find(const Row& row, const std::string& key);

// Some columns, as one table on a terminal. It has the rows that have a value
// in any of `figures`.
struct Section {
  std::string title;
  std::vector<std::string> labels;
  std::vector<std::string> figures;
};

struct Point {
  double x;
  double y;
};

struct Series {
  std::string name;
  std::vector<Point> points;
  // A curve to compare with, rather than a measurement.
  bool reference = false;
};

// Without an `x_title`, each series is one bar: the y of its only point.
struct Chart {
  std::string title;
  std::string x_title;
  std::vector<Series> series;
  // On both axes.
  bool logarithmic = false;
};

struct Report {
  std::string title;
  // The settings, and whatever a reader of the figures must know.
  std::vector<std::string> notes;
  std::vector<Column> columns;
  std::vector<Row> rows;
  std::vector<Section> sections;
  std::vector<Chart> charts;
  std::vector<Claim> claims;
};

// From the rows that have both numbers.
Series SeriesOf(std::string name, const std::vector<Row>& rows,
                const std::string& x, const std::string& y);

}  // namespace pontoon::study
