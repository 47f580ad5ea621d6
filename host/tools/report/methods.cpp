#include "host/tools/analysis/methods.hpp"

#include <algorithm>
#include <cmath>

#include "host/tools/report/sections.hpp"

namespace bogeo::report {
namespace {

/// With more methods than this, their bands would hide each other.
constexpr std::size_t max_method_bands = 6;
constexpr std::size_t points_per_band = 300;

/// The latest value up to `x`. Only a best value so far still holds after its run has ended.
double value_at(const Series& series, double x) {
  const auto after = std::upper_bound(series.x.begin(), series.x.end(), x);
  if (after == series.x.begin() || (x > series.x.back() && series.style != Style::steps))
    return NAN;
  return series.y[after - series.x.begin() - 1];
}

Series median_series(const std::vector<Series>& members, bool banded) {
  std::vector<double> places;
  for (const Series& member : members)
    places.insert(places.end(), member.x.begin(), member.x.end());
  std::sort(places.begin(), places.end());
  places.erase(std::unique(places.begin(), places.end()), places.end());
  Series result{"", {}, {}, Style::line};
  const std::size_t count = std::min(places.size(), points_per_band);
  for (std::size_t i = 0; i < count; ++i) {
    const double x = places[i * (places.size() - 1) / std::max<std::size_t>(count - 1, 1)];
    std::vector<double> values;
    values.reserve(members.size());
    for (const Series& member : members) values.push_back(value_at(member, x));
    const analysis::Quartiles quartiles(values);
    if (std::isnan(quartiles.median)) continue;
    result.x.push_back(x);
    result.y.push_back(quartiles.median);
    if (!banded) continue;
    result.low.push_back(quartiles.lower);
    result.high.push_back(quartiles.upper);
  }
  return result;
}

}  // namespace

LineChart by_method(LineChart chart, RunList runs) {
  const std::vector<analysis::Method> methods = analysis::methods_of(runs);
  if (methods.empty()) return chart;
  const bool banded = methods.size() <= max_method_bands;
  std::vector<Series> medians;
  for (int i = 0; i < std::ssize(methods); ++i) {
    std::vector<Series> members;
    for (const Series& series : chart.series) {
      if (std::ranges::count(methods[i].runs, runs[series.color]) > 0) members.push_back(series);
    }
    if (members.empty()) continue;
    medians.push_back(median_series(members, banded && members.size() > 1));
    medians.back().name = methods[i].name;
    medians.back().color = i;
  }
  chart.series = std::move(medians);
  chart.caption.reading +=
      banded ? " A line is the median of a method's runs, and its band spans the quartiles."
             : " A line is the median of a method's runs.";
  return chart;
}

void add_methods(Page& page, std::span<const analysis::Run> runs) {
  const std::vector<analysis::Method> methods = analysis::methods_of(runs);
  if (methods.empty()) return;
  page.add({"Methods", "The best value of each run, at its end."}, analysis::method_table(methods),
           true);
  const io::Rows tests = analysis::rank_test_table(methods);
  if (tests.cells.empty()) return;
  page.add({"Rank tests of the best values",
            "Two-sided p-values, not corrected for their number. Below 0.05, the better method is "
            "named."},
           tests, true);
}

}  // namespace bogeo::report
