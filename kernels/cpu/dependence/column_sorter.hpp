#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "kernels/cpu/runtime/host_memory.hpp"

namespace bogeo::cpu {

/// Sorts one column after another, keeping each value's original index.
///
/// A value's bucket between the minimum and the maximum is packed with its index into one integer
/// key. Two or three passes of a radix sort order the keys, and then the values that share a bucket
/// are sorted. If those are many, as in a cluster or beside an outlier, the method recurses on
/// them.
class ColumnSorter {
 public:
  ColumnSorter(MemoryPool& pool, Index max_values, int depth = 0);

  /// `least` and `greatest` are the extremes of the values, and must differ.
  void sort(const double* values, Index count, double least, double greatest);

  [[nodiscard]] const double* sorted() const { return sorted_.data(); }
  [[nodiscard]] const Index* origins() const { return origins_.data(); }

 private:
  template <class Key, int passes>
  void sort_by_keys(const double* values, Index count, double least, double greatest,
                    int digit_bits);

  /// Orders a run of `sorted_`, and its origins with it.
  void sort_run(Index first, Index count);

  MemoryPool& pool_;
  Index max_values_;
  int depth_;
  std::vector<Index> offsets_;  // for each pass, of each digit
  Scratch<std::uint64_t> keys_;
  Scratch<double> sorted_;
  Scratch<Index> origins_;
  std::unique_ptr<ColumnSorter> for_runs_;
};

}  // namespace bogeo::cpu
