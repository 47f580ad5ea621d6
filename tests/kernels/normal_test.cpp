#include "bogeo/normal.hpp"

#include "host/core/runtime/job.hpp"
#include "kernels/common/philox.hpp"
#include "tests/kernels/fixture.hpp"

namespace bogeo::test {
namespace {

/// Well conditioned, and different for each matrix of the batch.
template <Real T>
Array<T> covariances(runtime::Random& random, Index size, Index batch) {
  Array<T> matrices(size, size, batch);
  for (Index b = 0; b < batch; ++b) {
    const MatrixView<T> matrix = matrices.mutable_view().matrix(b);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < i; ++j)
        matrix(i, j) = matrix(j, i) = static_cast<T>((random.uniform() - 0.5) / std::sqrt(size));
      matrix(i, i) = static_cast<T>(1.5 + random.uniform());
    }
  }
  return matrices;
}

template <Real T>
Array<T> matrix_of(const Array<T>& batch, Index index) {
  return Array<T>(batch.view().matrix(index));
}

KERNEL_TEST(CholeskyMatchesThePlainLoop) {
  using Sizes = std::pair<Index, Index>;
  for (const auto& [size, batch] :
       sized<Sizes>({{1, 1}, {1, 9}, {2, 17}, {3, 4}, {7, 33}, {16, 5}, {17, 3}, {32, 9}, {35, 1}},
                    {{64, 19}, {112, 8}, {161, 3}, {300, 1}})) {
    SCOPED_TRACE(describe({batch, size, size}));
    const auto matrices = covariances<T>(random, size, batch);
    const Cholesky<T> result = cholesky(context, PaddedCopy(matrices).view());
    EXPECT_THAT(result.jitter, testing::Each(0));
    for (Index b = 0; b < batch; ++b) {
      EXPECT_LE(error_of(matrix_of(result.lower, b),
                         reference::cholesky(wide(matrix_of(matrices, b))), 1),
                by_precision<T>(2e-6, 1e-14));
      EXPECT_EQ(matrix_of(result.lower, b)(0, size - 1) == 0, size > 1);
    }
  }
}

KERNEL_TEST(JitterGoesOnlyToTheMatricesThatFail) {
  auto matrices = covariances<T>(random, 4, 19);
  std::fill_n(&matrices(4 * 5, 0), 16, T{256});
  std::fill_n(&matrices(4 * 18, 0), 16, T{0});
  const Cholesky<T> result = cholesky(context, matrices.view());
  for (Index b = 0; b < 19; ++b) {
    EXPECT_EQ(result.jitter[b] > 0, b == 5 || b == 18) << b;
    Array<double> jittered = wide(matrix_of(matrices, b));
    for (Index i = 0; i < 4; ++i) jittered(i, i) += result.jitter[b];
    const Array<double> lower = wide(matrix_of(result.lower, b));
    EXPECT_LE(error_of(reference::row_products(lower, lower), jittered, 1),
              by_precision<T>(1e-6, 1e-14));
  }
  EXPECT_FLOAT_EQ(result.jitter[5], 256 * by_precision<T>(1e-6, 1e-12));
}

KERNEL_TEST(JitterGrowsTenfold) {
  const T excess = by_precision<T>(3e-4, 3e-8);
  const auto matrix = Array<T>::from_rows({{1, 1 + excess}, {1 + excess, 1}});
  EXPECT_FLOAT_EQ(cholesky(context, matrix.view()).jitter[0], by_precision<T>(1e-3, 1e-7));
}

KERNEL_TEST(CholeskyNamesTheMatrixThatFails) {
  auto matrices = covariances<T>(random, 5, 12);
  matrices.mutable_view().matrix(9)(2, 2) = -1;
  EXPECT_THAT(complaint<NumericalError>([&] { cholesky(context, matrices.view()); }),
              testing::StartsWith("cholesky: matrix 9 is not positive definite"));
  matrices.mutable_view().matrix(3)(1, 4) = not_a_number<T>;
  EXPECT_EQ(complaint([&] { cholesky(context, matrices.view()); }),
            "cholesky: a has NaN in matrix 3, row 1, column 4");
  EXPECT_EQ(complaint([&] { cholesky(context, matrices.view().slice_rows(0, 2)); }),
            "cholesky: a is 2 x 5, but it must be square");
}

Array<double> plain_normals(kernels::DrawPosition position, Index rows, Index columns) {
  Array<double> draws(rows, columns);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j)
      draws(i, j) =
          kernels::normal_quartet(position.seed, position.stream, position.first_row + i, j / 4)
              .values[j % 4];
  }
  return draws;
}

