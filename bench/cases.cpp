#include "bench/cases.hpp"

#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <cmath>

#include "bogeo/dependence.hpp"
#include "bogeo/distances.hpp"
#include "bogeo/metrics.hpp"
#include "bogeo/neighbors.hpp"
#include "bogeo/normal.hpp"
#include "host/models/acquisition/draws.hpp"
#include "host/models/surrogates/criteria.hpp"
#include "host/models/surrogates/posterior.hpp"
#include "host/models/surrogates/small_processes.hpp"

namespace bogeo::bench {
namespace {

template <Real T>
Case make_case(const std::string& name, const std::string& shape, double multiply_adds,
               std::function<Call(Context&, Inputs&)> prepare, Index depth = 0) {
  constexpr bool in_float = std::same_as<T, float>;
  return {fmt::format("{}/{}/{}", name, in_float ? "float" : "double", shape), multiply_adds,
          in_float, std::move(prepare), depth};
}

/// `call(context, inputs, x, y)` on two sets of `n` points of `d` coordinates.
template <Real T, class PairCall>
Case pair_case(const char* name, Index n, Index d, PairCall call) {
  return make_case<T>(
      name, fmt::format("n:{}/d:{}", n, d), static_cast<double>(n * n * d),
      [=](Context& context, Inputs& inputs) -> Call {
        const auto x = inputs.points<T>(n, d);
        const auto y = inputs.points<T>(n, d);
        return [=, &context, &inputs] { call(context, inputs, x, y); };
      },
      d);
}

template <Real T>
void add_distance_cases(std::vector<Case>& cases, Index shrink) {
  const auto distances = [](Context& context, Inputs& inputs, auto x, auto y) {
    inputs.with_result<T>(x.rows, y.rows, 1,
                          [&](auto out) { pairwise_distances(context, x, y, out); });
  };
  for (const Index d : {8, 128, 1024})
    cases.push_back(pair_case<T>("distances", 4096 / shrink, d, distances));
  cases.push_back(pair_case<T>(
      "gower", 2048 / shrink, 16, [](Context& context, Inputs& inputs, auto x, auto y) {
        std::vector<bool> categorical(x.columns);
        std::fill_n(categorical.begin(), x.columns / 4, true);
        inputs.with_result<T>(x.rows, y.rows, 1, [&](auto out) {
          gower_distances(context, x, y, out, {.categorical = categorical});
        });
      }));
}

template <Real T>
void add_search_cases(std::vector<Case>& cases, Index shrink) {
  const Index n = 20000 / shrink;
  // With `x` alone, or with `x` and `y`.
  const auto neighbors = [](Context& context, Inputs& inputs, auto x, auto... y) {
    inputs.with_result<T>(x.rows, 10, 1, [&](auto distances) {
      inputs.with_result<Index>(x.rows, 10, 1,
                                [&](auto indices) { knn(context, x, y..., distances, indices); });
    });
  };
  const auto counts = [](Context& context, Inputs& inputs, auto x, auto... y) {
    inputs.with_result<Index>(x.rows, 1, 1,
                              [&](auto out) { ball_counts(context, x, y..., {1.0}, out); });
  };
  const auto add_within = [&](const char* name, Index d, auto search) {
    cases.push_back(pair_case<T>(name, n, d, [=](Context& context, Inputs& inputs, auto x, auto) {
      search(context, inputs, x);
    }));
    cases.back().multiply_adds /= 2;
  };
  for (const Index d : {3, 16, 128}) {
    cases.push_back(pair_case<T>("knn", n, d, neighbors));
    if (d == 3) cases.back().multiply_adds = 0;  // the CPU skips most pairs
  }
  for (const Index d : {16, 128}) add_within("knn_within", d, neighbors);
  add_within("ball_counts_within", 16, counts);
  cases.push_back(pair_case<T>("ball_counts", n, 16, counts));
}

template <Real T>
void add_normal_cases(std::vector<Case>& cases, Index shrink) {
  for (const auto& shape :
       {std::pair<Index, Index>{16, 20000 / shrink}, {64, 2000 / shrink}, {2048 / shrink, 1}}) {
    const Index n = shape.first;
    const Index batch = shape.second;
    cases.push_back(make_case<T>(
        "cholesky", fmt::format("n:{}/batch:{}", n, batch),
        static_cast<double>(batch * n * n * n) / 6, [=](Context& context, Inputs& inputs) -> Call {
          const auto matrices = inputs.covariances<T>(n, batch);
          return [=, &context, &inputs] {
            inputs.with_result<T>(n, n, batch,
                                  [&](auto lower) { cholesky(context, matrices, lower); });
          };
        }));
  }
  const Index n = 2048 / shrink;
  const Index count = 4096 / shrink;
  cases.push_back(
      make_case<T>("sample_normal", fmt::format("n:{}/draws:{}", n, count),
                   n * n * (n / 6.0 + count / 2.0), [=](Context& context, Inputs& inputs) -> Call {
                     const auto mean = inputs.points<T>(1, n);
                     const auto covariance = inputs.covariances<T>(n, 1);
                     return [=, &context, &inputs] {
                       inputs.with_result<T>(count, n, 1, [&](auto draws) {
                         sample_normal(context, mean, covariance, draws, {.count = count});
                       });
                     };
                   }));
}

/// With `kinds`, the target has only so many different rows.
Case scan_case(const char* name, Measure measure, Index draws, Index candidates, Index width,
               Index kinds = 0) {
  return make_case<double>(
      name, fmt::format("draws:{}/columns:{}/target:{}", draws, candidates, width), 0,
      [=](Context& context, Inputs& inputs) -> Call {
        const auto samples = inputs.points<double>(draws, candidates);
        const auto target = kinds > 0 ? inputs.repeated_points(draws, width, kinds)
                                      : inputs.points<double>(draws, width);
        return [=, &context] { dependence_scan(context, samples, target, {measure}); };
      });
}

/// The sums of one column's distance correlation, from their definition, on one thread.
double plain_sums(const Array<double>& x, const Array<double>& y) {
  double total = 0;
  for (Index i = 0; i < x.rows(); ++i) {
    double row_a = 0;
    double row_b = 0;
    double ab = 0;
    double aa = 0;
    for (Index j = 0; j < x.rows(); ++j) {
      const double a = std::abs(x[i] - x[j]);
      const double b = std::abs(y[i] - y[j]);
      row_a += a;
      row_b += b;
      ab += a * b;
      aa += a * a;
    }
    total += ab + aa + row_a * row_b;
  }
  return total;
}

void add_dependence_cases(std::vector<Case>& cases, Index shrink) {
  const Index draws = 4096 / shrink;
  const Index columns = 1024 / shrink;
  cases.push_back(scan_case("dcor_scan", Measure::dcor, draws, columns, 1));
  cases.push_back(make_case<double>(
      "dcor_plain_loop", fmt::format("draws:{}/columns:1/target:1", draws), 0,
      [=](Context&, Inputs& inputs) -> Call {
        return [x = inputs.uniform<double>(draws, 1), y = inputs.uniform<double>(draws, 1)] {
          benchmark::DoNotOptimize(plain_sums(x, y));
        };
      }));
  cases.push_back(scan_case("dcor_scan", Measure::dcor, draws, columns, 6));
  cases.push_back(scan_case("dcor_scan_of_200_minimizers", Measure::dcor, draws, columns, 6, 200));
  cases.push_back(scan_case("mi_scan", Measure::mi, draws / 4, columns, 1));
  const Index n = 1'000'000 / shrink;
  cases.push_back(make_case<double>("dcor", fmt::format("n:{}", n), 0,
                                    [=](Context& context, Inputs& inputs) -> Call {
                                      const auto x = inputs.points<double>(n, 1);
                                      const auto y = inputs.points<double>(n, 1);
                                      return [=, &context] { distance_correlation(context, x, y); };
                                    }));
}

void add_model_cases(std::vector<Case>& cases, Index shrink) {
  constexpr Index observed = 200;
  constexpr Index d = 16;
  const Index n = 2048 / shrink;
  const Index count = 4096 / shrink;
  const auto shape = [&](Index points) {
    return fmt::format("n:{}/draws:{}/d:{}", points, count, d);
  };
  const double work = n * n * (d + observed + n / 3.0 + static_cast<double>(count)) / 2;
  const model::Hyperparameters hyperparameters{{Kernel::matern52, std::vector(d, 1.0)}, 1e-4};

  cases.push_back(make_case<double>(
      "posterior_draws", shape(n), work, [=](Context& context, Inputs& inputs) -> Call {
        GaussianProcess gp({.length_scales = hyperparameters.covariance.length_scales,
                            .signal_variance = 1,
                            .noise_variance = hyperparameters.noise_variance});
        gp.fit(context, inputs.uniform<double>(observed, d),
               inputs.uniform<double>(1, observed).row(0));
        return [=, &context, &inputs, points = inputs.uniform<double>(n, d)] {
          inputs.with_result<double>(count, n, 1, [&](auto draws) {
            gp.sample(context, points, draws, {.count = count});
          });
        };
      }));
  // As the strategy does it: exact draws in float, and pathwise ones in double.
  for (const bool exact : {true, false}) {
    const Index points = exact ? n : 2 * n;
    const acquisition::DependenceStep step{
        .draws = {.count = count,
                  .method = exact ? SampleMethod::cholesky : SampleMethod::pathwise},
        .in_float = exact};
    cases.push_back(make_case<double>(
        exact ? "gp_dc_step" : "gp_dc_pathwise_step", shape(points), 0,
        [=](Context& context, Inputs& inputs) -> Call {
          const model::Posterior posterior(context, hyperparameters,
                                           inputs.uniform<double>(observed, d),
                                           inputs.uniform<double>(1, observed).row(0));
          return [=, &context, candidates = inputs.uniform<double>(points, d)] {
            acquisition::dependence_scores(context, posterior, candidates, step);
          };
        }));
  }
  // With its gradient, as one step of a fit computes it.
  const Index rows = 2000 / shrink;
  cases.push_back(make_case<double>(
      "likelihood", fmt::format("n:{}/d:{}", rows, d), rows * rows * rows / 2.0,
      [=](Context& context, Inputs& inputs) -> Call {
        return [=, &context, x = inputs.uniform<double>(rows, d),
                y = inputs.uniform<double>(1, rows)] {
          runtime::Job job(context, 0);
          benchmark::DoNotOptimize(model::marginal_loss(job, hyperparameters, x, y.row(0), false));
        };
      }));
  const Index steps = 10000 / shrink;
  cases.push_back(make_case<double>("metric_curves", fmt::format("n:{}/d:32", steps), 0,
                                    [=](Context& context, Inputs& inputs) -> Call {
                                      return [&context, path = inputs.uniform<double>(steps, 32)] {
                                        geometric_metrics(context, path, {}, {});
                                      };
                                    }));
}

/// Each process has scattered rows of one table, as neighbours are.
Case small_processes_case(const char* name, kernels::ProcessTask task, Index count, Index size) {
  constexpr Index d = 8;
  return make_case<double>(
      name, fmt::format("batch:{}/n:{}/d:{}", count, size, d),
      count * size * size * (size / 6.0 + d), [=](Context& context, Inputs& inputs) -> Call {
        const model::Hyperparameters hyperparameters{{Kernel::matern52, std::vector(d, 1.0)}, 1e-2};
        const auto job = std::make_shared<runtime::Job>(context, 0);
        const Index rows = count + 97 * size;
        Array<Index> members(count, size);
        for (Index i = 0; i < members.size(); ++i) members[i] = i / size + 97 * (i % size);
        kernels::SmallProcesses processes =
            model::small_processes_of(*job, hyperparameters.covariance, size);
        processes.rows = job->clone(model::row_table(inputs.uniform<double>(rows, d),
                                                     inputs.uniform<double>(1, rows).row(0))
                                        .view());
        processes.members = job->clone(members.view());
        processes.parameters = job->clone(as_row(model::parameter_row(hyperparameters)));
        return [=] { model::results_of(*job, processes, task); };
      });
}

}  // namespace

std::vector<Case> all_cases(Index shrink) {
  std::vector<Case> cases;
  add_distance_cases<double>(cases, shrink);
  add_search_cases<double>(cases, shrink);
  add_distance_cases<float>(cases, shrink);
  add_search_cases<float>(cases, shrink);
  add_normal_cases<double>(cases, shrink);
  add_normal_cases<float>(cases, shrink);
  add_dependence_cases(cases, shrink);
  add_model_cases(cases, shrink);
  using Task = kernels::ProcessTask;
  cases.push_back(small_processes_case("batch_likelihood", {Task::likelihood}, 1024 / shrink, 50));
  cases.push_back(
      small_processes_case("neighbor_likelihood", {Task::conditional}, 4096 / shrink, 31));
  cases.push_back(
      small_processes_case("neighbor_prediction", {Task::prediction, 100}, 8192 / shrink, 101));
  return cases;
}

}  // namespace bogeo::bench
