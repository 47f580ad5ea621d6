#include "host/tools/study/comparison.hpp"

namespace bogeo::studies {
namespace {

std::vector<double> known_values(const CellSummary& cell, std::string_view name) {
  const Metric* metric = cell.find(name);
  std::vector<double> values = metric != nullptr ? metric->by_seed : std::vector<double>();
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

double regret_unit(std::span<const CellSummary> problem) {
  if (const auto given = problem.front().cell->settings.find<double>("baseline")) return *given;
  double greatest = NAN;
  for (const CellSummary& cell : problem) {
    const Metric* regret = cell.find("summed_regret");
    if (regret == nullptr) continue;
    if (cell.cell->settings.text("strategy") == "random") return regret->overall.median;
    greatest = std::fmax(greatest, regret->overall.median);
  }
  return greatest;
}

}  // namespace

std::optional<RankTest> rank_test(const CellSummary& first, const CellSummary& second,
                                  std::string_view metric) {
  const std::vector<double> a = known_values(first, metric);
  const std::vector<double> b = known_values(second, metric);
  if (a.empty() || b.empty()) return std::nullopt;
  const auto [u, p] = mann_whitney(as_column(a), as_column(b));
  return RankTest{p, u, u / static_cast<double>(a.size() * b.size())};
}

std::vector<Statistics> normalized_regrets(std::span<const CellSummary> problem) {
  const double unit = regret_unit(problem);
  if (!(unit > 0)) return {};
  std::vector<Statistics> result;
  for (const CellSummary& cell : problem) {
    std::vector<double> ratios = known_values(cell, "summed_regret");
    for (double& ratio : ratios) ratio /= unit;
    result.push_back(Statistics::of(std::move(ratios)));
  }
  return result;
}

}  // namespace bogeo::studies
