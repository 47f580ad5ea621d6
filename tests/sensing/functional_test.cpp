#include "host/optimize/sensing/functional.hpp"

#include <gtest/gtest.h>

#include <map>

#include "host/optimize/sensing/map.hpp"
#include "host/optimize/sensing/policy.hpp"
#include "tests/reference/functionals.hpp"
#include "tests/reference/gaussian_process.hpp"

namespace bogeo::sensing {
namespace {

const Array<double> unit_interval = Array<double>::from_rows({{0, 1}});
const Array<double> unit_square = Array<double>::from_rows({{0, 1}, {0, 1}});

Design design_of(const Mesh& mesh, const std::vector<Probe>& probes) {
  Design design;
  for (const Probe& probe : probes) design.add(node_weights(mesh, probe));
  return design;
}

/// Each covariance must be right to `tolerance` of the two standard deviations. The variances of
/// the probes in `shortfalls` must instead be too low by that share, to a twentieth of it.
void expect_covariances(const Mesh& mesh, const std::vector<Probe>& probes, double length_scale,
                        double tolerance, const std::map<Index, double>& shortfalls = {}) {
  const Context context;
  runtime::Job job(context, 0);
  const Array<double> found = job.fetch(
      Covariances(job, mesh, design_of(mesh, probes), isotropic(mesh, length_scale).covariance)
          .measured);
  for (Index i = 0; i < found.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) {
      const double divisors =
          node_weights(mesh, probes[i]).divisor * node_weights(mesh, probes[j]).divisor;
      const double exact =
          reference::probe_covariance(probes[i], probes[j], length_scale) / divisors;
      if (i == j && shortfalls.contains(i)) {
        EXPECT_NEAR(1 - found(i, i) / exact, shortfalls.at(i), 0.05 * shortfalls.at(i));
        continue;
      }
      EXPECT_NEAR(found(i, j), exact, tolerance * std::sqrt(found(i, i) * found(j, j)))
          << "probes " << i << " and " << j;
    }
  }
}

/// Cubic interpolation misses a wave of frequency ω, at the place t of a cell of length h, by
/// Lagrange's remainder (ω h)⁴ (t + 1) t (t − 1) (t − 2) / 24, whose mean over the cell is
/// (11/720) (ω h)⁴. A variance loses twice that, averaged over its spectrum: Matérn 5/2's
/// (5/ℓ² + ω²)⁻³ times the smoothed gradient's ω² exp(−ω² w²). The next order is (ω h)² / 5 of
/// this.
double gradient_shortfall(double width, double length_scale, double spacing) {
  double power = 0;
  double lost = 0;
  for (int omega = 1; omega < 1000; ++omega) {
    const double density = omega * omega * std::exp(-std::pow(omega * width, 2)) /
                           std::pow(5 / (length_scale * length_scale) + omega * omega, 3);
    power += density;
    lost += density * 2 * 11 / 720 * std::pow(omega * spacing, 4);
  }
  return lost / power;
}

TEST(Functional, CovariancesOnACurveMatchIndependentQuadrature) {
  const std::vector<Probe> probes{
      {Observation::point, {0.377}},         {Observation::window, {0.4}, 0.0875},
      {Observation::window, {0.1}, 0.7},     {Observation::window, {1.0}, 0.003},
      {Observation::gradient, {0.43}, 0.02}, {Observation::gradient, {0.97}, 0.06},
      {Observation::gradient, {0.3}, 0.7}};
  expect_covariances(Mesh(unit_interval, {120}), probes, 0.1, 1e-4,
                     {{4, gradient_shortfall(0.02, 0.1, 1.0 / 119)}});
  expect_covariances(Mesh(unit_interval, {600}), probes, 0.1, 1e-6);
}

TEST(Functional, CovariancesOnASurfaceMatchIndependentQuadrature) {
  expect_covariances(Mesh(unit_square, {30, 30}),
                     {{Observation::point, {0.37, 0.52}},
                      {Observation::disc, {0.4, 0.5}, 0.05},
                      {Observation::disc, {0.55, 0.6}, 0.3},
                      {Observation::disc, {0.1, 0.95}, 0.4}},
                     0.2, 1e-3);
}

TEST(Functional, WidthZeroIsAPointAndTinyWidthsApproachIt) {
  const Mesh curve(unit_interval, {120});
  for (const double x : {0.0, 0.3141, 1.0}) {
    const std::vector<double> point = node_weights(curve, {Observation::point, {x}}).weights;
    EXPECT_EQ(node_weights(curve, {Observation::window, {x}, 0}).weights, point);
    for (const double width : {1e-13, 1e-30, 1e-320}) {
      const std::vector<double> tiny =
          node_weights(curve, {Observation::window, {x}, width}).weights;
      for (Index i = 0; i < curve.size(); ++i) ASSERT_NEAR(tiny[i], point[i], 1e-10);
    }
  }
  const Mesh surface(unit_square, {9, 7});
  EXPECT_EQ(node_weights(surface, {Observation::disc, {0.2, 0.7}, 0}).weights,
            node_weights(surface, {Observation::point, {0.2, 0.7}}).weights);
}

TEST(Functional, MeasuresPolynomialsAsTheClosedFormsSay) {
  const auto measure = [](const Mesh& mesh, const Probe& probe, const auto& function) {
    const NodeWeights row = node_weights(mesh, probe);
    double sum = 0;
    for (Index i = 0; i < mesh.size(); ++i) sum += row.weights[i] * function(mesh.nodes().row(i));
    return sum * row.divisor;
  };
  const auto cube = [](std::span<const double> x) { return x[0] * x[0] * x[0]; };
  const Mesh curve(Array<double>::from_rows({{-2, 10}}), {25});
  EXPECT_NEAR(measure(curve, {Observation::window, {3.1}, 2}, cube), 3.1 * 3.1 * 3.1 + 3.1, 1e-12);
  EXPECT_NEAR(measure(curve, {Observation::window, {-2}, 4}, cube), (-8 - 2) / 2.0, 1e-12);
  EXPECT_NEAR(measure(curve, {Observation::gradient, {3.1}, 0.5}, cube), 3 * (3.1 * 3.1 + 0.25),
              1e-8);
  EXPECT_NEAR(measure(curve, {Observation::gradient, {3.1}, 1e-4}, cube), 3 * 3.1 * 3.1, 1e-6);

  const Mesh surface(Array<double>::from_rows({{-1, 3}, {-1, 1}}), {12, 7});
  const auto product = [](std::span<const double> x) { return std::pow(x[0] * x[1], 2); };
  EXPECT_NEAR(measure(surface, {Observation::disc, {0, 0}, 0.9}, product), std::pow(0.9, 4) / 24,
              1e-14);
}

/// The lower triangle.
Array<double> posterior_covariance(runtime::Job& job, const Mesh& mesh, const Design& design,
                                   const model::Hyperparameters& shape) {
  const auto covariance = prior_covariance(job, mesh.nodes(), shape.covariance);
  condition(job, posterior_loadings(job, mesh, design, shape), covariance);
  return job.fetch(covariance);
}

double variance_of(const std::vector<double>& weights, const Array<double>& lower) {
  double sum = 0;
  for (Index i = 0; i < lower.rows(); ++i) {
    for (Index j = 0; j <= i && weights[i] != 0; ++j)
      sum += (i == j ? 1 : 2) * weights[i] * weights[j] * lower(i, j);
  }
  return sum;
}

TEST(Candidates, BandsAndMirrorsGiveTheVariancesOfTheWholeCovariance) {
  const Context context;
  const auto check = [&](const Mesh& mesh, const std::vector<Probe>& probes) {
    runtime::Job job(context, 0);
    const Design design = design_of(mesh, probes);
    const model::Hyperparameters shape = isotropic(mesh, 0.2, 1e-4);
    const Array<double> whole = posterior_covariance(job, mesh, design, shape);
    Probe probe = probes[0];
    const std::vector<double> variances =
        Candidates(context, mesh, probe.observation, probe.width)
            .variances(job, prior_covariance(job, mesh.nodes(), shape.covariance),
                       mirrored_loadings(job, mesh, posterior_loadings(job, mesh, design, shape)));
    for (Index node = 0; node < mesh.size(); ++node) {
      probe.position.assign(mesh.nodes().row(node).begin(), mesh.nodes().row(node).end());
      const NodeWeights row = node_weights(mesh, probe);
      ASSERT_NEAR(variances[node] / (row.divisor * row.divisor), variance_of(row.weights, whole),
                  1e-12)
          << node;
    }
  };
  check(Mesh(Array<double>::from_rows({{0, 1}, {-1, 1}}), {11, 18}),
        {{Observation::disc, {0.2, 0.7}, 0.15}, {Observation::point, {0.9, 0.4}}});
  check(Mesh(unit_interval, {101}), {{Observation::window, {0.3}, 0.25}});
  check(Mesh(unit_interval, {24}), {{Observation::gradient, {0.8}, 0.06}});
}

TEST(Map, PredictsTheVarianceOfAPointMeasurement) {
  const Context context;
  runtime::Job job(context, 0);
  const Mesh mesh(unit_square, {6, 9});
  const Design design = design_of(mesh, {{Observation::disc, {0.2, 0.7}, 0.15},
                                         {Observation::point, {0.9, 0.4}},
                                         {Observation::point, {0.5, 0.1}}});
  const Map map(context, mesh, design, std::vector{1.0, 3.0, 2.5});
  const Array<double> whole = posterior_covariance(job, mesh, design, map.shape());
  for (const std::vector<double>& point : {std::vector{0.03, 0.99}, std::vector{0.55, 0.31}}) {
    EXPECT_NEAR(map.predict(as_row(point)).variance[0] / map.signal_variance(),
                variance_of(node_weights(mesh, {Observation::point, point}).weights, whole), 1e-12);
  }
}

/// Four measurements, with the unknown mean as a constant of huge prior variance.
class Process : public testing::Test {
 protected:
  /// The joint covariance of the listed rows: measurements 0 to 3, then nodes 2 and 7.
  [[nodiscard]] Array<double> joint(const std::vector<Index>& rows) {
    Design all = design;
    for (const Index node : {2, 7})
      all.add(node_weights(mesh, {Observation::point, {mesh.nodes()[node]}}));
    const Array<double> prior = job.fetch(Covariances(job, mesh, all, shape.covariance).measured);
    Array<double> result(std::ssize(rows), std::ssize(rows));
    for (Index i = 0; i < result.size(); ++i) {
      const Index a = rows[i / result.rows()];
      const Index b = rows[i % result.rows()];
      result[i] = prior(a, b) + 1e7 * all.masses[a] * all.masses[b];
    }
    return result;
  }

