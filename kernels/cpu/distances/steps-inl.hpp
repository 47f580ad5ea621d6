// What one coordinate adds to the measure of a pair, under each metric.

#include <algorithm>
#include <array>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_STEPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_STEPS_INL
#undef BOGEO_STEPS_INL
#else
#define BOGEO_STEPS_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

enum class Step {
  product,     ///< Σ x y
  difference,  ///< Σ (x - y)²
  chord,       ///< The same between unit rows, whose coordinates have two parts.
  absolute,    ///< Σ |x - y|
  maximum,     ///< max |x - y|
};

/// Calls `body.operator()<step>()` with the step that gives the metric's measure.
template <class Body>
HWY_INLINE decltype(auto) with_step(Metric metric, const Body& body) {
  if (metric == Metric::euclidean) return body.template operator()<Step::difference>();
  if (metric == Metric::cosine) return body.template operator()<Step::chord>();
  if (metric == Metric::manhattan) return body.template operator()<Step::absolute>();
  return body.template operator()<Step::maximum>();
}

template <Step step>
constexpr Index coordinates_in(Index columns) {
  return step == Step::chord ? columns / 2 : columns;
}

/// One coordinate's difference, given `of_column(c)`, the difference in a column.
template <Step step, class OfColumn>
HWY_INLINE auto gap_at(Index k, Index coordinates, const OfColumn& of_column) {
  if constexpr (step == Step::chord) {
    return of_column(k) + of_column(coordinates + k);
  } else {
    return of_column(k);
  }
}

template <Step step, class V>
HWY_INLINE V add_gap(V gap, V measure) {
  if constexpr (step == Step::absolute) {
    // A multiply-add, so that it runs beside the subtraction on CPUs with separate ports for
    // adding.
    return hn::MulAdd(hn::Abs(gap), hn::Set(hn::DFromV<V>(), 1), measure);
  } else if constexpr (step == Step::maximum) {
    return hn::Max(hn::Abs(gap), measure);
  } else {
    return hn::MulAdd(gap, gap, measure);
  }
}

/// The measure over two runs of columns.
template <Step step, class V>
HWY_INLINE V join_runs(V first, V second) {
  return step == Step::maximum ? hn::Max(first, second) : first + second;
}

/// `distance_of` for each lane.
template <Step step, class T>
HWY_INLINE Vector<T> distances_of(Vector<T> measures) {
  if constexpr (step == Step::difference) {
    return hn::Sqrt(measures);
  } else if constexpr (step == Step::chord) {
    const auto halves = hn::Min(measures, splat<T>(max_cosine_measure)) * splat<T>(0.5);
    return hn::IfThenElse(measures < splat(infinity<T>), halves, measures);
  } else {
    return measures;
  }
}

/// The same bits as a tile gives for `x` and each of some rows. Each sum is one long chain, so
/// several take hardly longer than one.
template <class T, std::size_t count>
std::array<T, count> measures_in_tile_order(Metric metric, const T* x,
                                            std::array<const T*, count> ys, Index columns) {
  return with_step(metric, [=]<Step step>() BOGEO_INLINE {
    const hn::CappedTag<T, 1> one;
    const Index depth = coordinates_in<step>(columns);
    std::array<T, count> totals{};
    for (Index first = 0; first < depth; first += columns_per_run) {
      decltype(hn::Zero(one)) runs[count];
#pragma GCC unroll 4
      for (auto& run : runs) run = hn::Zero(one);  // `= {}` leaves NEON's vectors unset
      for (Index k = first; k < std::min(depth, first + columns_per_run); ++k) {
#pragma GCC unroll 4
        for (std::size_t j = 0; j < count; ++j) {
          const auto of_column = [&](Index c) BOGEO_INLINE {
            return hn::LoadU(one, x + c) - hn::LoadU(one, ys[j] + c);
          };
          runs[j] = add_gap<step>(gap_at<step>(k, depth, of_column), runs[j]);
        }
      }
#pragma GCC unroll 4
      for (std::size_t j = 0; j < count; ++j)
        totals[j] = hn::GetLane(join_runs<step>(hn::Set(one, totals[j]), runs[j]));
    }
    return totals;
  });
}

template <class T>
T measure_in_tile_order(Metric metric, const T* x, const T* y, Index columns) {
  return measures_in_tile_order(metric, x, std::array{y}, columns)[0];
}

template <class T>
void unit_rows(Workers& workers, In<T> x, Out<T> units) {
  workers.run_ranges(x.rows, 200.0 * static_cast<double>(x.size()),
                     [&](Index first, Index count) HWY_ATTR {
                       for (Index i = first; i < first + count; ++i)
                         write_unit_row(&x(i, 0), x.columns, &units(i, 0));
                     });
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
