#include "host/run/space/mixtures.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace bogeo::space {
namespace {

constexpr double sum_tolerance = 0.02;

/// Of more columns than this, only runs of neighbours are tried, and not every subset.
constexpr std::size_t max_for_subsets = 14;

using Group = std::vector<Index>;

/// The smallest first.
std::vector<Group> groups_of(const Group& columns) {
  std::vector<Group> groups;
  if (columns.size() <= max_for_subsets) {
    groups.emplace_back();
    for (const Index column : columns) {
      for (std::size_t i = 0, count = groups.size(); i < count; ++i) {
        Group larger = groups[i];
        larger.push_back(column);
        groups.push_back(std::move(larger));
      }
    }
  } else if (columns.size() <= 200) {
    for (auto first = columns.begin(); first != columns.end(); ++first) {
      for (auto last = first; last != columns.end(); ++last) groups.emplace_back(first, last + 1);
    }
  }
  std::erase_if(groups, [](const Group& group) { return group.size() < 2; });
  std::stable_sort(groups.begin(), groups.end(),
                   [](const Group& a, const Group& b) { return a.size() < b.size(); });
  return groups;
}

/// The median sum, if it is constant and that is no mere chance.
std::optional<double> constant_sum(const Group& group, const std::set<Point>& points) {
  std::vector<double> sums;
  std::set<std::vector<double>> recipes;
  for (const Point& point : points) {
    std::vector<double> shares;
    double sum = 0;
    for (const Index j : group) sum += shares.emplace_back(point[j]);
    sums.push_back(sum);
    if (!(sum > 0) || std::abs(sum - sums.front()) > sum_tolerance * sum) return std::nullopt;
    recipes.insert(std::move(shares));
  }
  if (recipes.size() < 5) return std::nullopt;
  std::sort(sums.begin(), sums.end());
  for (const Index j : group) {
    const auto [least, most] = std::minmax_element(
        points.begin(), points.end(), [=](const Point& a, const Point& b) { return a[j] < b[j]; });
    const double spread = (*most)[j] - (*least)[j];
    if (spread <= 3 * (sums.back() - sums.front())) return std::nullopt;
  }
  return sums[sums.size() / 2];
}

}  // namespace

std::vector<Linear> undeclared_mixtures(const Space& space, const std::vector<Trial>& trials) {
  Group columns;
  for (Index j = 0; j < space.dimensions(); ++j) {
    if (space.parameters()[j].choices.empty()) columns.push_back(j);
  }
  std::set<Point> points;
  for (const Trial& trial : trials) {
    if (trial.status == Status::pending) continue;  // perhaps suggested without the constraint
    Point point = trial.params;
    for (double& value : point) value = std::isnan(value) ? 0 : value;
    points.insert(std::move(point));
  }

  std::vector<Linear> mixtures;
  std::set<Index> used;
  for (const Group& group : groups_of(columns)) {
    if (std::any_of(group.begin(), group.end(), [&](Index j) { return used.contains(j); }))
      continue;
    const std::optional<double> sum = constant_sum(group, points);
    if (!sum) continue;
    used.insert(group.begin(), group.end());
    Linear mixture{.low = *sum, .high = *sum};
    for (const Index j : group) mixture.weights[space.parameters()[j].name] = 1;
    const auto covers = [&](const Linear& other) {
      return std::all_of(mixture.weights.begin(), mixture.weights.end(),
                         [&](const auto& term) { return other.weights.contains(term.first); });
    };
    if (std::none_of(space.constraints().begin(), space.constraints().end(), covers))
      mixtures.push_back(std::move(mixture));
  }
  return mixtures;
}

}  // namespace bogeo::space
