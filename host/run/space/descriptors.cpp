#include "host/run/space/descriptors.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/ops/dense.hpp"
#include "host/core/runtime/check.hpp"

namespace bogeo::space {
namespace {

// Columns are compared in pairs, and the choices' features take a Cholesky factor.
constexpr Index max_described_choices = 2000;
constexpr Index max_descriptors = 5000;
constexpr Index max_described_cells = 500'000;

/// Of columns that say the same, only the first counts, or they would outweigh the others.
constexpr double max_correlation = 0.95;

/// Scaled to a range of 1, and centred. Empty if it is constant.
dense::Vector scaled_column(const std::vector<std::vector<double>>& rows, Index column) {
  dense::Vector values;
  for (const std::vector<double>& row : rows) values.push_back(row[column] / 2);  // not to overflow
  const auto [least, greatest] = std::ranges::minmax(values);
  if (greatest - least <= 1e-12 * std::max(-least, greatest)) return {};
  for (double& value : values) value = (value - least) / (greatest - least);
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / std::ssize(values);
  for (double& value : values) value -= mean;
  return values;
}

/// The informative columns, one after another.
dense::Vector distinct_columns(const std::vector<std::vector<double>>& rows) {
  dense::Vector kept;
  dense::Vector norms;
  for (Index column = 0; column < std::ssize(rows.front()); ++column) {
    const dense::Vector values = scaled_column(rows, column);
    const double norm = dense::norm(values);
    bool is_new = !values.empty();
    for (std::size_t k = 0; is_new && k < norms.size(); ++k) {
      const double product =
          std::transform_reduce(values.begin(), values.end(), &kept[k * rows.size()], 0.0);
      is_new = std::abs(product) < max_correlation * norm * norms[k];
    }
    if (!is_new) continue;
    kept.insert(kept.end(), values.begin(), values.end());
    norms.push_back(norm);
  }
  return kept;
}

}  // namespace

void settle_descriptors(Parameter& parameter) {
  const std::string& name = parameter.name;
  std::vector<std::vector<double>>& rows = parameter.descriptors;
  require(parameter.type == Parameter::Type::categorical,
          "parameter '{}' has descriptors, but is not categorical", name);
  const Index count = std::ssize(parameter.choices);
  require(std::ssize(rows) == count, "parameter '{}' has {} choices, but descriptors for {}", name,
          count, rows.size());
  const Index width = std::ssize(rows.front());
  require(width > 0, "parameter '{}': the descriptors have no columns", name);
  require(count <= max_described_choices && width <= max_descriptors &&
              count * width <= max_described_cells,
          "parameter '{}' has {} descriptors for each of {} choices; the limits are {} "
          "descriptors, {} choices and {} numbers in all",
          name, width, count, max_descriptors, max_described_choices, max_described_cells);
  for (Index i = 0; i < count; ++i) {
    require(std::ssize(rows[i]) == width,
            "parameter '{}': '{}' has {} descriptors, but '{}' has {}", name, parameter.choices[i],
            rows[i].size(), parameter.choices[0], width);
    require(std::ranges::none_of(rows[i], [](double value) { return std::isinf(value); }),
            "parameter '{}': a descriptor of '{}' is infinite", name, parameter.choices[i]);
  }
  for (Index column = 0; column < width; ++column) {
    double mean = 0;
    double known = 0;
    for (const std::vector<double>& row : rows) {
      if (!std::isnan(row[column])) mean = std::lerp(mean, row[column], 1 / ++known);
    }
    for (std::vector<double>& row : rows) {
      if (std::isnan(row[column])) row[column] = mean;
    }
  }
}

// Any rows with the right products have the right distances, and a Cholesky factor has as few
// columns as there are choices.
Array<double> described_choices(const Parameter& parameter) {
  const Index count = std::ssize(parameter.choices);
  const dense::Vector kept = distinct_columns(parameter.descriptors);
  dense::Matrix products(count, count);
  if (!kept.empty()) {
    const MatrixView<const double> columns = as_rows(kept, count);
    const double mean_square = 2 * std::pow(dense::norm(kept), 2) / static_cast<double>(count - 1);
    products = dense::scaled(dense::product(columns.transposed(), columns), 0.5 / mean_square);
  }
  for (Index i = 0; i < count; ++i) products(i, i) += kept.empty() ? 0.5 : 0.25;
  const std::optional<dense::Matrix> upper = dense::cholesky(std::move(products));
  if (!upper) throw NumericalError("the descriptors of '" + parameter.name + "' have no factor");
  return Array<double>(upper->view().transposed());
}

}  // namespace bogeo::space