  const Context context;
  runtime::Job job{context, 0};
  const Mesh mesh{unit_interval, {12}};
  const Design design = design_of(mesh, {{Observation::point, {0.1}},
                                         {Observation::window, {0.5}, 0.4},
                                         {Observation::gradient, {0.7}, 0.1},
                                         {Observation::window, {0.9}, 0.3}});
  const std::vector<double> values{1.5, 0.7, -0.2, 2.1};
  const model::Hyperparameters shape = isotropic(mesh, 0.25, 0.01);
};

TEST_F(Process, PosteriorMatchesPlainConditioning) {
  const auto expected =
      reference::condition(joint({0, 1, 2, 3, 4, 5}), 0, shape.noise_variance, values);
  const std::vector<double> mean = posterior_mean(job, mesh, design, values, shape);
  const Array<double> covariance = posterior_covariance(job, mesh, design, shape);
  EXPECT_NEAR(mean[2], expected.mean[0], 1e-6);
  EXPECT_NEAR(mean[7], expected.mean[1], 1e-6);
  EXPECT_NEAR(covariance(7, 7), expected.covariance(1, 1), 1e-6);
  EXPECT_NEAR(covariance(7, 2), expected.covariance(0, 1), 1e-6);
}

TEST_F(Process, LeaveOneOutMatchesLeavingEachOut) {
  double squares = 0;
  double logarithms = 0;
  for (Index out = 0; out < 4; ++out) {
    const std::vector<Index> order{(out + 1) % 4, (out + 2) % 4, (out + 3) % 4, out};
    const auto law =
        reference::condition(joint(order), 0, shape.noise_variance,
                             std::vector{values[order[0]], values[order[1]], values[order[2]]});
    squares += std::pow(values[out] - law.mean[0], 2) / (law.covariance[0] + shape.noise_variance);
    logarithms += std::log(law.covariance[0] + shape.noise_variance);
  }
  const auto found = model::Kriging(job, Covariances(job, mesh, design, shape.covariance).measured,
                                    shape, design.masses, values)
                         .leave_one_out();
  EXPECT_NEAR(found.signal_variance, squares / 4, 1e-5);
  EXPECT_NEAR(found.loss, (logarithms + 4 * std::log(squares / 4)) / 2, 1e-5);
}

}  // namespace
}  // namespace bogeo::sensing
