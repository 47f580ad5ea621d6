#include <numeric>

#include "bogeo/dependence.hpp"
#include "bogeo/hypervolume.hpp"
#include "host/core/runtime/job.hpp"
#include "tests/kernels/fixture.hpp"

namespace bogeo::test {
namespace {

template <Real T>
constexpr double statistic_tolerance = by_precision<T>(1e-5, 1e-11);

KERNEL_TEST(DependenceMatricesHoldEveryPair) {
  for (const Shape shape : sized<Shape>({{20, 3, 5}, {33, 6, 2}}, {{150, 19, 11}})) {
    SCOPED_TRACE(describe(shape));
    const auto x = normals<T>(shape.rows, shape.others);
    const auto y = normals<T>(shape.rows, shape.columns);
    const auto dcor = dependence_matrix(context, PaddedCopy(x).view(), PaddedCopy(y).view());
    const auto dcov = dependence_matrix(context, x.view(), y.view(), {Measure::dcov, 0.5});
    const auto mi = dependence_matrix(context, x.view(), y.view(), {Measure::mi});
    ASSERT_EQ(std::pair(dcor.rows(), dcor.columns()), std::pair(shape.others, shape.columns));
    for (Index pair = 0; pair < dcor.size(); pair += 1 + pair / 20) {
      const Array<double> a(wide(x).view().slice_columns(pair / shape.columns, 1));
      const Array<double> b(wide(y).view().slice_columns(pair % shape.columns, 1));
      EXPECT_NEAR(dcor[pair] * dcor[pair],
                  reference::distance_dependence(a, b, 1, false).correlation_squared,
                  statistic_tolerance<T>);
      EXPECT_NEAR(dcov[pair] * dcov[pair],
                  reference::distance_dependence(a, b, 0.5, false).covariance_squared,
                  statistic_tolerance<T>);
      EXPECT_NEAR(mi[pair], reference::mutual_information(a, b), statistic_tolerance<T>);
    }
  }
}

KERNEL_TEST(AMatrixOfOneTableIsSymmetric) {
  auto x = normals<T>(small_sizes() ? 20 : 500, small_sizes() ? 4 : 21);
  for (Index i = 0; i < x.rows(); ++i) x(i, 2) = 7;
  const auto once = dependence_matrix(context, x.view());
  EXPECT_LE(error_of(once, wide(dependence_matrix(context, x.view(), x.view())), 1),
            statistic_tolerance<T>);
  EXPECT_EQ(flat(once), flat(Array<T>(once.view().transposed())));
  EXPECT_EQ(once(1, 1), 1);
  EXPECT_EQ(once(2, 2), 0);
}

KERNEL_TEST(PermutedSumsAreThoseOfPermutedRows) {
  // The largest needs more than one block of stored distances.
  for (const Shape shape : sized<Shape>({{2, 2, 2}, {29, 3, 2}}, {{131, 2, 40}, {1500, 2, 3}})) {
    const auto x = normals<T>(shape.rows, shape.others);
    const auto y = normals<T>(shape.rows, shape.columns);
    Array<Index> orders(3, shape.rows);
    for (Index p = 0; p < orders.rows(); ++p) {
      auto order = orders.row(p);
      std::iota(order.begin(), order.end(), 0);
      random.shuffle(order);
    }
    runtime::Job job(context, 0);
    const auto out = job.scratch(orders.rows(), kernels::dependence_columns);
    job.kernels<T>().dependence.permuted_dependence(job.input(x.view()), job.input(y.view()),
                                                    job.input(orders.view()), out);
    for (Index p = 0; p < orders.rows(); ++p) {
      const auto permuted = converted<T>(reference::tabulate(
          y.rows(), y.columns(), [&](Index i, Index j) { return y(orders(p, i), j); }));
      EXPECT_NEAR(job.fetch(out)(p, kernels::correlation_squared),
                  distance_correlation_squared(context, x.view(), permuted.view()),
                  statistic_tolerance<T>)
          << describe(shape);
    }
  }
}

KERNEL_TEST(DependenceTestsCountTheirPermutations) {
  const auto x = normals<T>(40, 2);
  for (const auto& [p, q] : {std::pair{1, 1}, {1, 2}, {2, 1}, {2, 2}}) {
    const auto first = x.view().slice_columns(0, p);
    const auto second = x.view().slice_columns(0, q);
    const DependenceTest test = dependence_test(context, first, second, {.permutations = 9});
    EXPECT_NEAR(test.correlation, distance_correlation(context, first, second),
                statistic_tolerance<T>);
    EXPECT_EQ(test.p_value, 0.1);
  }
  const Array<T> constant(40, 2);
  EXPECT_EQ(dependence_test(context, x.view(), constant.view(), {.permutations = 9}).p_value, 1);
  EXPECT_EQ(dependence_test(context, x.view(), constant.view(), {std::nullopt}).p_value, 1);
}

// With one odd row on each side, every order that parts the two scores the same.
KERNEL_TEST(PermutationsThatTieCountAsHigh) {
  for (const Index width : {1, 2}) {
    Array<T> x(11, width);
    Array<T> y(11, width);
    x(0, 0) = 0.3;
    y(5, 0) = 0.7;
    EXPECT_EQ(dependence_test(context, x.view(), y.view(), {.permutations = 19}).p_value, 1);
  }
}

KERNEL_TEST(HypervolumesCountTheCellsOfALattice) {
  for (const Index objectives : {1, 2, 3, 4, 5}) {
    for (const Index rows : {1, 4, 30}) {
      const auto points = lattice<T>(rows, objectives, 6);  // some lie on or beyond the reference
      double cells = 0;
      for (Index cell = 0; cell < Index{1} << 2 * objectives; ++cell) {
        bool dominated = false;
        for (Index i = 0; i < rows; ++i) {
          Index k = 0;
          while (k < objectives && points(i, k) <= (cell >> 2 * k) % 4) ++k;
          dominated |= k == objectives;
        }
        cells += dominated ? 1 : 0;
      }
      EXPECT_EQ(hypervolume(context, points.view(), std::vector<double>(objectives, 4)), cells);
    }
  }
}

}  // namespace
}  // namespace bogeo::test
