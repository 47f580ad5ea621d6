// The variables of a dependence measure: read into double, centred and scaled.

#include <algorithm>
#include <cmath>
#include <cstring>
#include <span>
#include <variant>
#include <vector>

#include "kernels/cpu/dependence/column_sorter.hpp"
#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_COLUMNS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_COLUMNS_INL
#undef BOGEO_COLUMNS_INL
#else
#define BOGEO_COLUMNS_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// A matrix in either precision. The scans work in double, so only reading depends on which.
class Samples {
 public:
  template <Real T>
  explicit Samples(In<T> view) : rows(view.rows), columns(view.columns), view_(view) {}

  /// Row c of `out` becomes column `first + c`, its elements in `order` if there is one.
  void read_columns(Index first, const Index* order, Out<double> out) const {
    std::visit(
        [&](auto view) HWY_ATTR {
          constexpr Index ahead = 16;  // rows lie too far apart for the hardware to prefetch
          for (Index i = 0; i < rows; ++i) {
            const Index later = std::min(i + ahead, rows - 1);
            const auto* coming = &view(order != nullptr ? order[later] : later, first);
            __builtin_prefetch(coming);
            __builtin_prefetch(coming + out.rows - 1);
            const auto* row = &view(order != nullptr ? order[i] : i, first);
            for (Index c = 0; c < out.rows; ++c) out.data[c * out.row_stride + i] = row[c];
          }
        },
        view_);
  }

  /// Calls `visit(block, first)` for a range of columns, a cache line's worth at a time, with row i
  /// moved to `places[i]` and padded with zeros. A line that was read for each vector of columns
  /// would have left the caches by then.
  template <class Visitor>
  void for_each_line(MemoryPool& pool, Range range, const Index* places,
                     const Visitor& visit) const {
    std::visit(
        [&]<class T>(In<T> view) HWY_ATTR {
          constexpr Index ahead = 32;
          constexpr Index line = 64 / sizeof(T);
          const Index stride = std::min(line, round_up(range.count, lanes<double>));
          const Scratch<T> block(pool, rows * stride);
          for (Index first = range.first; first < range.end(); first += line) {
            const Index count = std::min(line, range.end() - first);
            for (Index i = 0; i < rows; ++i) {
              const T* coming = &view(std::min(i + ahead, rows - 1), first);
              __builtin_prefetch(coming);
              __builtin_prefetch(coming + count - 1);
              T* target = &block[places[i] * stride];
              if (count == line) {
                std::memcpy(target, &view(i, first), line * sizeof(T));
              } else {
                for (Index c = 0; c < stride; ++c) target[c] = c < count ? view(i, first + c) : 0;
              }
            }
            visit(In<T>{block.data(), rows, count, stride}, first);
          }
        },
        view_);
  }

  const Index rows;
  const Index columns;

 private:
  std::variant<In<float>, In<double>> view_;
};

/// Columns of `Samples`, each held as a row.
class Columns {
 public:
  /// A cache line of doubles.
  static constexpr Index group = 8;

  Columns(MemoryPool& pool, Index count, Index length)
      : stride_(round_up(length, group) + group), length_(length), data_(pool, count * stride_) {}

  void read(const Samples& samples, Index first, Index count, const Index* order = nullptr) {
    for (Index c = 0; c < count; c += group) {
      samples.read_columns(first + c, order,
                           {&data_[c * stride_], std::min(group, count - c), length_, stride_});
    }
  }

  std::span<double> operator[](Index c) const {
    return {&data_[c * stride_], static_cast<std::size_t>(length_)};
  }

 private:
  Index stride_;  // padded, so that the columns do not share cache sets
  Index length_;
  Scratch<double> data_;
};

/// Brings values exactly to about unit size, so that no square overflows.
struct Scaling {
  bool constant = true;
  int exponent = 0;  ///< The values are divided by 2 to this power.

  static Scaling of(Extremes<double> range) {
    if (range.least == range.greatest) return {};
    return {false, std::max(-1000, std::ilogb(std::max(-range.least, range.greatest)))};
  }

  [[nodiscard]] double factor() const { return constant ? 0 : std::ldexp(1.0, -exponent); }
};

/// Scales, and subtracts the mean. A constant becomes 0.
inline Scaling centre_and_scale(std::span<double> values) {
  const Index count = std::ssize(values);
  const Scaling scaling = Scaling::of(extremes(values.data(), count));
  const auto factor = splat(scaling.factor());
  transform(values.data(), count, values.data(), [&](auto v) HWY_ATTR { return v * factor; });
  const auto mean = splat(sum(values.data(), count) / static_cast<double>(count));
  transform(values.data(), count, values.data(), [&](auto v) HWY_ATTR { return v - mean; });
  return scaling;
}

/// A variable of one or more columns, centred and scaled as a whole.
class Variable {
 public:
  Variable(MemoryPool& pool, const Samples& samples, Index first, Index count)
      : rows_(samples.rows), columns_(count), values_(rows_ * count) {
    Columns columns(pool, count, rows_);
    columns.read(samples, first, count);
    std::vector<Scaling> own(count);
    for (Index c = 0; c < count; ++c) {
      own[c] = centre_and_scale(columns[c]);
      if (!own[c].constant && (scaling.constant || own[c].exponent > scaling.exponent))
        scaling = own[c];
    }
    for (Index c = 0; c < count; ++c) {
      const double factor =
          own[c].constant ? 0 : std::ldexp(1.0, own[c].exponent - scaling.exponent);
      for (Index i = 0; i < rows_; ++i) values_[i * count + c] = columns[c][i] * factor;
    }
  }

  [[nodiscard]] In<double> view() const { return {values_.data(), rows_, columns_}; }

  Scaling scaling;

 private:
  Index rows_;
  Index columns_;
  std::vector<double> values_;
};

/// The values must not all be equal.
inline void sort_column(ColumnSorter& sorter, const double* values, Index count) {
  const Extremes<double> range = extremes(values, count);
  sorter.sort(values, count, range.least, range.greatest);
}

/// Calls `visit(first, count)` for ranges of columns that start at a multiple of `group`.
inline void for_column_groups(Workers& workers, Index columns, Index group, double work,
                              FunctionRef<void(Index, Index)> visit) {
  workers.run_ranges(divide_up(columns, group), work, [&](Index first, Index groups) {
    visit(first * group, std::min(groups * group, columns - first * group));
  });
}

/// The same by cache lines, unless the columns are too few to share that way.
inline void for_column_ranges(Workers& workers, Index columns, double work,
                              FunctionRef<void(Index, Index)> visit) {
  const bool few = columns < 2 * Columns::group * workers.threads_for(work);
  for_column_groups(workers, columns, few ? 1 : Columns::group, work, visit);
}

/// Calls `visit(column, values)` for a range of columns, each read in `order` if there is one.
inline void for_each_column(Workers& workers, const Samples& samples, Index first, Index count,
                            const Index* order, FunctionRef<void(Index, std::span<double>)> visit) {
  Columns columns(workers.pool(), std::min(count, Columns::group), samples.rows);
  for (Index start = first; start < first + count; start += Columns::group) {
    const Index size = std::min(Columns::group, first + count - start);
    workers.checkpoint();
    columns.read(samples, start, size, order);
    for (Index c = 0; c < size; ++c) visit(start + c, columns[c]);
  }
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
