// The kernels that only models and diagnostics call.

#include "host/core/runtime/job.hpp"
#include "tests/kernels/fixture.hpp"

namespace bogeo::test {
namespace {

using kernels::Fill;
using kernels::RadialFunction;
using kernels::Transpose;
using runtime::Job;

template <Real T>
constexpr double algebra_tolerance = by_precision<T>(1e-4, 1e-12);

/// On the job's backend, with padded rows.
template <Real T>
MatrixView<T> staged(Job& job, const Array<T>& values) {
  const auto view =
      job.scratch<T>(values.rows(), values.columns() + 3).slice_columns(0, values.columns());
  job.copy(values.view(), view);
  return view;
}

template <Real T>
Array<T> lower_triangle(Array<T> matrix) {
  for (Index i = 0; i < matrix.rows(); ++i)
    std::fill(&matrix(i, i) + 1, matrix.row(i).data() + matrix.columns(), T{0});
  return matrix;
}

Array<double> transposed(const Array<double>& matrix) {
  return Array<double>(matrix.view().transposed());
}

double textbook_form(RadialFunction form, double squared) {
  const double r = std::sqrt(squared);
  switch (form) {
    case RadialFunction::squared:
      return squared;
    case RadialFunction::euclidean:
      return r;
    case RadialFunction::matern12:
      return std::exp(-r);
    case RadialFunction::matern32:
      return (1 + std::sqrt(3) * r) * std::exp(-std::sqrt(3) * r);
    case RadialFunction::matern52:
      return (1 + std::sqrt(5) * r + 5 * r * r / 3) * std::exp(-std::sqrt(5) * r);
    case RadialFunction::rbf:
      return std::exp(-r * r / 2);
    default:
      return 1 / (1 + r * r / 2);
  }
}

KERNEL_TEST(CovariancesAndTheirSlopes) {
  for (const Shape shape : sized<Shape>({{7, 19, 2}}, {{50, 70, 40}})) {
    auto x = normals<T>(shape.rows, shape.columns);
    auto y = normals<T>(shape.others, shape.columns);
    for (Array<T>* points : {&x, &y}) {
      for (T& coordinate : *points) coordinate /= static_cast<T>(std::sqrt(shape.columns));
    }
    y(1, 0) = 1e4;  // far enough for every exponential to vanish
    const auto weights = normals<T>(shape.rows, shape.others);
    const Array<double> squared = reference::squared_distances(wide(x), wide(y));
    for (const RadialFunction form :
         {RadialFunction::squared, RadialFunction::euclidean, RadialFunction::matern12,
          RadialFunction::matern32, RadialFunction::matern52, RadialFunction::rbf,
          RadialFunction::rational_quadratic}) {
      SCOPED_TRACE(static_cast<int>(form));
      const kernels::Epilogue epilogue{form, form > RadialFunction::euclidean ? 2.5 : 1};
      Array<double> values = squared;
      Array<double> slopes = squared;
      for (Index i = 0; i < squared.size(); ++i) {
        const double step = 1e-5 * squared[i];
        values[i] = epilogue.variance * textbook_form(form, squared[i]);
        slopes[i] =
            weights[i] * epilogue.variance *
            (textbook_form(form, squared[i] + step) - textbook_form(form, squared[i] - step)) /
            (2 * step);
      }
      Job job(context, 0);
      const auto out = staged(job, weights);
      job.kernels<T>().distances.weigh_by_slope(staged(job, x), staged(job, y), epilogue, out);
      EXPECT_LE(error_of(job.fetch(out), slopes, 1), by_precision<T>(1e-4, 1e-7));
      job.kernels<T>().distances.pairwise(staged(job, x), staged(job, y), epilogue, Fill::all, out);
      EXPECT_LE(error_of(job.fetch(out), values, 1), algebra_tolerance<T>);
    }
  }
}

KERNEL_TEST(TheKinkOfMaternOneHalfHasNoSlope) {
  Job job(context, 0);
  const auto x = staged(job, normals<T>(1, 3));
  const auto weight = staged(job, column_of<T>({1}));
  job.kernels<T>().distances.weigh_by_slope(x, x, {RadialFunction::matern12}, weight);
  EXPECT_EQ(job.fetch(weight)[0], 0);
}

KERNEL_TEST(LowerTrianglesAreComplete) {
  for (const Shape shape : sized<Shape>({{1, 0, 1}, {67, 0, 3}}, {{530, 0, 5}, {210, 0, 270}})) {
    const auto x = normals<T>(shape.rows, shape.columns);
    Job job(context, 0);
    const auto points = staged(job, x);
    const auto out = staged(job, normals<T>(shape.rows, shape.rows));
    job.kernels<T>().distances.pairwise(points, points, {RadialFunction::squared}, Fill::lower,
                                        out);
    Array<double> expected = reference::squared_distances(wide(x), wide(x));
    EXPECT_LE(error_of(lower_triangle(job.fetch(out)), lower_triangle(expected)),
              algebra_tolerance<T>);

    job.kernels<T>().algebra.subtract_gram(points, out);
    const Array<double> gram = reference::row_products(wide(x), wide(x));
    for (Index i = 0; i < expected.size(); ++i) expected[i] -= gram[i];
    EXPECT_LE(error_of(lower_triangle(job.fetch(out)), lower_triangle(expected), 1),
              algebra_tolerance<T>);
  }
}

KERNEL_TEST(SolvesAndInversesUndoTheFactor) {
  for (const Index size : sized<Index>({1, 6, 37}, {201, 531})) {
    auto lower = lower_triangle(normals<T>(size, size));
    for (Index i = 0; i < size; ++i) lower(i, i) = static_cast<T>(3 * std::sqrt(size) + 1);
    const auto rows = normals<T>(size == 6 ? 1 : 9 + size / 2, size);
    Job job(context, 0);
    kernels::AlgebraKernels<T>& algebra = job.kernels<T>().algebra;
    for (const Transpose transpose : {Transpose::no, Transpose::yes}) {
      const auto solved = staged(job, rows);
      algebra.solve(staged(job, lower), transpose, solved);
      const Array<double> applied =
          transpose == Transpose::no ? wide(lower) : transposed(wide(lower));
      EXPECT_LE(error_of(rows, reference::row_products(wide(job.fetch(solved)), applied), 1),
                algebra_tolerance<T>);
    }

    const auto inverse = staged(job, normals<T>(size, size));
    algebra.invert(staged(job, lower), inverse);
    Array<double> identity(size, size);
    for (Index i = 0; i < size; ++i) identity(i, i) = 1;
    EXPECT_LE(error_of(reference::row_products(wide(job.fetch(inverse)),
                                               reference::row_products(wide(lower), wide(lower))),
                       identity, 1),
              algebra_tolerance<T>);
  }
}

KERNEL_TEST(ProductsTakeEitherOperandTransposed) {
  const auto a = normals<T>(5, 7);
  const auto b = normals<T>(3, 7);
  const auto c = normals<T>(5, 3);
  Array<double> expected = reference::row_products(wide(a), wide(b));
  for (Index i = 0; i < expected.size(); ++i) expected[i] = 2 * expected[i] - c[i];
  for (const Transpose on_a : {Transpose::no, Transpose::yes}) {
    for (const Transpose on_b : {Transpose::no, Transpose::yes}) {
      Job job(context, 0);
      const auto out = staged(job, c);
      job.kernels<T>().algebra.product(
          2, staged(job, on_a == Transpose::no ? a : Array<T>(a.view().transposed())), on_a,
          staged(job, on_b == Transpose::yes ? b : Array<T>(b.view().transposed())), on_b, -1, out);
      EXPECT_LE(error_of(job.fetch(out), expected, 1), algebra_tolerance<T>);
    }
  }
}

KERNEL_TEST(ProductsAreSharedByRowsOrByColumns) {
  for (const Shape shape : sized<Shape>({}, {{301, 70, 150}, {70, 301, 150}})) {
    const auto a = normals<T>(shape.rows, shape.columns);
    const auto b = normals<T>(shape.others, shape.columns);
    const Array<double> expected = reference::row_products(wide(a), wide(b));
    for (const Transpose on_both : {Transpose::no, Transpose::yes}) {
      Job job(context, 0);
      const auto out = job.scratch<T>(shape.rows, shape.others);
      job.kernels<T>().algebra.product(
          1, staged(job, on_both == Transpose::no ? a : Array<T>(a.view().transposed())), on_both,
          staged(job, on_both == Transpose::yes ? b : Array<T>(b.view().transposed())), on_both, 0,
          out);
      EXPECT_LE(error_of(job.fetch(out), expected, 1), algebra_tolerance<T>) << describe(shape);
    }
  }
}

KERNEL_TEST(RowKernels) {
  for (const Index columns : {1, 7, 64, 301}) {
    const auto a = lattice<T>(5, columns, 40);
    const auto b = lattice<T>(5, columns, 9);
    Job job(context, 0);
    kernels::AlgebraKernels<T>& algebra = job.kernels<T>().algebra;
    const auto values = staged(job, a);
    const auto column = job.scratch<T>(5, 1);
    const auto places = job.scratch<Index>(5, 1);
    EXPECT_EQ(algebra.largest_magnitude(values), *std::max_element(a.begin(), a.end()));
    T finest = std::numeric_limits<T>::infinity();
    for (const T value : a) finest = value == 0 ? finest : std::min(finest, value);
    EXPECT_EQ(algebra.magnitudes(values).least, finest);
    EXPECT_EQ(algebra.magnitudes(values).largest, std::ranges::max(a));

    algebra.row_dots(values, staged(job, b), column);
    EXPECT_EQ(error_of(job.fetch(column),
                       Array<double>(reference::row_products(wide(a), wide(b)).view().diagonal())),
              0);

    algebra.row_minima(values, column, places);
    const Neighbors<double> least = reference::nearest(wide(a), 1, false);
    EXPECT_EQ(error_of(job.fetch(column), least.distances), 0);
    EXPECT_EQ(flat(job.fetch(places)), flat(least.indices));

    const auto source = normals<T>(columns, 3);
    const auto gathered = staged(job, Array<T>(5, 3));
    algebra.gather_rows(staged(job, source), places, gathered);
    EXPECT_EQ(flat(job.fetch(gathered.slice_rows(4, 1))),
              flat(Array<T>(source.view().slice_rows(least.indices[4], 1))));

    MatrixView<T> term = staged(job, b);
    algebra.add(term, values);
    term.row_stride = 0;
    algebra.add(term, values);
    Array<T> expected = a;
    for (Index i = 0; i < a.size(); ++i) expected[i] += b[i] + b[i % columns];
    EXPECT_EQ(flat(job.fetch(values)), flat(expected));
  }
}

KERNEL_TEST(MinimaOfShiftedRowsGoToTheFirstColumn) {
  for (const Index columns : {1, 7, 70}) {
    const auto values = lattice<T>(9, columns, 4);
    const auto shift = lattice<T>(1, columns, 4);
    Job job(context, 0);
    const auto minima = job.scratch<T>(9, 1);
    const auto places = job.scratch<Index>(9, 1);
    job.kernels<T>().algebra.shifted_row_minima(staged(job, values), staged(job, shift), minima,
                                                places);
    const Neighbors<double> expected = reference::nearest(
        reference::tabulate(9, columns, [&](Index i, Index j) { return values(i, j) + shift[j]; }),
        1, false);
    EXPECT_EQ(flat(wide(job.fetch(minima))), flat(expected.distances));
    EXPECT_EQ(flat(job.fetch(places)), flat(expected.indices));
  }
}

KERNEL_TEST(ConversionRoundsAndLeavesNothingSubnormal) {
  auto values = normals<double>(3, 21);
  Array<T> expected = converted<T>(values);
  for (const Index place : {2, 20}) {
    values[place] = std::numeric_limits<T>::min() / 2;
    expected[place] = 0;
  }
  Job job(context, 0);
  const auto out = staged(job, normals<T>(3, 21));
  job.kernels<T>().algebra.convert(staged(job, values), out);
  EXPECT_EQ(flat(job.fetch(out)), flat(expected));
}

KERNEL_TEST(RandomFeaturesAreCosines) {
  for (const Shape shape : sized<Shape>({{1, 1, 1}, {13, 67, 5}}, {{40, 600, 260}})) {
    const auto x = lattice<T>(shape.rows, shape.columns, 2);
    auto frequencies = normals<T>(shape.others, shape.columns);
    frequencies[0] = by_precision<T>(10, 1e6);
    const auto phases = normals<T>(1, shape.others);
    Array<double> expected = reference::row_products(wide(x), wide(frequencies));
    for (Index i = 0; i < expected.size(); ++i)
      expected[i] = std::cos(expected[i] + phases[i % shape.others]);
    Job job(context, 0);
    const auto out = staged(job, Array<T>(shape.rows, shape.others));
    job.kernels<T>().algebra.random_features(staged(job, x), staged(job, frequencies),
                                             staged(job, phases), out);
    EXPECT_LE(error_of(job.fetch(out), expected, 1), by_precision<T>(1e-4, 1e-8));
  }
}

/// Σ over the first `count` points and their ranks r of weights[r] * (distance to the r-th
/// nearest).
double weighted_ranks(const Array<double>& distances, Index count,
                      std::span<const double> weights) {
  const Index k = std::min<Index>(std::ssize(weights), count - 1);
  if (k <= 0) return 0;
  const Array<double> nearest =
      reference::nearest(distances.view().slice_rows(0, count).slice_columns(0, count), k, true)
          .distances;
  double total = 0;
  for (Index i = 0; i < nearest.size(); ++i) total += weights[i % k] * nearest[i];
  return total;
}

KERNEL_TEST(PathStepsSummarizeEachArrival) {
  const Index count = small_sizes() ? 70 : 1100;
  const auto points = lattice<T>(count, 3, 30);
  const auto distances = converted<T>(reference::distances(wide(points), wide(points)));
  const auto weights =
      Array<double>::from_rows({{1, 1, 1, 0, 0}, {0.5, 0.25, 0.125, 0.0625, 0.03125}});
  for (const auto& radii : {Array<T>(), Array<T>::from_rows({{3, 9, 20}})}) {
    Job job(context, 0);
    const auto nearest = job.scratch<T>(count, 5);
    const auto summaries = job.scratch(count, kernels::path_rank_change + 2);
    for (Index first = 0, arrivals = 1; first < count; first += arrivals, arrivals *= 3) {
      arrivals = std::min(arrivals, count - first);
      job.kernels<T>().distances.extend_path(
          {.first = first,
           .distances = job.input(
               distances.view().slice_rows(first, arrivals).slice_columns(0, first + arrivals)),
           .radius = 9,
           .mean_radius = 4,
           .sampled_radii = job.input(radii.view()),
           .rank_weights = job.input(weights.view()),
           .nearest = nearest.slice_rows(0, first + arrivals),
           .summaries = summaries.slice_rows(first, arrivals)});
    }

    const Array<double> found = job.fetch(summaries);
    for (const Index last : {Index{0}, Index{1}, Index{4}, Index{41}, count - 1}) {
      std::vector<double> expected{std::numeric_limits<double>::infinity(), 0, 0, 0, 0};
      std::vector<double> actual(found.row(last).begin(), found.row(last).end());
      for (Index j = 0; j < last; ++j) {
        const double distance = distances(last, j);
        expected[kernels::path_minimum] = std::min(expected[kernels::path_minimum], distance);
        expected[kernels::path_maximum] = std::max(expected[kernels::path_maximum], distance);
        expected[kernels::path_total] += distance;
        expected[kernels::path_within] += distance <= 9;
        expected[kernels::path_affinity] +=
            radii.empty() ? std::exp(-distance / 4)
                          : ((distance <= 3) + (distance <= 9) + (distance <= 20)) / 3.0;
        for (const Index c : {0, 1})
          actual[kernels::path_rank_change + c] += found(j, kernels::path_rank_change + c);
      }
      for (const Index c : {0, 1})
        expected.push_back(weighted_ranks(wide(distances), last + 1, weights.row(c)));
      EXPECT_LE(reference::relative_error(as_row(actual), as_row(expected), 1),
                algebra_tolerance<T>)
          << last;
    }
  }
}

}  // namespace
}  // namespace bogeo::test