// The known answer for the digits of pi, from Salmon, Moraes, Dror and Shaw's Random123.
TEST(Philox, GivesThePublishedBits) {
  const auto bits =
      kernels::random_quartet(0x299f31d0a4093822, 0x03707344, 0x13198a2e85a308d3, 0x243f6a88);
  EXPECT_THAT(bits.values, testing::ElementsAre(0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1));
}

KERNEL_TEST(NormalDrawsDependOnlyOnTheirPosition) {
  kernels::DrawPosition position{0xfedcba9876543210, 7, (Index{1} << 32) - 2};
  for (const Index columns : {1, 5, 33, 261}) {
    runtime::Job job(context, 0);
    const auto out = job.scratch<T>(5, columns + 2, 2).slice_columns(1, columns);
    job.kernels<T>().algebra.normal_draws(position, out);
    for (const std::uint32_t b : {0, 1}) {
      EXPECT_LE(error_of(job.fetch(out.matrix(b)),
                         plain_normals({position.seed, position.stream + b, position.first_row}, 5,
                                       columns),
                         1),
                by_precision<T>(1e-5, 1e-14));
    }
  }
}

// A float cannot hold a uniform number this near to 1, and the root magnifies what it loses.
KERNEL_TEST(NormalDrawsNearZeroKeepTheirDigits) {
  kernels::DrawPosition position{1};
  while (kernels::random_quartet(1, 0, position.first_row, 0).values[0] < 0xffffc000)
    ++position.first_row;
  runtime::Job job(context, 0);
  const auto out = job.scratch<T>(1, 2);
  job.kernels<T>().algebra.normal_draws(position, out);
  EXPECT_LE(error_of(job.fetch(out), plain_normals(position, 1, 2), 1),
            by_precision<T>(1e-8, 1e-14));
}

KERNEL_TEST(DrawsAreTheMeanPlusTheFactorTimesNormals) {
  for (const Shape shape : sized<Shape>({{1, 1, 1}, {7, 3, 5}, {13, 2, 35}, {2, 11, 2}},
                                        {{50, 1, 300}, {1300, 1, 17}, {7, 1, 530}})) {
    const auto [count, batch, size] = shape;
    SCOPED_TRACE(describe(shape));
    const auto covariance = covariances<T>(random, size, batch);
    const auto mean = normals<T>(batch, size);
    const auto draws =
        sample_normal(context, mean.view(), covariance.view(), {.count = count, .seed = 3});
    for (Index b = 0; b < batch; ++b) {
      Array<double> expected =
          reference::row_products(plain_normals({3, static_cast<std::uint32_t>(b)}, count, size),
                                  reference::cholesky(wide(matrix_of(covariance, b))));
      for (Index i = 0; i < expected.size(); ++i) expected[i] += mean(b, i % size);
      EXPECT_LE(error_of(matrix_of(draws, b), expected, 1), by_precision<T>(2e-5, 1e-13));
    }
  }
}

KERNEL_TEST(DrawsHaveNormalMoments) {
  const Index count = small_sizes() ? 1000 : 40'000;
  const auto covariance = Array<T>::from_rows({{1, -0.6}, {-0.6, 1}});
  const auto draws = sample_normal(context, Array<T>(1, 2).view(), covariance.view(),
                                   {.count = count, .seed = 11});
  double mean = 0;
  double variance = 0;
  double cross = 0;
  double fourth = 0;
  for (Index i = 0; i < count; ++i) {
    mean += draws(i, 1) / static_cast<double>(count);
    variance += std::pow(draws(i, 1), 2) / static_cast<double>(count);
    cross += draws(i, 0) * draws(i, 1) / static_cast<double>(count);
    fourth += std::pow(draws(i, 1), 4) / static_cast<double>(count);
  }
  const double four_errors = 4 / std::sqrt(count);
  EXPECT_NEAR(mean, 0, four_errors);
  EXPECT_NEAR(variance, 1, four_errors * std::sqrt(2));
  EXPECT_NEAR(cross, -0.6, four_errors * std::sqrt(1.36));
  EXPECT_NEAR(fourth, 3, four_errors * std::sqrt(96));
}

KERNEL_TEST(DrawsRefuseBadArguments) {
  const auto lopsided = Array<T>::from_rows({{1, 0.5}, {0, 1}});
  EXPECT_EQ(complaint([&] { sample_normal(context, Array<T>(1, 2).view(), lopsided.view(), {}); }),
            "sample_normal: covariance 0 is not symmetric: (1, 0) is 0, but (0, 1) is 0.5");
  EXPECT_EQ(complaint([&] { sample_normal(context, Array<T>(1, 3).view(), lopsided.view(), {}); }),
            "sample_normal: mean has 3 values, but covariance is 2 x 2");
}

}  // namespace
}  // namespace bogeo::test
