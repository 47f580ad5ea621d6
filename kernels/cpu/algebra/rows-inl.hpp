// Kernels that take one row at a time.

#include <algorithm>
#include <limits>
#include <mutex>
#include <vector>

#include "kernels/common/magnitudes.hpp"
#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_ROWS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_ROWS_INL
#undef BOGEO_ROWS_INL
#else
#define BOGEO_ROWS_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// These kernels are memory-bound, so an element counts as several operations.
template <class T, class Visitor>
void for_each_row(Workers& workers, In<T> shape, const Visitor& visit) {
  workers.run_ranges(shape.rows, 4.0 * static_cast<double>(shape.size()),
                     [&](Index first, Index count) HWY_ATTR {
                       for (Index i = first; i < first + count; ++i) visit(i);
                     });
}

template <bool with_minimum, class T>
kernels::Magnitudes<T> magnitudes_in(const T* values, Index count) {
  const auto zero = splat<T>(0);
  const auto none = splat<T>(infinity<T>);
  auto least = none;
  auto largest = zero;
  auto poison = zero;  // x - x is all zero bits unless x is infinite or NaN
  const auto take = [&](Vector<T> a, Vector<T> b) BOGEO_INLINE {
    largest = hn::Max(largest, hn::Max(hn::Abs(a), hn::Abs(b)));
    poison = hn::Or(poison, hn::Or(hn::Sub(a, a), hn::Sub(b, b)));
    if constexpr (with_minimum) {
      least = hn::Min(least, hn::Min(hn::IfThenElse(a == zero, none, hn::Abs(a)),
                                     hn::IfThenElse(b == zero, none, hn::Abs(b))));
    }
  };
  Index j = 0;
  for (; j + 2 * lanes<T> <= count; j += 2 * lanes<T>)
    take(load(values + j), load(values + j + lanes<T>));
  if (j < count) {
    take(load_first(values + j, count - j),
         load_first(values + std::min(j + lanes<T>, count), count - j - lanes<T>));
  }
  return {with_minimum ? min_lane(least) : infinity<T>,
          hn::AllTrue(Tag<T>(), poison == zero) ? max_lane(largest) : infinity<T>};
}

template <bool with_minimum, class T>
kernels::Magnitudes<T> magnitudes(Workers& workers, In<T> values) {
  const bool gapless =
      values.row_stride == values.columns && values.batch_stride == values.rows * values.columns;
  kernels::Magnitudes<T> all;
  std::mutex mutex;
  const Index count = gapless ? values.size() : values.batch * values.rows;
  workers.run_ranges(
      count, 2.0 * static_cast<double>(values.size()), [&](Index first, Index size) HWY_ATTR {
        kernels::Magnitudes<T> own;
        if (gapless) own = magnitudes_in<with_minimum>(values.data + first, size);
        for (Index row = first; !gapless && row < first + size; ++row) {
          own = own.with(magnitudes_in<with_minimum>(
              &values.matrix(row / values.rows)(row % values.rows, 0), values.columns));
        }
        const std::lock_guard lock(mutex);
        all = all.with(own);
      });
  return all;
}

template <class T>
void add(Workers& workers, In<T> term, InOut<T> total) {
  for_each_row<T>(workers, total, [&](Index i) HWY_ATTR {
    for (Index j = 0; j < total.columns; j += lanes<T>) {
      const Index left = total.columns - j;
      store_first(load_first(&total(i, j), left) + load_first(&term(i, j), left), &total(i, j),
                  left);
    }
  });
}

template <class T>
void row_dots(Workers& workers, In<T> a, In<T> b, Out<T> out) {
  for_each_row(workers, a,
               [&](Index i) HWY_ATTR { out(i, 0) = dot(&a(i, 0), &b(i, 0), a.columns); });
}

template <class T>
void row_minima(Workers& workers, In<T> values, In<T> shift, Out<T> minima, Out<Index> columns) {
  const Index count = values.columns;
  const std::vector<T> zeros(shift.empty() ? count : 0);
  const T* added = shift.empty() ? zeros.data() : shift.data;
  for_each_row(workers, values, [&](Index i) HWY_ATTR {
    const T* row = &values(i, 0);
    const auto shifted = [&](Index j) BOGEO_INLINE {
      return load_first(row + j, count - j, infinity<T>) + load_first(added + j, count - j);
    };
    auto least = shifted(0);
    for (Index j = lanes<T>; j < count; j += lanes<T>) least = hn::Min(least, shifted(j));
    minima(i, 0) = min_lane(least);
    columns(i, 0) = 0;  // a row of NaN has no minimum, but its column must be safe to gather from
    for (Index j = 0; j < count; j += lanes<T>) {
      const std::uint64_t hits = bits_of<T>(shifted(j) == splat(minima(i, 0)));
      if (hits == 0) continue;
      columns(i, 0) = j + __builtin_ctzll(hits);
      break;
    }
  });
}

template <class T>
void convert(Workers& workers, In<double> values, Out<T> out) {
  const hn::Rebind<T, Tag<double>> tag;
  for_each_row(workers, values, [&](Index i) HWY_ATTR {
    const double least = std::numeric_limits<T>::min();
    Index j = 0;
    if constexpr (std::same_as<T, float>) {
      for (; j + lanes<double> <= out.columns; j += lanes<double>) {
        const auto value = load(&values(i, j));
        hn::StoreU(hn::DemoteTo(tag, hn::IfThenZeroElse(hn::Abs(value) < splat(least), value)), tag,
                   &out(i, j));
      }
    }
    for (; j < out.columns; ++j)
      out(i, j) = std::abs(values(i, j)) < least ? 0 : static_cast<T>(values(i, j));
  });
}

template <class T>
void gather_rows(Workers& workers, In<T> source, In<Index> indices, Out<T> out) {
  for_each_row<T>(workers, out, [&](Index i) {
    std::copy_n(&source(indices(i, 0), 0), out.columns, &out(i, 0));
  });
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
