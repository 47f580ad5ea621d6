#include "host/models/surrogates/forest.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "tests/model/examples.hpp"

namespace bogeo::model {
namespace {

TEST(Forest, StandardErrorIsTheCorrectedJackknife) {
  const Context context;
  constexpr Index rows = 20;
  constexpr Index trees = 200;
  const Example data(rows);
  const Forest forest(context, data.points, data.values, {.trees = trees});
  const Array<double> queries = space::sobol_points(260, 3, 2);
  const Prediction prediction = forest.predict(context, queries);
  const Array<double> each = forest.tree_predictions(context, queries);
  EXPECT_EQ(forest.predict_mean(context, queries), prediction.mean);

  for (const Index q : {0, 1, 100, 259}) {
    double mean = 0;
    for (const double value : each.row(q)) mean += value / trees;
    double variance = 0;
    for (Index row = 0; row < rows; ++row) {
      double sum = 0;
      double count = 0;
      for (Index tree = 0; tree < trees; ++tree) {
        if (forest.in_bag(tree, row)) continue;
        sum += each(q, tree);
        ++count;
      }
      EXPECT_NEAR(count / trees, std::pow(1 - 1.0 / rows, rows), 0.15);
      variance += (rows - 1.0) / rows * std::pow(sum / count - mean, 2);
    }
    for (const double value : each.row(q))
      variance -= (std::numbers::e - 1) * rows / (trees * trees) * std::pow(value - mean, 2);
    EXPECT_NEAR(prediction.mean[q], mean, 1e-13);
    EXPECT_NEAR(prediction.standard_error[q], std::sqrt(std::max(variance, 0.0)), 1e-12);
  }
}

TEST(Forest, FindsAStepAndDoubtsOnlyItsEdge) {
  const Context context;
  std::vector<double> x;
  std::vector<double> y;
  for (int i = 0; i < 40; ++i) {
    x.push_back(i);
    y.push_back(i < 20 ? 0.1 : 0.7);
  }
  const Prediction prediction = Forest(context, as_column(x), y, {})
                                    .predict(context, as_column(std::vector{2.0, 19.6, 50.0}));
  EXPECT_EQ(prediction.mean[0], 0.1);
  EXPECT_EQ(prediction.mean[2], 0.7);
  EXPECT_EQ(prediction.standard_error[0], 0);
  EXPECT_GT(prediction.standard_error[1], 0.1);
}

TEST(Forest, LearnsASmoothFunctionTheSameOnAnyThreadCount) {
  const Example data(300);
  const Array<double> queries = space::sobol_points(200, 3, 2);
  const auto predictions = [&](int threads, std::uint64_t seed) {
    const Context context({.threads = threads});
    return Forest(context, data.points, data.values, {.trees = 150, .seed = seed})
        .predict_mean(context, queries);
  };
  const std::vector<double> mean = predictions(1, 0);
  EXPECT_EQ(mean, predictions(3, 0));
  EXPECT_NE(mean, predictions(1, 1));
  double error = 0;
  for (Index i = 0; i < 200; ++i)
    error += std::pow(mean[i] - Example::truth(queries.row(i)), 2) / 200;
  EXPECT_LT(error, 0.05);  // the function's variance is 0.87
}

TEST(Forest, TakesOneRowAndRepeatedRows) {
  const Context context;
  const std::vector x(8, 0.4);
  const Forest single(context, as_column(x).slice_rows(0, 1), std::vector{3.0}, {});
  EXPECT_EQ(single.predict(context, as_column(x)).mean[0], 3);
  EXPECT_EQ(single.predict(context, as_column(x)).standard_error[0], 0);

  // Leaving one of these out moves the mean of the rest by 1/7, and the residual is 8/7.
  const Forest repeated(context, as_column(x), std::vector<double>{1, -1, 1, -1, 1, -1, 1, -1},
                        {.trees = 5000});
  EXPECT_NEAR(repeated.predict(context, as_column(x)).standard_error[0], 1 / std::sqrt(7), 0.03);
  EXPECT_NEAR(repeated.noise_variance(), 64.0 / 49, 0.03);
}

}  // namespace
}  // namespace bogeo::model
