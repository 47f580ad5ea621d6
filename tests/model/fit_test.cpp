#include "host/models/surrogates/fit.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "host/core/runtime/random.hpp"
#include "host/models/surrogates/criteria.hpp"
#include "host/models/surrogates/posterior.hpp"
#include "tests/model/examples.hpp"
#include "tests/reference/gaussian_process.hpp"

namespace bogeo::model {
namespace {

constexpr std::array both_criteria{Criterion::marginal_likelihood, Criterion::leave_one_out};

/// With the `k`th hyperparameter, in the order of `Loss`, multiplied by exp(by).
Hyperparameters nudged(Hyperparameters h, Index k, double by) {
  const Index columns = std::ssize(h.length_scales);
  (k < columns    ? h.length_scales[k]
   : k == columns ? h.signal_variance
                  : h.noise_variance) *= std::exp(by);
  return h;
}

double plain_loss(Criterion criterion, const Hyperparameters& h, const Example& data) {
  const double density = criterion == Criterion::leave_one_out
                             ? reference::leave_one_out(h, data.points, data.values)
                             : reference::posterior(h, data.points, data.values, {}).log_likelihood;
  return -density - static_cast<double>(data.points.rows()) * std::log(2 * std::numbers::pi) / 2;
}

Example noisy_example(Index rows, double noise) {
  Example data(rows);
  runtime::Random random(3);
  for (double& value : data.values) value += noise * random.normal();
  return data;
}

TEST(Criteria, ValuesAndGradientsMatchPlainLoopsAndFiniteDifferences) {
  const Context context;
  runtime::Job job(context, 0);
  for (const Kernel kernel : all_kernels) {
    Example data(17, kernel);
    Hyperparameters& h = data.hyperparameters;
    h.mean = 0;
    for (const Criterion criterion : both_criteria) {
      const Loss loss = criterion == Criterion::leave_one_out
                            ? leave_one_out_loss(job, h, data.points, data.values)
                            : marginal_loss(job, h, data.points, data.values, false);
      EXPECT_NEAR(loss.misfit + loss.complexity, plain_loss(criterion, h, data), 1e-9);
      for (Index k = 0; k < 5; ++k) {
        const double difference = plain_loss(criterion, nudged(h, k, 1e-5), data) -
                                  plain_loss(criterion, nudged(h, k, -1e-5), data);
        EXPECT_NEAR(loss.misfit_gradient[k] + loss.complexity_gradient[k], difference / 2e-5, 1e-6);
      }
    }
  }
}

TEST(Criteria, GradientsMatchFiniteDifferencesWhenSomeRowsHaveTheirOwnNoise) {
  const Context context;
  runtime::Job job(context, 0);
  Example data(17);
  data.hyperparameters.known_noise = {0.3, NAN, 1e-6, NAN, 0.02};
  const auto loss_at = [&](Index k, double by) {
    return marginal_loss(job, nudged(data.hyperparameters, k, by), data.points, data.values, false);
  };
  const Loss loss = loss_at(0, 0);
  for (Index k = 0; k < 5; ++k) {
    const Loss above = loss_at(k, 1e-5);
    const Loss below = loss_at(k, -1e-5);
    EXPECT_NEAR(loss.misfit_gradient[k], (above.misfit - below.misfit) / 2e-5, 1e-6);
    EXPECT_NEAR(loss.complexity_gradient[k], (above.complexity - below.complexity) / 2e-5, 1e-6);
  }
}

// Four results at one point say as much as their mean does with a quarter of the noise.
TEST(Criteria, ARowWithItsOwnNoiseStandsForItsReplicates) {
  const Context context;
  Example data(9);
  data.hyperparameters.noise_variance = 0.4;
  Posterior replicated(context, data.hyperparameters, data.points, data.values);
  for (int k = 0; k < 3; ++k)
    replicated = replicated.appended(context, as_row(data.points.row(1)), {&data.values[1], 1});
  data.hyperparameters.known_noise = {NAN, 0.1};
  const Posterior weighted(context, data.hyperparameters, data.points, data.values);
  const Prediction wanted = replicated.predict(context, data.points);
  const Prediction found = weighted.predict(context, data.points);
  for (Index i = 0; i < 9; ++i) {
    EXPECT_NEAR(found.mean[i], wanted.mean[i], 1e-10);
    EXPECT_NEAR(found.standard_error[i], wanted.standard_error[i], 1e-10);
  }

  runtime::Job job(context, 0);
  const auto draws = job.scratch(2000, 1);
  weighted.draw(context, job, as_row(data.points.row(1)), {2000, 1, SampleMethod::pathwise}, draws);
  double variance = 0;
  for (const double draw : job.fetch(draws)) variance += std::pow(draw - wanted.mean[1], 2) / 2000;
  EXPECT_NEAR(std::sqrt(variance) / wanted.standard_error[1], 1, 0.1);
}

TEST(Criteria, TheEstimatedMeanMaximizesTheLikelihood) {
  const Context context;
  runtime::Job job(context, 0);
  const Example data(17);
  Hyperparameters h = data.hyperparameters;
  const Loss loss = marginal_loss(job, h, data.points, data.values, true);
  const auto at = [&](double offset) {
    h.mean = loss.mean + offset;
    return plain_loss(Criterion::marginal_likelihood, h, data);
  };
  EXPECT_NEAR(loss.misfit + loss.complexity, at(0), 1e-9);
  EXPECT_NEAR(at(0.5), at(-0.5), 1e-9);
}

TEST(Fit, EndsWhereNoNudgeRaisesThePosteriorDensity) {
  const Context context;
  const Example data = noisy_example(30, 0.1);
  for (const Criterion criterion : both_criteria) {
    for (const Kernel kernel : all_kernels) {
      const FitOptions options{.kernel = kernel, .criterion = criterion, .tolerance = 1e-4};
      const auto penalized = [&](const Hyperparameters& h) {
        const auto penalty = [](const Prior& prior, double value) {
          return std::pow(std::log(value / prior.mode) / prior.spread, 2) / 2;
        };
        double sum = penalty(options.signal_variance, h.signal_variance) +
                     penalty(options.noise_variance, h.noise_variance);
        for (const double length : h.length_scales) sum += penalty(length_scale_prior(3), length);
        return sum + plain_loss(criterion, h, data);
      };
      const Hyperparameters fitted = fit(context, data.points, data.values, options);
      const double least = penalized(fitted);
      for (Index k = 0; k < 5; ++k) {
        for (const double by : {-0.05, 0.05})
          EXPECT_GT(penalized(nudged(fitted, k, by)), least - 1e-3) << static_cast<int>(kernel);
      }
    }
  }
}

TEST(Fit, FindsTheNoiseAndTheIdleCoordinate) {
  const Context context;
  const Example noisy = noisy_example(200, 0.2);
  const Hyperparameters h = fit(context, noisy.points, noisy.values, {});
  EXPECT_NEAR(std::sqrt(h.noise_variance), 0.2, 0.03);
  EXPECT_GT(h.length_scales[2], 5 * h.length_scales[0]);

  const Example exact(200);
  EXPECT_LT(fit(context, exact.points, exact.values, {}).noise_variance, 1e-7);
}

TEST(Fit, IsPureAndNeedsFewEvaluations) {
  const Context context;
  const Example data = noisy_example(100, 0.1);
  const Hyperparameters cold = fit(context, data.points, data.values, {});
  EXPECT_EQ(fit(context, data.points, data.values, {.max_evaluations = 15}), cold);
  EXPECT_NE(fit(context, data.points, data.values, {.max_evaluations = 3}), cold);

  const Example more = noisy_example(101, 0.1);
  FitOptions warm{.warm_start = cold, .fresh_start = false};
  const Hyperparameters settled = fit(context, more.points, more.values, warm);
  warm.max_evaluations = 3;
  EXPECT_EQ(fit(context, more.points, more.values, warm), settled);
}

TEST(Fit, KeepsWhatIsFixedAndSharesWithinGroups) {
  const Context context;
  const Example data(30);
  for (const Criterion criterion : both_criteria) {
    const Hyperparameters h = fit(context, data.points, data.values,
                                  {.criterion = criterion,
                                   .signal_variance = Prior::fixed(0.3),
                                   .noise_variance = Prior::fixed(0),
                                   .groups = {0, 1, 1}});
    EXPECT_EQ(h.signal_variance, 0.3);
    EXPECT_EQ(h.noise_variance, 0);
    EXPECT_EQ(h.length_scales[1], h.length_scales[2]);
    EXPECT_GT(h.length_scales[1], h.length_scales[0]);
  }
}

TEST(Standardization, HandlesHugeTinyAndConstantValues) {
  for (const double unit : {1e-300, 1.0, 1.7e308}) {
    const std::vector values{-unit, unit, unit, -unit};
    EXPECT_EQ(Standardization::of(values).apply(values), (std::vector{-1.0, 1.0, 1.0, -1.0}));
  }
  const std::vector shifted{1e12, 1e12 + 2};
  EXPECT_EQ(Standardization::of(shifted).apply(shifted), (std::vector{-1.0, 1.0}));
  const std::vector rounding{0.3, 0.1 + 0.2, 0.3};
  for (const double value : Standardization::of(rounding).apply(rounding))
    EXPECT_NEAR(value, 0, 1e-15);
}

}  // namespace
}  // namespace bogeo::model
