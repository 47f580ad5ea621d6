#include "bogeo/estimator.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <cstdio>
#include <set>

#include "host/tools/files/files.hpp"
#include "host/tools/problems/field.hpp"

namespace bogeo {
namespace {

const Array<double> interval = Array<double>::from_rows({{0, 1}});

auto refused_with(const std::string& text) {
  return testing::ThrowsMessage<InvalidArgument>(testing::HasSubstr(text));
}

void take(Estimator& estimator, const problems::Field& field, Index steps) {
  for (Index step = 0; step < steps; ++step) {
    const Probe probe = estimator.ask();
    estimator.tell(probe, field.measure(estimator, probe));
  }
}

double score(const Estimator& estimator, const problems::Field& field) {
  return field.r2(estimator.predict(field.grid).mean);
}

class JournalPath {
 public:
  JournalPath() { std::remove(path_.c_str()); }
  ~JournalPath() { std::remove(path_.c_str()); }
  operator std::string() const { return path_; }

 private:
  std::string path_ = testing::TempDir() + "bogeo-estimator-" + std::to_string(getpid());
};

// Telling it from the random policy takes dozens of curves; bench/quality does that.
TEST(Estimator, DistanceCorrelationLooksWidelyFirstAndSoBeatsPoints) {
  constexpr int curves = 5;
  double lead = 0;
  double early = 0;
  double late = 0;
  for (std::uint64_t seed = 0; seed < curves; ++seed) {
    const problems::Field curve = problems::function_field("random-curve:" + std::to_string(seed));
    Estimator chooser(Context(), interval, {.seed = seed});
    Estimator points(Context(), interval, {.policy = Policy::narrowest, .seed = seed});
    take(chooser, curve, 10);
    take(points, curve, 10);
    lead += (score(chooser, curve) - score(points, curve)) / curves;
    take(chooser, curve, 8);
    for (int i = 0; i < 4; ++i) {
      early += chooser.measurements()[2 + i].probe.width;
      late += chooser.measurements()[14 + i].probe.width;
    }
  }
  EXPECT_GT(lead, 0.1);
  EXPECT_LT(late, 2 * early / 3);
}

TEST(Estimator, SlopesBeginWithBothEndsAndRebuildACurve) {
  const auto bounds = Array<double>::from_rows({{100, 140}});
  const problems::Field wave{
      "", bounds, [](std::span<const double> x) { return 1e6 + std::sin(x[0] / 4); }, 0.1};
  Estimator estimator(Context(), bounds, {.observation = Observation::gradient, .mesh = {60}});
  take(estimator, wave, 16);
  EXPECT_EQ(estimator.measurements()[0].probe, (Probe{Observation::point, {100}, 0, 0}));
  EXPECT_EQ(estimator.measurements()[1].probe, (Probe{Observation::point, {140}, 0, 1}));
  EXPECT_EQ(estimator.measurements()[2].probe.observation, Observation::gradient);
  const Prediction map = estimator.predict(estimator.mesh());
  for (Index i = 0; i < 60; ++i) EXPECT_NEAR(map.mean[i], wave.value(estimator.mesh().row(i)), 0.1);
}

TEST(Estimator, DiscsMapASurfaceAndTheUncertaintyFalls) {
  const problems::Field branin = problems::function_field("branin");
  Estimator estimator(Context(), branin.bounds, {.mesh = {12}, .draws = 100});
  const auto largest_variance = [&] {
    const std::vector<double> variances = estimator.predict(estimator.mesh()).variance;
    return *std::max_element(variances.begin(), variances.end()) / estimator.fit().signal_variance;
  };
  take(estimator, branin, 4);
  const double early = largest_variance();
  take(estimator, branin, 26);
  EXPECT_GT(score(estimator, branin), 0.9);
  EXPECT_LT(largest_variance(), early / 2);
}

TEST(Estimator, UserWeightsInAnyScaleEqualTheBuiltInMeasurement) {
  Estimator built_in(Context(), interval);
  Estimator by_hand(Context(), interval);
  for (const double x : {0.1, 0.3, 0.55, 0.9}) {
    const Probe probe{Observation::window, {x}, 0.2};
    WeightedPoints sum = by_hand.quadrature(probe);
    for (double& weight : sum.weights) weight *= -1e4;
    built_in.add(probe, x * x);
    EXPECT_EQ(by_hand.add(sum, -1e4 * x * x).observation, Observation::weights);
  }
  const std::vector<double> expected = built_in.predict(built_in.mesh()).mean;
  EXPECT_THAT(by_hand.predict(by_hand.mesh()).mean,
              testing::Pointwise(testing::DoubleNear(1e-4), expected));
}

TEST(Estimator, FindsTheNoise) {
  Estimator estimator(Context(), interval, {.mesh = {40}});
  for (int i = 0; i < 80; ++i) {
    const double x = i / 79.0;
    estimator.add({Observation::point, {x}},
                  std::sin(5 * x) + 0.1 * std::sqrt(2) * std::sin(1e3 * i * i));
  }
  EXPECT_NEAR(std::sqrt(estimator.fit().noise_variance), 0.1, 0.025);
}

TEST(Estimator, KeepsAwayFromPendingAndFailedProbes) {
  Estimator estimator(Context(), interval, {.policy = Policy::narrowest});
  std::set<double> positions;
  for (int i = 0; i < 8; ++i) {
    const Probe probe = estimator.ask();
    EXPECT_EQ(probe.width, 0);
    positions.insert(probe.position[0]);
    if (i % 2 == 0) estimator.tell(probe, HUGE_VAL);
  }
  EXPECT_EQ(positions.size(), 8U);
  EXPECT_THAT([&] { return estimator.fit(); }, refused_with("no measurement has succeeded"));

  estimator.tell(estimator.measurements()[1].probe, 0.1);
  estimator.tell(estimator.measurements()[3].probe, 0.1);
  const Prediction map = estimator.predict(estimator.mesh());
  EXPECT_THAT(map.mean, testing::Each(testing::DoubleEq(0.1)));
  EXPECT_THAT(map.variance, testing::Each(testing::Gt(0)));
}

TEST(Estimator, AJournalResumesAsTheUnbrokenRunGoesOn) {
  const problems::Field curve = problems::function_field("random-curve:1");
  const WeightedPoints difference{Array<double>::from_rows({{0.2}, {0.6}}), {1, -1}};
  const auto begin = [&](Estimator& estimator) {
    take(estimator, curve, 3);
    estimator.add(difference, 0.3);
    estimator.tell(estimator.ask(), std::nan(""));
  };
  Estimator unbroken(Context(), interval, {.seed = 5});
  begin(unbroken);
  take(unbroken, curve, 4);

  const JournalPath path;
  {
    Estimator first(Context(), interval, {.seed = 5, .journal = path});
    begin(first);
    first.ask();
    EXPECT_THROW(Estimator(Context(), interval, {.seed = 5, .journal = path}), InvalidArgument);
  }
  const std::string text = io::read_text(path);
  EXPECT_THAT([&] { Estimator(Context(), interval, {.seed = 6, .journal = path}); },
              refused_with("seed = 5"));
  EXPECT_EQ(io::read_text(path), text);

  Estimator resumed(Context(), interval, {.seed = 5, .journal = path});
  take(resumed, curve, 4);
  ASSERT_EQ(resumed.measurements().size(), 9U);
  for (int i = 0; i < 9; ++i)
    EXPECT_EQ(resumed.measurements()[i].probe, unbroken.measurements()[i].probe);
  resumed.close();
  EXPECT_EQ(resumed.predict(curve.grid).mean, unbroken.predict(curve.grid).mean);
  EXPECT_THAT([&] { resumed.ask(); }, refused_with("closed"));
}

TEST(Estimator, NamesWhatIsWrong) {
  const auto square = Array<double>::from_rows({{0, 1}, {0, 1}});
  const auto making = [](const Array<double>& bounds, const EstimatorOptions& options) {
    return [=] { Estimator(Context(), bounds, options); };
  };
  EXPECT_THAT(making(Array<double>(3, 2), {}), refused_with("bounds is 3 x 2"));
  EXPECT_THAT(making(Array<double>(1, 2), {}), refused_with("below high"));
  EXPECT_THAT(making(Array<double>::from_rows({{0, 1}, {0, 1e3}}), {}), refused_with("one unit"));
  EXPECT_THAT(making(interval, {.observation = Observation::disc}), refused_with("disc"));
  EXPECT_THAT(making(square, {.observation = Observation::gradient}), refused_with("gradient"));
  EXPECT_THAT(making(interval, {.observation = Observation::gradient, .widths = {0}}),
              refused_with("width = 0"));
  EXPECT_THAT(making(interval, {.widths = {NAN}}), refused_with("width = nan"));
  EXPECT_THAT(making(square, {.mesh = {100}}), refused_with("10000 nodes"));
  EXPECT_THAT(making(interval, {.mesh = {3}}), refused_with("mesh = 3"));
  EXPECT_THAT(making(interval, {.draws = 1}), refused_with("draws = 1"));
  EXPECT_THAT(making(interval, {.exponent = 2}), refused_with("exponent = 2"));

  Estimator estimator(Context(), interval);
  Probe probe = estimator.ask();
  EXPECT_THAT([&] { estimator.tell(probe, 1e200); }, refused_with("too large"));
  estimator.tell(probe, 1);
  EXPECT_THAT([&] { estimator.tell(probe, 2); }, refused_with("already"));
  probe.position = {1.5};
  EXPECT_THAT([&] { estimator.tell(probe, 2); }, refused_with("not the one"));
  EXPECT_THAT([&] { estimator.add(probe, 2); }, refused_with("position is 1.5"));
  probe.id = 7;
  EXPECT_THAT([&] { estimator.tell(probe, 2); }, refused_with("probe 7"));
  const WeightedPoints cancelling{Array<double>(2, 1), {1, -1}};
  EXPECT_THAT([&] { estimator.add(cancelling, 0); }, refused_with("measure nothing"));
  EXPECT_THAT([&] { return estimator.predict(square); }, refused_with("2 columns"));
  EXPECT_EQ(estimator.measurements().size(), 1U);
}

}  // namespace
}  // namespace bogeo
