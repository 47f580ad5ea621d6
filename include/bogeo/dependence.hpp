#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"
#include "bogeo/view.hpp"

namespace bogeo {

struct DependenceOptions {
  /// Distances are raised to this power, strictly between 0 and 2. With 1, two single columns take
  /// O(M log M) time; everything else takes O(M²). Memory is O(M) either way.
  double exponent = 1.0;

  /// The U-statistic, which needs four rows and may be negative. For the squared forms only.
  bool unbiased = false;
};

// In these four, `x` is (M, p), `y` is (M, q), and all sums are taken in double.

template <Real T>
BOGEO_EXPORT double distance_covariance(Context& context, MatrixView<const T> x,
                                        MatrixView<const T> y, DependenceOptions options = {});

/// 0 if either variable is constant.
template <Real T>
BOGEO_EXPORT double distance_correlation(Context& context, MatrixView<const T> x,
                                         MatrixView<const T> y, DependenceOptions options = {});

template <Real T>
BOGEO_EXPORT double distance_covariance_squared(Context& context, MatrixView<const T> x,
                                                MatrixView<const T> y,
                                                DependenceOptions options = {});

template <Real T>
BOGEO_EXPORT double distance_correlation_squared(Context& context, MatrixView<const T> x,
                                                 MatrixView<const T> y,
                                                 DependenceOptions options = {});

enum class Measure {
  dcor,  ///< Distance correlation.
  dcov,  ///< Distance covariance.
  mi,    ///< Mutual information in nats, by Kraskov's estimator with three neighbours. Where both
         ///< variables repeat their values, it counts the duplicates, as Gao et al. (2017) do.
};

/// The measure called "dcor", "dcov" or "mi". Throws InvalidArgument for any other name.
BOGEO_EXPORT Measure parse_measure(std::string_view name);

struct ScanOptions {
  Measure measure = Measure::dcor;
  double exponent = 1.0;  ///< As in DependenceOptions. Mutual information has none.
};

/// The dependence of `target` (M, p) on each column of `samples` (M, N). A constant column gets 0.
template <Real T>
BOGEO_EXPORT std::vector<T> dependence_scan(Context& context, MatrixView<const T> samples,
                                            MatrixView<const T> target, ScanOptions options = {});

/// Entry (i, j) is what `dependence_scan` gives for column i of `x` (M, N) against column j of
/// `y` (M, K).
template <Real T>
BOGEO_EXPORT Array<T> dependence_matrix(Context& context, MatrixView<const T> x,
                                        MatrixView<const T> y, ScanOptions options = {});

/// The columns of `x` against each other. Each pair is measured once, so the result is symmetric.
template <Real T>
BOGEO_EXPORT Array<T> dependence_matrix(Context& context, MatrixView<const T> x,
                                        ScanOptions options = {});

struct DependenceTestOptions {
  /// With none, the chi-square test on the unbiased statistic (Shen, Panda and Vogelstein, 2022).
  /// That one needs four rows, and costs about two permutations. Where its approximation would not
  /// hold, as with few rows, rare events or heavy tails, 999 permutations take its place.
  std::optional<Index> permutations = 999;
  std::uint64_t seed = 0;
};

struct DependenceTest {
  double correlation = 0;  ///< As from `distance_correlation`.
  double p_value = 1;      ///< (1 + the permutations that score as high) / (1 + all of them).
};

/// Tests whether `x` (M, p) and `y` (M, q) are independent, by their distance correlation.
template <Real T>
BOGEO_EXPORT DependenceTest dependence_test(Context& context, MatrixView<const T> x,
                                            MatrixView<const T> y,
                                            DependenceTestOptions options = {});

}  // namespace bogeo
