#include "kernels/cpu/dependence/column_sorter.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

namespace bogeo::cpu {
namespace {

int index_bits_for(Index count) {
  return std::bit_width(static_cast<std::uint64_t>(count - 1));
}

}  // namespace

ColumnSorter::ColumnSorter(MemoryPool& pool, Index max_values, int depth)
    : pool_(pool),
      max_values_(max_values),
      depth_(depth),
      keys_(pool, 2 * max_values),
      sorted_(pool, max_values),
      origins_(pool, max_values) {}

// With 64 or more buckets for each value, only a few percent of normally distributed values
// collide.
void ColumnSorter::sort(const double* values, Index count, double least, double greatest) {
  const int bits = index_bits_for(count);
  if (bits <= 13) {
    sort_by_keys<std::uint32_t, 2>(values, count, least, greatest, std::min((bits + 7) / 2, 9));
  } else {
    sort_by_keys<std::uint64_t, 3>(values, count, least, greatest,
                                   std::min((bits + 12) / 3, (64 - bits) / 3));
  }
}

template <class Key, int passes>
void ColumnSorter::sort_by_keys(const double* values, Index count, double least, double greatest,
                                int digit_bits) {
  auto* keys = static_cast<Key*>(static_cast<void*>(keys_.data()));
  const int index_bits = index_bits_for(count);
  const Index digits = Index{1} << digit_bits;
  const double factor = (std::ldexp(1.0, passes * digit_bits) - 1) / (greatest - least);

  offsets_.assign(passes * digits, 0);
  for (Index i = 0; i < count; ++i) {
    const auto place = static_cast<Index>((values[i] - least) * factor);
    keys[i] = static_cast<Key>(place) << index_bits | static_cast<Key>(i);
#pragma GCC unroll 3
    for (int pass = 0; pass < passes; ++pass)
      ++offsets_[pass * digits + (place >> pass * digit_bits & (digits - 1))];
  }

  Key* spare = keys + count;
  for (int pass = 0; pass < passes; ++pass) {
    Index* offsets = &offsets_[pass * digits];
    const int shift = index_bits + pass * digit_bits;
    std::exclusive_scan(offsets, offsets + digits, offsets, Index{0});
#pragma GCC unroll 4
    for (Index i = 0; i < count; ++i) spare[offsets[keys[i] >> shift & (digits - 1)]++] = keys[i];
    std::swap(keys, spare);
  }

  double* sorted = sorted_.data();
  Index* origins = origins_.data();
  const Key index_mask = (Key{1} << index_bits) - 1;
  double previous = least;
  for (Index i = 0; i < count; ++i) {
    origins[i] = keys[i] & index_mask;
    sorted[i] = values[origins[i]];
    if (sorted[i] < previous) [[unlikely]] {
      const auto collides = [&](Index j) { return (keys[j] ^ keys[i]) <= index_mask; };
      Index first = i - 1;
      while (first > 0 && collides(first - 1)) --first;
      for (; i + 1 < count && collides(i + 1); ++i) {
        origins[i + 1] = keys[i + 1] & index_mask;
        sorted[i + 1] = values[origins[i + 1]];
      }
      sort_run(first, i + 1 - first);
    }
    previous = sorted[i];
  }
}

void ColumnSorter::sort_run(Index first, Index count) {
  double* values = &sorted_[first];
  Index* origins = &origins_[first];
  if (count <= 16) {
    for (Index i = 1; i < count; ++i) {
      for (Index j = i; j > 0 && values[j] < values[j - 1]; --j) {
        std::swap(values[j], values[j - 1]);
        std::swap(origins[j], origins[j - 1]);
      }
    }
    return;
  }

  std::pair range{values[0], values[0]};
  for (Index i = 1; i < count; ++i)
    range = {std::min(range.first, values[i]), std::max(range.second, values[i])};
  // If values span hundreds of orders of magnitude, each level of recursion would separate only a
  // few.
  if (depth_ == 3 || range.second - range.first < 1e-280) {
    std::vector<std::pair<double, Index>> pairs(count);
    for (Index i = 0; i < count; ++i) pairs[i] = {values[i], origins[i]};
    std::sort(pairs.begin(), pairs.end());
    for (Index i = 0; i < count; ++i) std::tie(values[i], origins[i]) = pairs[i];
    return;
  }

  if (!for_runs_) for_runs_ = std::make_unique<ColumnSorter>(pool_, max_values_, depth_ + 1);
  for_runs_->sort(values, count, range.first, range.second);
  Index* moved = for_runs_->origins_.data();
  for (Index i = 0; i < count; ++i) moved[i] = origins[moved[i]];
  std::copy_n(moved, count, origins);
  std::copy_n(for_runs_->sorted(), count, values);
}

}  // namespace bogeo::cpu
