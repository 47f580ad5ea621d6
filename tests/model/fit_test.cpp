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

/// Of a finite difference. The loss curves far more sharply along a period.
double tolerance_for(const ParameterName& name) {
  return name.role == Role::period ? 1e-3 : 1e-6;
}

Hyperparameters fitted_to(const Example& data, const FitOptions& options = {}) {
  return fit(Context(), data.hyperparameters.covariance, data.points, data.values, options);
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
  for (const Covariance& covariance : example_covariances()) {
    Example data(17, covariance);
    Hyperparameters& h = data.hyperparameters;
    h.mean = 0;
    for (const Criterion criterion : both_criteria) {
      const Loss loss = criterion == Criterion::leave_one_out
                            ? leave_one_out_loss(job, h, data.points, data.values)
                            : marginal_loss(job, h, data.points, data.values, false);
      EXPECT_NEAR(loss.misfit + loss.complexity, plain_loss(criterion, h, data), 1e-9);
      ASSERT_EQ(loss.misfit_gradient.size(), h.names().size());
      for (const ParameterName& name : distinct_names(h)) {
        const double difference = plain_loss(criterion, nudged(h, name, 1e-5), data) -
                                  plain_loss(criterion, nudged(h, name, -1e-5), data);
        EXPECT_NEAR(derivative_by(h, name, loss.misfit_gradient) +
                        derivative_by(h, name, loss.complexity_gradient),
                    difference / 2e-5, tolerance_for(name));
      }
    }
  }
}

TEST(Criteria, GradientsMatchFiniteDifferencesWhenSomeRowsHaveTheirOwnNoise) {
  const Context context;
  runtime::Job job(context, 0);
  for (const Covariance& covariance : example_covariances()) {
    Example data(17, covariance);
    data.hyperparameters.known_noise = {0.3, NAN, 1e-6, NAN, 0.02};
    const auto loss_at = [&](const ParameterName& name, double by) {
      return marginal_loss(job, nudged(data.hyperparameters, name, by), data.points, data.values,
                           false);
    };
    const Loss loss = loss_at({Role::noise}, 0);
    for (const ParameterName& name : distinct_names(data.hyperparameters)) {
      const Loss above = loss_at(name, 1e-5);
      const Loss below = loss_at(name, -1e-5);
      EXPECT_NEAR(derivative_by(data.hyperparameters, name, loss.misfit_gradient),
                  (above.misfit - below.misfit) / 2e-5, tolerance_for(name));
      EXPECT_NEAR(derivative_by(data.hyperparameters, name, loss.complexity_gradient),
                  (above.complexity - below.complexity) / 2e-5, tolerance_for(name));
    }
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

// The losses are checked against plain loops above, which would take seconds here.
TEST(Fit, EndsWhereNoNudgeRaisesThePosteriorDensity) {
  const Context context;
  runtime::Job job(context, 0);
  Example data = noisy_example(30, 0.1);
  for (const Criterion criterion : both_criteria) {
    for (const Covariance& covariance : example_covariances()) {
      if (!covariance.constants.empty()) continue;  // periods get their priors from the data
      data.hyperparameters.covariance = covariance;
      const FitOptions options{.criterion = criterion, .tolerance = 1e-4};
      const auto penalized = [&](Hyperparameters h) {
        const Loss loss = criterion == Criterion::leave_one_out
                              ? leave_one_out_loss(job, h, data.points, data.values)
                              : marginal_loss(job, h, data.points, data.values, false);
        double sum = loss.misfit + loss.complexity;
        for (const ParameterName& name : h.names()) {
          const Prior prior = name.role == Role::noise ? options.noise_variance
                              : name.role == Role::variance
                                  ? options.signal_variance
                                  : length_scale_prior(covariance.terms[name.term].size);
          sum += std::pow(std::log(h[name] / prior.mode) / prior.spread, 2) / 2;
        }
        return sum;
      };
      const Hyperparameters fitted = fitted_to(data, options);
      const double least = penalized(fitted);
      for (const ParameterName& name : fitted.names()) {
        for (const double by : {-0.05, 0.05})
          EXPECT_GT(penalized(nudged(fitted, name, by)), least - 1e-3) << covariance.terms.size();
      }
    }
  }
}

// The truth is a sum of functions of one column each. So two lines of data determine all of it.
TEST(Fit, ASumOfTermsPredictsFarFromTheDataWhereOneTermCannot) {
  const Context context;
  Example data(40);
  for (Index i = 0; i < 40; ++i) {
    data.points(i, i < 20 ? 0 : 1) = 0;
    data.values[i] = Example::truth(data.points.row(i));
  }
  const std::vector far{0.8, 0.8, 0.5};
  const auto error = [&](const Covariance& form) {
    const Posterior posterior(context, fit(context, form, data.points, data.values, {}),
                              data.points, data.values);
    return std::abs(posterior.predict_mean(context, as_row(far))[0] - Example::truth(far));
  };
  EXPECT_LT(error(Covariance::of(Kernel("matern52", {{0}}) + Kernel("matern52", {{1}}), 3)), 0.003);
  EXPECT_GT(error(Covariance(Kernel::matern52, {1, 1})), 0.03);
}

TEST(Fit, HoldsTheParametersThatAreFixedByName) {
  Example data = noisy_example(30, 0.1);
  data.hyperparameters.covariance = example_covariances().end()[-3];
  const ParameterName length{Role::length_scale, 2, 2};
  const ParameterName variance{Role::variance, 1};
  Hyperparameters h =
      fitted_to(data, {.priors = {{length, Prior::fixed(7)}, {variance, Prior::fixed(0.2)}}});
  for (const ParameterName& name : h.names()) {
    EXPECT_EQ(h[name] == 7, name == length);
    EXPECT_EQ(h[name] == 0.2, name == variance);
  }
}

TEST(Fit, FindsTheNoiseAndTheIdleCoordinate) {
  const Example noisy = noisy_example(200, 0.2);
  const Hyperparameters h = fitted_to(noisy);
  EXPECT_NEAR(std::sqrt(h.noise_variance), 0.2, 0.03);
  EXPECT_GT(h.covariance.length_scales[2], 5 * h.covariance.length_scales[0]);

  const Example exact(200);
  EXPECT_LT(fitted_to(exact).noise_variance, 1e-7);
}

TEST(Fit, IsPureAndNeedsFewEvaluations) {
  const Example data = noisy_example(100, 0.1);
  const Hyperparameters cold = fitted_to(data);
  EXPECT_EQ(fitted_to(data, {.max_evaluations = 15}), cold);
  EXPECT_NE(fitted_to(data, {.max_evaluations = 3}), cold);

  const Example more = noisy_example(101, 0.1);
  FitOptions warm{.warm_start = cold, .fresh_start = false};
  const Hyperparameters settled = fitted_to(more, warm);
  warm.max_evaluations = 3;
  EXPECT_EQ(fitted_to(more, warm), settled);
}

TEST(Fit, KeepsWhatIsFixedAndSharesWithinGroups) {
  const Example data(30);
  for (const Criterion criterion : both_criteria) {
    const Hyperparameters h = fitted_to(data, {.criterion = criterion,
                                               .signal_variance = Prior::fixed(0.3),
                                               .noise_variance = Prior::fixed(0),
                                               .groups = {0, 1, 1}});
    EXPECT_EQ(h.covariance.variance(), 0.3);
    EXPECT_EQ(h.noise_variance, 0);
    EXPECT_EQ(h.covariance.length_scales[1], h.covariance.length_scales[2]);
    EXPECT_GT(h.covariance.length_scales[1], h.covariance.length_scales[0]);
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
