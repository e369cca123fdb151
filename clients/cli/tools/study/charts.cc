#include "clients/cli/tools/study/charts.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "clients/cli/tools/study/tables.h"
#include "core/base/text.h"

namespace pontoon::study {
namespace {

// Charts stand two abreast, under the title and the legend.
constexpr double kMargin = 20;
constexpr double kChartWidth = 400;
constexpr double kChartHeight = 270;
constexpr double kPageWidth = 2 * kMargin + 2 * kChartWidth;
constexpr double kRowHeight = 20;
constexpr size_t kLegendColumns = 4;
// A chart's plot, within the chart.
constexpr double kLeft = 46;
constexpr double kRight = kChartWidth - 24;
constexpr double kTop = 30;
constexpr double kBottom = kChartHeight - 56;

// Okabe and Ito's colours, which colour-blind readers tell apart. With the
// markers they give 12 different looks.
constexpr size_t kColours = 6;
constexpr std::array kMarkers = {"m-3.5,0a3.5,3.5 0 1 0 7,0a3.5,3.5 0 1 0-7,0",
                                 "m-3,-3h6v6h-6z", "m0,-4.5l4,7.5h-8z",
                                 "m0,-4.5l4.5,4.5l-4.5,4.5l-4.5,-4.5z"};

constexpr char kStyle[] = R"(<style>
text { font-family: Helvetica, Arial, sans-serif; font-size: 12px; fill: #1f2933 }
path { fill: none; stroke-width: 1.6; stroke-linejoin: round }
.page { fill: #fbfcfd; stroke: #d5dbe1 }
.heading { font-size: 15px; font-weight: bold }
.title { font-size: 13px; font-weight: bold }
.middle { text-anchor: middle } .end { text-anchor: end }
.grid { stroke: #e1e6eb; stroke-width: 1 }
.bar { fill: #0072b2 }
.reference { stroke-dasharray: 5 4; stroke-width: 1.2 }
.c0 { stroke: #7b8794 } .c1 { stroke: #0072b2 } .c2 { stroke: #d55e00 }
.c3 { stroke: #009e73 } .c4 { stroke: #cc79a7 } .c5 { stroke: #e69f00 }
@media (prefers-color-scheme: dark) {
text { fill: #e4e9ef }
.page { fill: #12171e; stroke: #323b47 }
.grid { stroke: #29313c }
.bar { fill: #56b4e9 } .c1 { stroke: #56b4e9 }
}
</style>
)";

std::string Text(Point at, const std::string& text, const char* style = "") {
  return absl::StrFormat(
      "<text x=\"%.1f\" y=\"%.1f\"%s>%s</text>\n", at.x, at.y,
      *style == '\0' ? "" : absl::StrCat(" class=\"", style, "\""),
      absl::StrReplaceAll(Printable(text),
                          {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}}));
}

std::string Path(const std::string& style, const std::string& steps) {
  if (steps.empty()) return "";
  return absl::StrFormat("<path class=\"%s\" d=\"%s\"/>\n", style, steps);
}

std::string Through(const std::vector<Point>& points) {
  std::string steps;
  for (const Point& point : points) {
    absl::StrAppendFormat(&steps, "%c%.1f,%.1f", steps.empty() ? 'M' : 'L',
                          point.x, point.y);
  }
  return steps;
}

// Maps values to a stretch of the page, with round numbers at both ends.
class Axis {
 public:
  // A logarithmic axis takes only values above 0; another starts at 0.
  Axis(const std::vector<double>& values, bool logarithmic, double from,
       double to)
      : logarithmic_(logarithmic), from_(from), to_(to) {
    const auto [least, most] =
        std::ranges::minmax(values.empty() ? std::vector<double>{1} : values);
    if (logarithmic) {
      ticks_ = {RoundDown(least)};
      do {
        // From 1 to 2, from 2 to 5, from 5 to 10.
        ticks_.push_back(RoundDown(ticks_.back() * 2.6));
      } while (ticks_.back() < most);
    } else {
      const double step = most > 0 ? RoundDown(most / 3) : 1;
      const int steps = std::max(1.0, std::ceil(most / step - 1e-9));
      for (int i = 0; i <= steps; ++i) ticks_.push_back(i * step);
    }
  }

  const std::vector<double>& ticks() const { return ticks_; }

  double Place(double value) const {
    const double first = ticks_.front();
    const double last = ticks_.back();
    const double share = logarithmic_
                             ? std::log(value / first) / std::log(last / first)
                             : value / last;
    return from_ + share * (to_ - from_);
  }

 private:
  // To 1, 2 or 5 times a power of ten.
  static double RoundDown(double value) {
    const double power = std::pow(10, std::floor(std::log10(value)));
    return power * (value >= 5 * power ? 5 : value >= 2 * power ? 2 : 1);
  }

  bool logarithmic_;
  double from_;
  double to_;
  std::vector<double> ticks_;
};

// Gives each series of the line charts its look.
class Legend {
 public:
  explicit Legend(const std::vector<Chart>& charts) {
    for (const Chart& chart : charts) {
      if (chart.x_title.empty()) continue;
      for (const Series& series : chart.series) {
        if (LookOf(series) == entries_.size()) entries_.push_back(&series);
      }
    }
  }

  size_t rows() const {
    return (entries_.size() + kLegendColumns - 1) / kLegendColumns;
  }

  std::string Line(const Series& series, const std::vector<Point>& through,
                   const std::vector<Point>& marked) const {
    const size_t look = LookOf(series);
    const std::string colour = absl::StrCat("c", look % kColours);
    if (series.reference) return Path(colour + " reference", Through(through));
    std::string steps = Through(through);
    for (const Point& point : marked) {
      absl::StrAppend(&steps, Through({point}),
                      kMarkers[look % kMarkers.size()]);
    }
    return Path(colour, steps);
  }

  std::string Draw(double top) const {
    constexpr double kColumnWidth = 2 * kChartWidth / kLegendColumns;
    std::string svg;
    for (size_t i = 0; i < entries_.size(); ++i) {
      const size_t row = i / kLegendColumns;
      const double x = kMargin + kColumnWidth * (i % kLegendColumns);
      const double y = top + kRowHeight * (row + 0.5);
      svg += Line(*entries_[i], {{x, y}, {x + 28, y}}, {{x + 14, y}});
      svg += Text({x + 36, y + 4}, entries_[i]->name);
    }
    return svg;
  }

 private:
  size_t LookOf(const Series& series) const {
    return std::ranges::find(entries_, series.name, &Series::name) -
           entries_.begin();
  }

  std::vector<const Series*> entries_;
};

std::vector<Point> Plottable(const Chart& chart, std::vector<Point> points) {
  if (chart.logarithmic) {
    std::erase_if(points, [](Point at) { return at.x <= 0 || at.y <= 0; });
  }
  return points;
}

std::vector<double> Values(const Chart& chart, double Point::* coordinate) {
  std::vector<double> values;
  for (const Series& series : chart.series) {
    for (const Point& point : Plottable(chart, series.points)) {
      values.push_back(point.*coordinate);
    }
  }
  return values;
}

std::string Lines(const Chart& chart, const Legend& legend) {
  const Axis across(Values(chart, &Point::x), chart.logarithmic, kLeft, kRight);
  const Axis up(Values(chart, &Point::y), chart.logarithmic, kBottom, kTop);
  std::string grid;
  std::string svg;
  for (const double tick : across.ticks()) {
    const double x = across.Place(tick);
    grid += Through({{x, kTop}, {x, kBottom}});
    svg += Text({x, kBottom + 17}, absl::StrCat(tick), "middle");
  }
  for (const double tick : up.ticks()) {
    const double y = up.Place(tick);
    grid += Through({{kLeft, y}, {kRight, y}});
    svg += Text({kLeft - 7, y + 4}, absl::StrCat(tick), "end");
  }
  svg += Text({(kLeft + kRight) / 2, kBottom + 35}, chart.x_title, "middle");
  svg += Path("grid", grid);
  for (const Series& series : chart.series) {
    std::vector<Point> points = Plottable(chart, series.points);
    for (Point& at : points) at = {across.Place(at.x), up.Place(at.y)};
    svg += legend.Line(series, points, points);
  }
  return svg;
}

std::string Bars(const Chart& chart) {
  constexpr double kStart = 112;
  constexpr double kEnd = kChartWidth - 64;
  double longest = 0;
  for (const double y : Values(chart, &Point::y))
    longest = std::max(longest, y);
  std::string svg;
  double y = kTop;
  for (const Series& series : chart.series) {
    svg += Text({kStart - 7, y + 11}, series.name, "end");
    if (!series.points.empty()) {
      const double value = series.points.front().y;
      const double width = value > 0 ? value / longest * (kEnd - kStart) : 0;
      absl::StrAppendFormat(
          &svg,
          "<rect class=\"bar\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" "
          "height=\"14\"/>\n",
          kStart, y, width);
      svg += Text({kStart + width + 5, y + 11},
                  Rounded(value, longest > 100 ? 0 : 1));
    }
    y += kRowHeight;
  }
  return svg;
}

}  // namespace

std::string WriteSvg(const Report& report) {
  const Legend legend(report.charts);
  const double legend_top = kMargin + 24;
  const double charts_top = legend_top + kRowHeight * legend.rows() + 12;
  const size_t rows = (report.charts.size() + 1) / 2;
  const double height = charts_top + kChartHeight * rows;
  std::string svg = absl::StrFormat(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%1$.0f\" "
      "height=\"%2$.0f\" viewBox=\"0 0 %1$.0f %2$.0f\">\n%3$s"
      "<rect class=\"page\" width=\"100%%\" height=\"100%%\"/>\n",
      kPageWidth, height, kStyle);
  svg += Text({kMargin, kMargin + 12}, report.title, "heading");
  svg += legend.Draw(legend_top);
  for (size_t i = 0; i < report.charts.size(); ++i) {
    const Chart& chart = report.charts[i];
    const size_t row = i / 2;
    absl::StrAppendFormat(
        &svg, "<g transform=\"translate(%.0f,%.0f)\">\n%s%s</g>\n",
        kMargin + kChartWidth * (i % 2), charts_top + kChartHeight * row,
        Text({0, 14}, chart.title, "title"),
        chart.x_title.empty() ? Bars(chart) : Lines(chart, legend));
  }
  return svg + "</svg>\n";
}

}  // namespace pontoon::study
