#include "host/models/surrogates/neighbors/replicates.hpp"

#include <bit>
#include <numbers>

#include "host/core/ops/row_hash.hpp"

namespace bogeo::model {

using kernels::row_fields;

double Scatter::log_density(double noise_variance) const {
  return log_constant -
         (squares / noise_variance + degrees_of_freedom * std::log(noise_variance)) / 2;
}

bool are_replicates(std::span<const double> row, std::span<const double> other) {
  const auto is_known = [](auto own) {
    return own.last(row_fields)[kernels::row_noise_share] == 0;
  };
  return std::equal(row.begin(), row.end() - row_fields, other.begin()) &&
         is_known(row) == is_known(other);
}

// The two values' difference is independent of their weighted mean.
void merge_replicate(std::span<const double> row, std::span<double> into, Scatter& scatter) {
  row = row.last(row_fields);
  into = into.last(row_fields);
  const bool known = row[kernels::row_noise_share] == 0;
  const Index noise = known ? kernels::row_known_noise : kernels::row_noise_share;
  const double gap = row[kernels::row_value] - into[kernels::row_value];
  const double sum = row[noise] + into[noise];
  const double weight = sum > 0 ? into[noise] / sum : 0.5;
  into[kernels::row_value] += weight * gap;
  into[noise] = weight * row[noise];
  if (sum == 0) return;
  scatter.log_constant -=
      (std::log(2 * std::numbers::pi * sum) + (known ? gap * gap / sum : 0)) / 2;
  if (known) return;
  scatter.squares += gap * gap / sum;
  ++scatter.degrees_of_freedom;
}

Array<double> merged(Array<double> rows, Scatter& scatter) {
  const int bits = std::bit_width(static_cast<std::uint64_t>(2 * rows.rows()));
  std::vector<Index> slots(std::size_t{1} << bits, kernels::absent);
  Index kept = 0;
  for (Index i = 0; i < rows.rows(); ++i) {
    std::uint64_t hash = 0;
    for (const double coordinate : points_of(rows).row(i))
      hash = ops::hashed_with(hash, coordinate);
    std::size_t slot = hash >> (64 - bits);
    while (slots[slot] != kernels::absent && !are_replicates(rows.row(slots[slot]), rows.row(i)))
      slot = (slot + 1) % slots.size();
    if (slots[slot] != kernels::absent) {
      merge_replicate(rows.row(i), rows.row(slots[slot]), scatter);
      continue;
    }
    if (kept < i) std::ranges::copy(rows.row(i), rows.row(kept).begin());
    slots[slot] = kept++;
  }
  return kept < rows.rows() ? Array<double>(rows.view().slice_rows(0, kept)) : std::move(rows);
}

}  // namespace bogeo::model
