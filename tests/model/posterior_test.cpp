#include "host/models/surrogates/posterior.hpp"

#include <gtest/gtest.h>

#include "tests/model/examples.hpp"
#include "tests/reference/gaussian_process.hpp"

namespace bogeo::model {
namespace {

Array<double> draws_of(const Context& context, const Posterior& posterior,
                       MatrixView<const double> points, PosteriorSampleOptions options) {
  runtime::Job job(context, posterior.draw_work(points.rows, options));
  const auto draws = job.scratch(options.count, points.rows);
  posterior.draw(context, job, points, options, draws);
  return job.fetch(draws);
}

void expect_law(const Context& context, const Posterior& posterior, const Array<double>& queries,
                const reference::Conditional& expected) {
  const Prediction prediction = posterior.predict(context, queries);
  EXPECT_EQ(posterior.predict_mean(context, queries), prediction.mean);
  EXPECT_NEAR(posterior.log_marginal_likelihood(), expected.log_likelihood, 1e-9);
  runtime::Job job(context, 0);
  const auto joint = job.scratch(queries.rows(), queries.rows());
  posterior.covariance(context, job, queries, joint);
  const Array<double> covariance = job.fetch(joint);
  for (Index i = 0; i < queries.rows(); ++i) {
    EXPECT_NEAR(prediction.mean[i], expected.mean[i], 1e-11);
    EXPECT_NEAR(prediction.standard_error[i], std::sqrt(expected.covariance(i, i)), 1e-11);
    for (Index j = 0; j <= i; ++j) EXPECT_NEAR(covariance(i, j), expected.covariance(i, j), 1e-12);
  }
}

TEST(Covariance, AddsAndMultipliesTermsOnTheirOwnColumns) {
  const Kernel a("rbf", {{2, 0}, {2, 0.5}, 3});
  const Kernel b("matern12", {{1}, {0.7}, 0.4});
  const Kernel c("rational-quadratic", {{2}, {1.5}, 2});
  Hyperparameters h{Covariance::of(a * (b + c) + b, 3)};
  h[{Role::length_scale, 0, 2}] = 4;
  h[{Role::variance, 3}] = 5;
  EXPECT_DOUBLE_EQ(h.covariance.variance(), 3 * (0.4 + 2) + 5);

  const Array<double> x = space::sobol_points(5, 3, 1);
  Array<double> scaled(5, h.covariance.width());
  h.covariance.scale(x, x.row(2), scaled.mutable_view());
  const Context context;
  runtime::Job job(context, 0);
  const auto staged = job.input(scaled.view());
  const auto out = job.scratch(5, 5);
  h.covariance.evaluate(job, staged, staged, kernels::Fill::all, out);
  const Array<double> found = job.fetch(out);
  for (Index i = 0; i < 5; ++i) {
    for (Index j = 0; j < 5; ++j) {
      const auto r = [&](Index column, double length) {
        return std::abs(x(i, column) - x(j, column)) / length;
      };
      const double first = 3 * std::exp(-(r(0, 0.5) * r(0, 0.5) + r(2, 4) * r(2, 4)) / 2);
      const double second = std::exp(-r(1, 0.7));
      const double third = 2 / (1 + r(2, 1.5) * r(2, 1.5) / 2);
      EXPECT_NEAR(found(i, j), first * (0.4 * second + third) + 5 * second, 1e-12);
    }
  }
}

TEST(Posterior, MatchesPlainConditioning) {
  const Context context;
  const Array<double> queries = space::sobol_points(9, 3, 2);
  for (const Covariance& covariance : example_covariances()) {
    for (const Index rows : {1, 2, 37}) {
      const Example data(rows, covariance);
      expect_law(context, Posterior(context, data.hyperparameters, data.points, data.values),
                 queries,
                 reference::posterior(data.hyperparameters, data.points, data.values, queries));
    }
  }
}

TEST(Posterior, AppendingEqualsConditioningOnEverythingAndSparesTheOriginal) {
  const Context context;
  for (const Covariance& covariance : example_covariances()) {
    const Example data(25, covariance);
    const auto rows = [&](Index first, Index count) {
      return data.points.view().slice_rows(first, count);
    };
    const std::span<const double> values = data.values;
    const Posterior start(context, data.hyperparameters, rows(0, 20), values.first(20));
    const Posterior grown = start.appended(context, rows(20, 1), values.subspan(20, 1))
                                .appended(context, rows(21, 4), values.last(4));
    const Array<double> queries = space::sobol_points(5, 3, 2);
    expect_law(context, grown, queries,
               reference::posterior(data.hyperparameters, data.points, values, queries));
    EXPECT_EQ(start.rows(), 20);
  }
}

TEST(Posterior, LeaveOneOutMatchesLeavingEachOut) {
  const Context context;
  constexpr Index rows = 9;
  const std::vector<double> noises{0.3, 1e-3, 0.02, 1e-6, 0.1, 1e-3, 1, 0.05, 1e-4};
  for (const Covariance& covariance : example_covariances()) {
    const Example data(rows, covariance);
    const Posterior of_few(context, data.hyperparameters, data.points.view().slice_rows(0, 2),
                           std::span(data.values).first(2));
    const Surrogate& model = of_few;
    const Prediction found = model.leave_one_out(context, data.points, data.values, noises);
    for (Index out = 0; out < rows; ++out) {
      const auto row = [&](Index place) { return (out + 1 + place) % rows; };  // `out` comes last
      Array<double> joint(rows, rows);
      std::vector<double> others;
      for (Index i = 0; i < rows; ++i) {
        for (Index j = 0; j < rows; ++j)
          joint(i, j) = reference::covariance(data.hyperparameters, data.points.row(row(i)),
                                              data.points.row(row(j)));
        if (row(i) == out) continue;
        joint(i, i) += noises[row(i)];
        others.push_back(data.values[row(i)]);
      }
      const auto expected = reference::condition(joint, data.hyperparameters.mean, 0, others);
      EXPECT_NEAR(found.mean[out], expected.mean[0], 1e-9);
      EXPECT_NEAR(found.standard_error[out], std::sqrt(expected.covariance[0]), 1e-9);
    }
  }
}

TEST(Posterior, AKnownPointCanBeAppendedWithoutNoise) {
  const Context context;
  Example data(12);
  data.hyperparameters.noise_variance = 0;
  const Posterior twice = Posterior(context, data.hyperparameters, data.points, data.values)
                              .appended(context, data.points, data.values);
  const PredictionGradients prediction = twice.predict_gradients(context, data.points);
  for (Index i = 0; i < 12; ++i) {
    EXPECT_NEAR(prediction.mean[i], data.values[i], 1e-8);
    EXPECT_GT(prediction.standard_error[i], 0);
    EXPECT_TRUE(std::isfinite(prediction.standard_error_gradient(i, 0)));
  }
}

TEST(Posterior, GradientsMatchFiniteDifferences) {
  const Context context;
  constexpr double step = 1e-6;
  const Array<double> queries = space::sobol_points(7, 3, 2);
  for (const Covariance& covariance : example_covariances()) {
    const Example data(30, covariance);
    const Posterior posterior(context, data.hyperparameters, data.points, data.values);
    const PredictionGradients prediction = posterior.predict_gradients(context, queries);
    for (Index j = 0; j < 3; ++j) {
      const auto shifted = [&](double by) {
        Array<double> moved = queries;
        for (Index i = 0; i < moved.rows(); ++i) moved(i, j) += by;
        return posterior.predict(context, moved);
      };
      const Prediction above = shifted(step);
      const Prediction below = shifted(-step);
      for (Index i = 0; i < queries.rows(); ++i) {
        EXPECT_NEAR(prediction.mean_gradient(i, j), (above.mean[i] - below.mean[i]) / (2 * step),
                    1e-6);
        EXPECT_NEAR(prediction.standard_error_gradient(i, j),
                    (above.standard_error[i] - below.standard_error[i]) / (2 * step), 1e-6);
      }
    }
  }
}

TEST(Posterior, TilesDoNotShow) {
  const Context context;
  const Example data(100);
  const Posterior posterior(context, data.hyperparameters, data.points, data.values);
  const Array<double> queries = space::sobol_points(2700, 3, 2);
  const auto last = queries.view().slice_rows(2699, 1);
  const PredictionGradients all = posterior.predict_gradients(context, queries);
  const PredictionGradients alone = posterior.predict_gradients(context, last);
  EXPECT_NEAR(all.mean.back(), alone.mean[0], 1e-11);
  EXPECT_NEAR(all.standard_error.back(), alone.standard_error[0], 1e-11);
  EXPECT_NEAR(all.mean_gradient(2699, 1), alone.mean_gradient[1], 1e-10);
  EXPECT_NEAR(all.standard_error_gradient(2699, 1), alone.standard_error_gradient[1], 1e-10);

  // A pathwise draw is a function, whatever the other points and draws.
  EXPECT_NEAR(draws_of(context, posterior, queries, {2, 4, SampleMethod::pathwise})(1, 2699),
              draws_of(context, posterior, last, {300, 4, SampleMethod::pathwise})[1], 1e-9);
}

TEST(Posterior, DrawsHaveItsMeanAndCovariance) {
  const Context context;
  constexpr Index count = 8192;
  for (const Covariance& covariance : example_covariances()) {
    const Example data(20, covariance);
    Array<double> queries = space::sobol_points(6, 3, 2);
    for (Index j = 0; j < 3; ++j) {
      queries(0, j) = data.points(0, j);
      queries(1, j) = data.points(0, j) + 0.02;
      queries(2, j) = 3;
    }
    const Posterior posterior(context, data.hyperparameters, data.points, data.values);
    const auto expected =
        reference::posterior(data.hyperparameters, data.points, data.values, queries);
    for (const SampleMethod method : {SampleMethod::cholesky, SampleMethod::pathwise}) {
      const auto found =
          reference::sample_moments(draws_of(context, posterior, queries, {count, 7, method}));
      // Five standard errors, relative to each point's own posterior spread.
      const auto spread = [&](Index i) { return std::sqrt(expected.covariance(i, i)); };
      for (Index i = 0; i < queries.rows(); ++i) {
        EXPECT_NEAR(found.mean[i], expected.mean[i], 5 * spread(i) / std::sqrt(count));
        for (Index j = 0; j <= i; ++j) {
          EXPECT_NEAR(found.covariance(i, j), expected.covariance(i, j),
                      5 * spread(i) * spread(j) * std::sqrt(2.0 / count))
              << covariance.terms.size() << " terms, from kernel "
              << static_cast<int>(covariance.terms[0].kernel) << ", method "
              << static_cast<int>(method);
        }
      }
    }
  }
}

}  // namespace
}  // namespace bogeo::model
