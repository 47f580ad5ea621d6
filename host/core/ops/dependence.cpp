#include "bogeo/dependence.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <utility>

#include "host/core/ops/checks.hpp"
#include "host/core/ops/chi_square.hpp"
#include "host/core/ops/far_rows.hpp"
#include "host/core/ops/permutations.hpp"
#include "host/core/ops/point_sets.hpp"
#include "host/core/ops/scan.hpp"
#include "host/core/ops/tied_information.hpp"
#include "host/core/runtime/backends.hpp"
#include "host/core/runtime/check.hpp"

namespace bogeo {
namespace {

template <Real T>
struct Named {
  const char* name;
  MatrixView<const T> values;
};

/// Returns the largest absolute value of each.
template <Real T>
std::pair<double, double> require_paired(const Context& context, const char* function, Named<T> x,
                                         Named<T> y, Index min_rows, double exponent) {
  require(exponent > 0 && exponent < 2,
          "{}: exponent = {}, but it must be strictly between 0 and 2", function, exponent);
  ops::require_matrix(function, x.name, x.values);
  ops::require_matrix(function, y.name, y.values);
  require(x.values.rows == y.values.rows, "{}: {} has {} rows, but {} has {}", function, x.name,
          x.values.rows, y.name, y.values.rows);
  require(x.values.rows >= min_rows, "{}: {} has {} rows, but this estimate needs at least {}",
          function, x.name, x.values.rows, min_rows);
  return {ops::require_finite(context, function, x.name, x.values),
          ops::require_finite(context, function, y.name, y.values)};
}

template <Real T>
void require_columns(const char* function, MatrixView<const T> x, MatrixView<const T> y) {
  require(y.columns > 0, "{}: y has no columns", function);
  require(x.columns > 0, "{}: x has no columns", function);
}

template <Real T>
void require_scannable(const Context& context, const char* function, Named<T> x, Named<T> y,
                       ScanOptions options) {
  const bool information = options.measure == Measure::mi;
  require_paired(context, function, x, y, information ? kernels::information_neighbors + 1 : 1,
                 options.exponent);
  require(!information || options.exponent == 1,
          "{}: exponent = {}, but mutual information has no exponent", function, options.exponent);
}

/// As multiply-adds on the CPU, where a sort costs about 300 for each value.
template <Real T>
double dependence_work(MatrixView<const T> x, MatrixView<const T> y, bool sorts) {
  return static_cast<double>(x.size()) * (sorts ? 300 : static_cast<double>(y.rows)) +
         (sorts ? 0 : static_cast<double>(y.size()) * static_cast<double>(y.rows));
}

template <Real T>
Array<double> in_double_on_host(const Context& context, MatrixView<const T> values) {
  runtime::Job job(ops::backend_holding(context, values.memory));
  auto result = Array<double>::uninitialized(values.rows, values.columns);
  std::ranges::copy(job.fetch(values), result.begin());
  return result;
}

template <Real T>
ops::SquaredDependence by_kernel(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                                 DependenceOptions options) {
  const bool sorts = x.columns == 1 && y.columns == 1 && options.exponent == 1;
  runtime::Job job(context, dependence_work(x, y, sorts), ops::memory_of(x, y));
  const auto result = job.scratch(1, kernels::dependence_columns);
  job.kernels<T>().dependence.distance_dependence(job.input(x), job.input(y),
                                                  {options.exponent, options.unbiased}, result);
  const Array<double> both = job.fetch(result);
  return {both[kernels::covariance_squared], both[kernels::correlation_squared]};
}

ops::SquaredDependence unbiased_dependence(Context& context, const ops::RadialVariable& x,
                                           const ops::RadialVariable& y, double exponent) {
  if (x.has_far_rows() || y.has_far_rows()) return ops::dependence_beside_far_rows(context, x, y);
  return by_kernel(context, x.view(), y.view(), {exponent, true});
}

template <Real T>
ops::SquaredDependence squared_dependence(Context& context, const char* function,
                                          MatrixView<const T> x, MatrixView<const T> y,
                                          DependenceOptions options) {
  const auto [largest_x, largest_y] = require_paired<T>(context, function, {"x", x}, {"y", y},
                                                        options.unbiased ? 4 : 1, options.exponent);
  require_columns(function, x, y);
  const ops::SquaredDependence found = by_kernel(context, x, y, options);
  if (!options.unbiased) return found;

  // The unbiased variances are differences of far larger sums. Cancellation has done no harm if
  // they are not tiny beside the largest values.
  constexpr double max_shrinking = std::same_as<T, float> ? 300 : 1e4;
  const double root_of_variances = found.covariance / found.correlation;
  if (std::isnormal(root_of_variances) &&
      std::pow(largest_x * largest_y, options.exponent) <= max_shrinking * root_of_variances)
    return found;
  return unbiased_dependence(context, {in_double_on_host(context, x), options.exponent},
                             {in_double_on_host(context, y), options.exponent}, options.exponent);
}

template <Real T>
T finite_result(const char* function, double result) {
  if (!(std::abs(result) <= std::numeric_limits<T>::max()))
    throw NumericalError(fmt::format("{}: the result overflows; scale the data down", function));
  return static_cast<T>(result);
}

template <Real T>
ops::SquaredDependence biased_dependence(Context& context, const char* function,
                                         MatrixView<const T> x, MatrixView<const T> y,
                                         DependenceOptions options) {
  require(!options.unbiased,
          "{0}: the unbiased estimate may be negative and has no root; use {0}_squared", function);
  return squared_dependence(context, function, x, y, options);
}

/// `scan_on_backend`, but the mutual information of a tied column with a tied target comes from
/// the host.
template <Real T>
std::vector<double> scan_scores(const Context& context, runtime::Job& job,
                                MatrixView<const T> samples, MatrixView<const T> target,
                                const std::optional<ops::Levels>& tied_target,
                                ScanOptions options) {
  if (!tied_target) return ops::scan_on_backend(job, samples, target, options);
  cpu::Workers& workers = runtime::Backends::of(context).workers();
  std::vector<std::optional<double>> tied(samples.columns);
  const Index stripe = std::max<Index>(8, (Index{1} << 20) / samples.rows);
  for (Index first = 0; first < samples.columns; first += stripe) {
    const Array<T> columns =
        job.fetch(samples.slice_columns(first, std::min(stripe, samples.columns - first)));
    workers.run(columns.columns(), 300.0 * columns.size(), [&](Index c) {
      auto column = Array<double>::uninitialized(columns.rows(), 1);
      for (Index i = 0; i < column.size(); ++i) column[i] = columns(i, c);
      if (const auto levels = ops::Levels::if_tied(workers, column))
        tied[first + c] = ops::tied_information(workers, *levels, *tied_target);
    });
  }
  std::vector<double> scores(samples.columns);
  if (std::ranges::any_of(tied, std::logical_not()))
    scores = ops::scan_on_backend(job, samples, target, options);
  for (Index c = 0; c < samples.columns; ++c) scores[c] = tied[c].value_or(scores[c]);
  return scores;
}

template <Real T>
std::optional<ops::Levels> levels_if_needed(const Context& context, MatrixView<const T> target,
                                            ScanOptions options) {
  if (options.measure != Measure::mi) return std::nullopt;
  return ops::Levels::if_tied(runtime::Backends::of(context).workers(),
                              in_double_on_host(context, target));
}

/// One scan for each column of `y`. If `symmetric`, `y` is `x`, and a scan starts at its own
/// column.
template <Real T>
void scan_each_column(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                      bool symmetric, ScanOptions options, MatrixView<T> out) {
  if (out.empty()) return;
  const double work = dependence_work(x, y.slice_columns(0, 1), options.exponent == 1) * y.columns;
  runtime::Job job(context, work, ops::memory_of(x, y));
  cpu::Workers& workers = runtime::Backends::of(context).workers();
  const bool on_host = job.backend().memory() == Memory::host;
  const Index most = ops::fitting(job, x.columns, x.rows * ops::staged_bytes(job, x));
  ops::in_parts(job, x.columns, most, [&](runtime::Job& stripe, Index top, Index count) {
    const auto columns = stripe.input(x.slice_columns(top, count));
    const Index targets = symmetric ? top + count : y.columns;
    // Many targets are shared among the threads. With few, each scan shares its columns.
    const bool shared = on_host && targets >= 4 * workers.threads_for(work);
    workers.run(targets, shared ? work : 0, [&](Index j) {
      runtime::Job part = job.part();
      const Index skipped = symmetric ? std::max<Index>(j - top, 0) : 0;
      const MatrixView<const T> target = y.slice_columns(j, 1);
      Index i = top + skipped;
      for (const double score :
           scan_scores(context, part, columns.slice_columns(skipped, count - skipped),
                       part.input(target), levels_if_needed(context, target, options), options)) {
        out(i++, j) = finite_result<T>("dependence_matrix", score);
      }
    });
  });
}

}  // namespace

template <Real T>
double distance_covariance(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                           DependenceOptions options) {
  constexpr const char* function = "distance_covariance";
  const ops::SquaredDependence squared = biased_dependence(context, function, x, y, options);
  runtime::Job job(ops::backend_holding(context, ops::memory_of(x, y)));
  return finite_result<double>(function,
                               ops::root_covariance(job, x, y, options.exponent, squared));
}

template <Real T>
double distance_correlation(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                            DependenceOptions options) {
  return std::sqrt(biased_dependence(context, "distance_correlation", x, y, options).correlation);
}

template <Real T>
double distance_covariance_squared(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                                   DependenceOptions options) {
  constexpr const char* function = "distance_covariance_squared";
  return finite_result<double>(function,
                               squared_dependence(context, function, x, y, options).covariance);
}

template <Real T>
double distance_correlation_squared(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                                    DependenceOptions options) {
  return squared_dependence(context, "distance_correlation_squared", x, y, options).correlation;
}

Measure parse_measure(std::string_view name) {
  if (name == "dcor") return Measure::dcor;
  if (name == "dcov") return Measure::dcov;
  require(name == "mi", "measure = '{}', but it must be dcor, dcov or mi", name);
  return Measure::mi;
}

template <Real T>
std::vector<T> dependence_scan(Context& context, MatrixView<const T> samples,
                               MatrixView<const T> target, ScanOptions options) {
  require_scannable<T>(context, "dependence_scan", {"samples", samples}, {"target", target},
                       options);
  require(target.columns > 0, "dependence_scan: target has no columns");
  if (samples.columns == 0) return {};

  const bool sorts = target.columns == 1 && options.exponent == 1;
  runtime::Job job(context, dependence_work(samples, target, sorts),
                   ops::memory_of(samples, target));
  const auto staged_target = job.input(target);
  const std::optional<ops::Levels> tied_target = levels_if_needed(context, target, options);
  constexpr Index score_bytes = kernels::dependence_columns * sizeof(double);
  const Index most = ops::fitting(job, samples.columns,
                                  samples.rows * ops::staged_bytes(job, samples) + score_bytes);
  std::vector<T> scores;
  scores.reserve(samples.columns);
  ops::in_parts(job, samples.columns, most, [&](runtime::Job& part, Index first, Index count) {
    const auto columns = part.input(samples.slice_columns(first, count));
    for (const double score :
         scan_scores(context, part, columns, staged_target, tied_target, options)) {
      scores.push_back(finite_result<T>("dependence_scan", score));
    }
  });
  return scores;
}

template <Real T>
Array<T> dependence_matrix(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                           ScanOptions options) {
  require_scannable<T>(context, "dependence_matrix", {"x", x}, {"y", y}, options);
  auto scores = Array<T>::uninitialized(x.columns, y.columns);
  // Long scans are faster per pair. The noise that breaks ties makes mutual information asymmetric.
  if (x.columns < y.columns && options.measure != Measure::mi) {
    scan_each_column(context, y, x, false, options, scores.mutable_view().transposed());
  } else {
    scan_each_column(context, x, y, false, options, scores.mutable_view());
  }
  return scores;
}

template <Real T>
Array<T> dependence_matrix(Context& context, MatrixView<const T> x, ScanOptions options) {
  require_scannable<T>(context, "dependence_matrix", {"x", x}, {"x", x}, options);
  auto scores = Array<T>::uninitialized(x.columns, x.columns);
  scan_each_column(context, x, x, true, options, scores.mutable_view());
  for (Index i = 0; i < x.columns; ++i) {
    if (options.measure == Measure::dcor) scores(i, i) = std::round(scores(i, i));  // 1, or 0
    for (Index j = 0; j < i; ++j) scores(j, i) = scores(i, j);
  }
  return scores;
}

// In double on any device, because a permutation's score must tie with the data's where it should.
template <Real T>
DependenceTest dependence_test(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                               DependenceTestOptions options) {
  constexpr Index max_permutations = 1'000'000'000;
  const Index permutations = options.permutations.value_or(1);
  require(permutations > 0 && permutations <= max_permutations,
          "dependence_test: permutations = {}, but it must be between 1 and {}", permutations,
          max_permutations);
  require_paired<T>(context, "dependence_test", {"x", x}, {"y", y}, options.permutations ? 2 : 4,
                    1);
  require_columns("dependence_test", x, y);
  const Array<double> first = in_double_on_host(context, x);
  const Array<double> second = in_double_on_host(context, y);
  if (options.permutations)
    return ops::permutation_test(context, first, second, permutations, options.seed);

  const double correlation = distance_correlation(context, first.view(), second.view());
  if (correlation == 0) return {};
  const ops::RadialVariable radial_x(first, 1);
  const ops::RadialVariable radial_y(second, 1);
  const ops::SquaredDependence unbiased = unbiased_dependence(context, radial_x, radial_y, 1);
  // A lone outlier has little effect on the unbiased statistic, so it must have little on the
  // permutation test that replaces it.
  const Array<double> tame_x = radial_x.pulled_in();
  const Array<double> tame_y = radial_y.pulled_in();
  if (ops::chi_square_holds(tame_x, tame_y, unbiased))
    return {correlation, ops::chi_square_p_value(x.rows, unbiased)};
  constexpr Index usual_permutations = 999;
  return {correlation,
          ops::permutation_test(context, tame_x, tame_y, usual_permutations, options.seed).p_value};
}

#define BOGEO_INSTANTIATE(T)                                                                       \
  template Array<T> dependence_matrix(Context&, MatrixView<const T>, MatrixView<const T>,          \
                                      ScanOptions);                                                \
  template Array<T> dependence_matrix(Context&, MatrixView<const T>, ScanOptions);                 \
  template DependenceTest dependence_test(Context&, MatrixView<const T>, MatrixView<const T>,      \
                                          DependenceTestOptions);                                  \
  template double distance_covariance(Context&, MatrixView<const T>, MatrixView<const T>,          \
                                      DependenceOptions);                                          \
  template double distance_correlation(Context&, MatrixView<const T>, MatrixView<const T>,         \
                                       DependenceOptions);                                         \
  template double distance_covariance_squared(Context&, MatrixView<const T>, MatrixView<const T>,  \
                                              DependenceOptions);                                  \
  template double distance_correlation_squared(Context&, MatrixView<const T>, MatrixView<const T>, \
                                               DependenceOptions);                                 \
  template std::vector<T> dependence_scan(Context&, MatrixView<const T>, MatrixView<const T>,      \
                                          ScanOptions);
BOGEO_INSTANTIATE(float)
BOGEO_INSTANTIATE(double)
#undef BOGEO_INSTANTIATE

}  // namespace bogeo
