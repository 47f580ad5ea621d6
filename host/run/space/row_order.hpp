#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::space {

/// NaN, which stands for an inactive parameter, comes last.
inline double sort_key(double value) {
  return std::isnan(value) ? HUGE_VAL : value;
}

/// The places of some rows in ascending order, and equal rows in their own order. Most comparisons
/// read only a copy of the first column, which is much faster than a tree of a million rows.
inline std::vector<Index> ascending_rows(const std::vector<std::vector<double>>& rows) {
  std::vector<std::pair<double, Index>> keys;
  keys.reserve(rows.size());
  for (const std::vector<double>& row : rows) keys.emplace_back(sort_key(row[0]), std::ssize(keys));
  std::stable_sort(keys.begin(), keys.end(), [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    return std::ranges::lexicographical_compare(rows[a.second], rows[b.second], {}, sort_key,
                                                sort_key);
  });
  std::vector<Index> order(keys.size());
  std::ranges::transform(keys, order.begin(), [](const auto& key) { return key.second; });
  return order;
}

}  // namespace bogeo::space
