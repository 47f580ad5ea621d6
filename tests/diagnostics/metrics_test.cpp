#include "bogeo/metrics.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "bogeo/benchmark.hpp"
#include "bogeo/exploration.hpp"
#include "host/core/runtime/random.hpp"
#include "host/models/diagnostics/path_measures.hpp"
#include "host/tools/tables/table.hpp"
#include "tests/reference/metrics.hpp"

namespace bogeo {
namespace {

using reference::euclidean_between;
using reference::Geometry;
using reference::gower_between;
using testing::DoubleEq;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;
using testing::ThrowsMessage;

Array<double> branin_points(int count) {
  const io::Table table =
      io::read_table(BOGEO_TESTS_DIRECTORY "/data/branin_points_" + std::to_string(count) + ".csv");
  Array<double> points(count, 2);
  for (Index i = 0; i < points.size(); ++i) points[i] = table.number(i / 2, i % 2);
  return points;
}

/// On a coarse lattice, so that there are duplicates and tied distances.
Array<double> lattice_points(Index count, Index columns, std::uint64_t seed) {
  runtime::Random random(seed);
  Array<double> points(count, columns);
  for (double& value : points) value = random.below(9) / 8.0;
  return points;
}

void expect_prefix(const GeometricMetrics& metrics, const Geometry& plain, std::optional<Index> k) {
  const Index last = plain.points - 1;
  SCOPED_TRACE(plain.points);
  EXPECT_NEAR(metrics.precision[last], plain.precision(metrics.radius), 1e-14);
  EXPECT_NEAR(metrics.recall[last], plain.recall(metrics.radius), 1e-14);
  EXPECT_NEAR(metrics.average_degree[last], plain.average_degree(metrics.radius), 1e-12);
  const Index used = std::min(last, k.value_or(std::clamp<Index>(plain.points / 5, 1, 5)));
  EXPECT_NEAR(metrics.average_distance[last], plain.average_distances()[used - 1], 1e-12);
  EXPECT_NEAR(metrics.pf_average_distance[last], plain.over_neighbors(), 1e-12);
  const double mean = metrics.mean_radius;
  EXPECT_NEAR(metrics.pf_precision[last], plain.over_radii(&Geometry::precision, mean), 1e-12);
  EXPECT_NEAR(metrics.pf_recall[last], plain.over_radii(&Geometry::recall, mean), 1e-12);
  if (plain.points % 48 > 2) return;  // the plain form of the last takes long
  EXPECT_NEAR(metrics.pf_average_degree[last], plain.over_radii(&Geometry::average_degree, mean),
              1e-10);
}

TEST(GeometricMetrics, ReproducesTable2OfThePaper) {
  const std::vector<std::pair<int, std::vector<double>>> table{
      {10,
       {15.892, 15.892, 657.097, 0.1, 0.4, 0.7, 0.333, 0.667, 1, 0.4, 1.6, 3, 3.646, 5.163, 6.818}},
      {20,
       {166.061, 3.963, 1278.801, 0.2, 0.35, 0.75, 0.667, 0.667, 1, 1, 4.7, 8.2, 2.114, 2.790,
        3.347}}};
  Context context;
  const Benchmark branin = benchmark("branin");
  for (const auto& [count, printed] : table) {
    const Array<double> points = branin_points(count);
    std::vector<double> values(count);
    for (Index i = 0; i < count; ++i) values[i] = branin(points.row(i));
    std::vector<double> computed(15);
    for (const Index i : {0, 1, 2}) {
      const GeometricMetrics metrics = geometric_metrics(context, points, as_column(values),
                                                         {.optima = branin.optima(),
                                                          .minimum = branin.minimum(),
                                                          .radius = 2 * i + 2,
                                                          .k = 2 * i + 2});
      computed[i] = metrics.curves()[i].values.back();
      for (const Index metric : {1, 2, 3, 4})
        computed[3 * metric + i] = metrics.curves()[2 + metric].values.back();
    }
    EXPECT_THAT(computed, testing::Pointwise(testing::DoubleNear(5e-4), printed));
  }
}

TEST(GeometricMetrics, HasTheKnownParameterFreeValuesInTheUnitSquare) {
  Context context;
  const Benchmark branin = benchmark("branin");
  const GeometricMetrics metrics =
      geometric_metrics(context, branin_points(10), {},
                        {.optima = branin.optima(), .bounds = branin.bounds(), .mean_radius = 0.1});
  EXPECT_NEAR(metrics.pf_precision.back(), 0.1271184845, 1e-10);
  EXPECT_NEAR(metrics.pf_recall.back(), 0.2465826768, 1e-10);
  EXPECT_NEAR(metrics.pf_average_degree.back(), 0.3779863954, 1e-10);
  EXPECT_NEAR(metrics.pf_average_distance.back(), 0.2510221235, 1e-10);
  EXPECT_DOUBLE_EQ(metrics.radius, std::numbers::sqrt2 / 10);
}

TEST(GeometricMetrics, MatchesPlainLoopsAcrossBlocksAndForAnyK) {
  Context context;
  const Array<double> points = lattice_points(400, 3, 1);
  const Array<double> optima = lattice_points(4, 3, 2);
  for (const std::optional<Index> k :
       {std::optional<Index>(), {1}, {70}, {398}, {399}, {1'000'000'000}}) {
    const GeometricMetrics metrics =
        geometric_metrics(context, points, {}, {.optima = optima, .radius = 0.25, .k = k});
    EXPECT_THAT(metrics.average_distance[0], IsNan());
    const std::vector<Index> counts =
        k ? std::vector<Index>{3, 51, 71, 72, 400}
          : std::vector<Index>{2, 9, 10, 24, 25, 48, 49, 50, 192, 195, 400};
    for (const Index count : counts)
      expect_prefix(
          metrics, {count, 4, euclidean_between(points, points), euclidean_between(points, optima)},
          k);
  }
}

TEST(GeometricMetrics, MatchesPlainLoopsByGowersDistance) {
  Context context;
  Array<double> points = lattice_points(220, 3, 3);
  const Array<double> optima = lattice_points(2, 3, 4);
  for (Index i = 0; i < points.rows(); i += 5) points(i, i % 3) = points(i, (i + 1) % 3) = NAN;
  const GeometricMetrics metrics = geometric_metrics(
      context, points, {}, {.optima = optima, .categorical = {true, false, false}});
  EXPECT_EQ(metrics.radius, 0.1);
  for (const Index count : {2, 11, 50, 220})
    expect_prefix(metrics, {count, 2, gower_between(points, points), gower_between(points, optima)},
                  {});
}

TEST(GeometricMetrics, SampledFormsApproachTheExactOnesAndFollowTheSeed) {
  Context context;
  const Array<double> points = lattice_points(70, 2, 5);
  const Array<double> optima = lattice_points(3, 2, 6);
  const auto curves = [&](std::optional<Index> draws, std::uint64_t seed) {
    return geometric_metrics(context, points, {},
                             {.optima = optima, .mean_radius = 0.3, .draws = draws, .seed = seed})
        .curves();
  };
  const auto exact = curves({}, 0);
  const auto many = curves(200'000, 0);
  for (std::size_t metric = 4; metric < 8; ++metric) {
    SCOPED_TRACE(exact[metric].name);
    for (const Index i : {5, 69})
      EXPECT_NEAR(many[metric].values[i] / exact[metric].values[i], 1, 0.01);
    EXPECT_EQ(curves(100, 1)[metric].values.back(), curves(100, 1)[metric].values.back());
    EXPECT_NE(curves(100, 1)[metric].values.back(), curves(100, 2)[metric].values.back());
  }
}

TEST(GeometricMetrics, BallsAreClosedAndDuplicatesAreNeighbors) {
  Context context;
  const auto points = Array<double>::from_rows({{0, 0, 0}, {1, 1, 1}, {1, 1, 1}});
  const GeometricMetrics metrics = geometric_metrics(
      context, points, {}, {.optima = points.view().slice_rows(0, 1), .radius = std::sqrt(3.0)});
  EXPECT_THAT(metrics.average_degree, ElementsAre(0, 1, 2));
  EXPECT_THAT(metrics.precision, ElementsAre(1, 1, 1));
  EXPECT_DOUBLE_EQ(metrics.average_distance[2], std::sqrt(3.0) / 3);
}

TEST(GeometricMetrics, ScalesWithCoordinatesWhoseSquaresDoNotFit) {
  Context context;
  const Array<double> points = lattice_points(60, 2, 7);
  const GeometricMetrics plain = geometric_metrics(context, points);
  for (const double scale : {0x1p600, 0x1p-600}) {
    Array<double> scaled = points;
    for (double& value : scaled) value *= scale;
    const GeometricMetrics metrics =
        geometric_metrics(context, scaled, {}, {.mean_radius = 2 * scale});
    EXPECT_EQ(metrics.average_degree, plain.average_degree);
    EXPECT_DOUBLE_EQ(metrics.pf_average_degree.back(), plain.pf_average_degree.back());
    for (const Index i : {5, 59})
      EXPECT_DOUBLE_EQ(metrics.average_distance[i] / scale, plain.average_distance[i]);
  }
}

TEST(GeometricMetrics, RegretsPassOverFailedTrials) {
  Context context;
  const std::vector<double> values{NAN, 5, -INFINITY, 2, 4};
  const GeometricMetrics metrics =
      geometric_metrics(context, lattice_points(5, 1, 0), as_column(values), {.minimum = 1});
  EXPECT_THAT(metrics.instantaneous_regret, ElementsAre(IsNan(), 4, IsNan(), 1, 3));
  EXPECT_THAT(metrics.simple_regret, ElementsAre(IsNan(), 4, 4, 1, 1));
  EXPECT_THAT(metrics.cumulative_regret, ElementsAre(IsNan(), 4, 4, 5, 8));
  EXPECT_TRUE(metrics.precision.empty());
}

TEST(GeometricMetrics, NamesWhatIsWrongWithItsArguments) {
  Context context;
  const auto points = Array<double>::from_rows({{0, 0}, {1, 1}});
  const auto broken = Array<double>::from_rows({{0, 1}, {1, NAN}});
  const Array<double> wide(2, 3);
  const std::vector<std::pair<MetricOptions, std::string>> cases{
      {{.optima = wide}, "optima has 3 columns"},
      {{.optima = broken}, "optima has NaN in row 1"},
      {{.minimum = NAN}, "minimum"},
      {{.bounds = wide}, "must be 2 x 2"},
      {{.bounds = points}, "row 0 of bounds"},
      {{.radius = -1}, "radius = -1"},
      {{.radius = NAN}, "radius = nan"},
      {{.k = 0}, "k = 0"},
      {{.mean_radius = 0}, "mean_radius = 0"},
      {{.draws = 0}, "draws = 0"},
      {{.categorical = {true}}, "categorical has 1"}};
  for (const auto& wrong : cases) {
    EXPECT_THAT([&] { geometric_metrics(context, points, {}, wrong.first); },
                ThrowsMessage<InvalidArgument>(HasSubstr(wrong.second)));
  }
  EXPECT_THAT([&] { geometric_metrics(context, broken); },
              ThrowsMessage<InvalidArgument>(HasSubstr("points has NaN in row 1")));
  EXPECT_THROW(geometric_metrics(context, {}), InvalidArgument);
  EXPECT_THROW(geometric_metrics(context, points, wide), InvalidArgument);
}

TEST(StepDistances, MatchPlainLoops) {
  Context context;
  const Array<double> points = lattice_points(390, 4, 8);
  for (const bool mixed : {false, true}) {
    const StepDistances steps = step_distances(context, points, {{mixed, false, false, false}});
    const reference::Distance distance =
        mixed ? gower_between(points, points) : euclidean_between(points, points);
    for (const NamedCurve& curve : steps.curves()) EXPECT_THAT(curve.values[0], IsNan());
    for (const Index i : {1, 2, 191, 192, 193, 384, 389}) {
      std::vector<double> earlier(i);
      for (Index j = 0; j < i; ++j) earlier[j] = distance(i, j);
      EXPECT_NEAR(steps.previous[i], earlier.back(), 1e-14);
      EXPECT_NEAR(steps.minimum[i], *std::min_element(earlier.begin(), earlier.end()), 1e-14);
      EXPECT_NEAR(steps.maximum[i], *std::max_element(earlier.begin(), earlier.end()), 1e-14);
      EXPECT_NEAR(steps.mean[i], std::accumulate(earlier.begin(), earlier.end(), 0.0) / i, 1e-13);
    }
  }
}

TEST(OlderMetrics, HaveTheirValuesOnALine) {
  Context context;
  const std::vector<double> points{1, 4, 10};
  const std::vector<double> optima{0, 10};
  EXPECT_THAT(peak_ratio(context, as_column(points), as_column(optima), 1),
              ElementsAre(0.5, 0.5, 1));
  EXPECT_THAT(averaged_hausdorff_distance(context, as_column(points), as_column(optima)),
              ElementsAre(5, 3.5, DoubleEq(5.0 / 3)));
  EXPECT_DOUBLE_EQ(averaged_hausdorff_distance(context, as_column(points), as_column(optima), 2)[2],
                   std::sqrt(17.0 / 3));
}

TEST(UtilityGap, IsThePenaltyUntilAPointIsFeasible) {
  const std::vector<double> values{-5, NAN, 1, -3, -1};
  const std::vector<double> constraints{0.1, -1, 0, NAN, -2};
  EXPECT_THAT(utility_gap(as_column(values), as_column(constraints), {.minimum = -2, .penalty = 8}),
              ElementsAre(10, 10, 3, 3, 1));
  EXPECT_THROW(utility_gap(as_column(values), as_column(constraints), {}), InvalidArgument);
}

TEST(StandardErrorMeasures, CompareAProposalWithItsCandidates) {
  const std::vector<double> errors{1, 2, 2, 3, 12};
  const StandardErrorMeasures one = standard_error_measures(2, as_column(errors));
  EXPECT_EQ(one.ser, 0.5);
  EXPECT_EQ(one.sed, 0.6);

  const auto candidates = Array<double>::from_rows({{0, 2}, {5, 1}, {4, 12}});
  const StandardErrorMeasures two =
      standard_error_measures(candidates.view().slice_rows(1, 1), candidates);
  EXPECT_EQ(two.ser, 0.75);
  EXPECT_DOUBLE_EQ(two.sed, 2.0 / 3);
  EXPECT_THAT(standard_error_measures(0, Array<double>(3, 1)).ser, IsNan());
  EXPECT_THROW(standard_error_measures(-1, as_column(errors)), InvalidArgument);
  EXPECT_THROW(standard_error_measures(1, {}), InvalidArgument);
}

TEST(SampledMetrics, AreExactWhenTheSampleIsEveryPoint) {
  Context context;
  runtime::Random random(4);
  Array<double> points(90, 3);
  for (double& coordinate : points) coordinate = static_cast<double>(random.below(5));
  for (const MetricOptions& options :
       {MetricOptions{.radius = 1}, {.k = 60, .categorical = {true, false, false}}}) {
    const auto all = geometric_metrics(context, points, {}, options).curves();
    const auto sampled =
        diagnostics::measure_path(context, points, {}, options, 90).metrics.curves();
    ASSERT_EQ(sampled.size(), 4);
    for (std::size_t c = 0; c < all.size(); ++c)
      EXPECT_NEAR(sampled[c].values.back(), all[c].values.back(), 1e-11) << all[c].name;
  }
}

// The first half of the run explores, and the second closes in on one place.
TEST(SampledMetrics, FollowARunThatConverges) {
  Context context;
  runtime::Random random(5);
  Array<double> points(2000, 3);
  for (Index i = 0; i < points.size(); ++i)
    points[i] = random.uniform() * std::min(1.0, std::exp((3000.0 - i) / 200));
  const auto all = geometric_metrics(context, points, {}, {}).curves();
  const auto sampled = diagnostics::measure_path(context, points, {}, {}, 400).metrics.curves();
  for (std::size_t c = 0; c < all.size(); ++c)
    EXPECT_NEAR(sampled[c].values.back() / all[c].values.back(), 1, 0.06) << all[c].name;
}

}  // namespace
}  // namespace bogeo
