#include "bogeo/benchmark.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>

#include "host/run/space/sobol.hpp"
#include "host/tools/problems/benchmark_curve.hpp"

namespace bogeo {
namespace {

std::vector<double> flattened(const nlohmann::json& rows) {
  std::vector<double> values;
  for (const auto& row : rows) values.insert(values.end(), row.begin(), row.end());
  return values;
}

TEST(Benchmark, MatchesEveryReferenceValue) {
  const auto entries =
      nlohmann::json::parse(std::ifstream(BOGEO_TESTS_DIRECTORY "/data/functions.json"));
  ASSERT_EQ(entries.size(), 21U);
  for (const auto& entry : entries) {
    const Benchmark f = benchmark(entry["name"].get<std::string>());
    SCOPED_TRACE(f.name());
    EXPECT_EQ(f.dimension(), entry["dimension"]);
    EXPECT_EQ(f.minimum(), entry["minimum"]);
    EXPECT_EQ(std::vector(f.bounds().begin(), f.bounds().end()), flattened(entry["bounds"]));
    EXPECT_EQ(std::vector(f.optima().begin(), f.optima().end()), flattened(entry["optima"]));
    EXPECT_EQ(f.constraint_count(), entry.count("constraint"));
    for (const auto& probe : entry["probes"]) {
      const std::vector<double> x = probe["x"];
      const double value = probe["value"];
      EXPECT_NEAR(f(x), value, 1e-12 * std::abs(value));
      for (const double excess : f.constraints(x)) {
        EXPECT_NEAR(excess + 0.5, probe["constraint_value"], 1e-14);
        EXPECT_EQ(excess <= 0, probe["feasible"]);
      }
    }
  }
}

TEST(Benchmark, MinimizersReachTheMinimumAndNothingBeatsIt) {
  for (std::string name : benchmark_names()) {
    if (name.find(':') != std::string::npos) name.replace(name.find(':'), 5, ":3");
    const Benchmark f = benchmark(name);
    SCOPED_TRACE(name);
    for (Index i = 0; i < f.optima().rows(); ++i)
      EXPECT_NEAR(f(f.optima().row(i)), f.minimum(), 1e-14 * std::abs(f.minimum()) + 1e-28);
    Array<double> points = space::sobol_points(8192, f.dimension(), 0);
    for (Index i = 0; i < points.rows(); ++i) {
      for (Index j = 0; j < f.dimension(); ++j)
        points(i, j) = std::lerp(f.bounds()(j, 0), f.bounds()(j, 1), points(i, j));
      ASSERT_GE(f(points.row(i)), f.minimum());
    }
  }
}

TEST(Benchmark, RefusesBadNamesAndPoints) {
  for (const char* name : {"", "Branin", "branin:2", "ackley", "ackley:", "ackley:0", "ackley:-1",
                           "ackley:2x", "levy:99999999999", "random-curve", "random-curve:1.5"})
    EXPECT_THROW(benchmark(name), InvalidArgument) << name;
  EXPECT_THAT([] { benchmark("brainin"); },
              testing::ThrowsMessage<InvalidArgument>(testing::HasSubstr("branin, zakharov:D")));
  EXPECT_THROW(benchmark("branin")(std::vector{1.0}), InvalidArgument);
  EXPECT_THROW(benchmark("branin")(std::vector{1.0, std::nan("")}), InvalidArgument);
}

TEST(RandomCurve, HasThePapersCovariance) {
  constexpr int curves = 60;
  constexpr int places = 100;
  const std::vector<double> lags{0.002, 0.01, 0.03, 0.2};
  std::vector<double> variogram(lags.size());
  for (int seed = 0; seed < curves; ++seed) {
    const problems::RandomCurve curve(seed);
    EXPECT_EQ(curve(-3), curve(0));
    for (std::size_t k = 0; k < lags.size(); ++k) {
      for (int i = 0; i < places; ++i) {
        const double x = 0.8 * i / places;
        variogram[k] += std::pow(curve(x + lags[k]) - curve(x), 2) / (2 * curves * places);
      }
    }
  }
  for (std::size_t k = 0; k < lags.size(); ++k) {
    const double r = lags[k] / 0.02;
    const double root = std::sqrt(3) * r;
    const double expected = 2 - 1 / (1 + r * r / 2) - (1 + root) * std::exp(-root);
    EXPECT_NEAR(variogram[k] / expected, 1, 0.1) << lags[k];
  }
}

}  // namespace
}  // namespace bogeo
