#include "host/optimize/sensing/functional.hpp"

#include <algorithm>
#include <boost/math/special_functions/legendre.hpp>
#include <cmath>
#include <numbers>

namespace bogeo::sensing {
namespace {

using std::numbers::pi;

struct Abscissa {
  double place;
  double weight;
};

/// On [-1, 1].
std::vector<Abscissa> gauss_legendre(int order) {
  std::vector<Abscissa> rule;
  for (const double zero : boost::math::legendre_p_zeros<double>(order)) {
    const double slope = boost::math::legendre_p_prime(order, zero);
    const double weight = 2 / ((1 - zero * zero) * slope * slope);
    rule.push_back({zero, weight});
    if (zero > 0) rule.push_back({-zero, weight});
  }
  return rule;
}

/// Bojanov and Petrova's rule for the mean over a disc, exact to degree 2 order - 1: Gauss-Legendre
/// along chords that stand at the zeros of a Chebyshev polynomial of the second kind.
WeightedPoints disc_offsets(double radius, int order) {
  WeightedPoints disc{Array<double>(order * order, 2), {}};
  const std::vector<Abscissa> chord = gauss_legendre(order);
  for (int k = 1; k <= order; ++k) {
    const double angle = k * pi / (order + 1);
    for (const Abscissa& along : chord) {
      const Index row = std::ssize(disc.weights);
      disc.points(row, 0) = radius * std::cos(angle);
      disc.points(row, 1) = radius * std::sin(angle) * along.place;
      disc.weights.push_back(std::pow(std::sin(angle), 2) * along.weight / (order + 1));
    }
  }
  return disc;
}

/// Builds a sum along a curve, in offsets from a centre so that narrow ones keep their digits.
class CurveSum {
 public:
  CurveSum(const Mesh& mesh, double centre) : mesh_(mesh), centre_(centre) {}

  /// The offsets of the bounds.
  [[nodiscard]] double below() const { return mesh_.low(0) - centre_; }
  [[nodiscard]] double above() const { return mesh_.high(0) - centre_; }

  void add(double offset, double weight) {
    if (weight == 0) return;
    points_.push_back(mesh_.fold(0, centre_ + offset));
    weights_.push_back(weight);
  }

  /// Integrates the curve times `density` within `reach` of the centre and within the bounds.
  /// Panels end at whole steps from the low bound.
  template <class Density>
  void integrate(double reach, double step, const Density& density) {
    static const std::vector<Abscissa> rule = gauss_legendre(3);
    const double end = std::min(reach, above());
    double start = std::max(-reach, below());
    for (auto panel = static_cast<Index>((start - below()) / step) + 1; start < end; ++panel) {
      const double stop = std::clamp(below() + static_cast<double>(panel) * step, start, end);
      for (const Abscissa& node : rule) {
        const double offset = std::lerp(start, stop, (1 + node.place) / 2);
        add(offset, node.weight * (stop - start) / 2 * density(offset));
      }
      start = stop;
    }
  }

  [[nodiscard]] WeightedPoints result() const {
    return {Array<double>(as_column(points_)), weights_};
  }

 private:
  const Mesh& mesh_;
  double centre_;
  std::vector<double> points_;
  std::vector<double> weights_;
};

}  // namespace

Functional::Functional(const Mesh& mesh, Observation observation, double width, double spacing)
    : mesh_(mesh),
      observation_(width > 1e-100 * mesh.extent() ? observation : Observation::point),
      width_(width),
      spacing_(spacing),
      offsets_{Array<double>(1, mesh.dimension()), {1.0}} {
  constexpr double highest_order = 512;
  if (observation_ == Observation::disc)
    offsets_ =
        disc_offsets(width, static_cast<int>(std::min(3 + 3 * width / spacing, highest_order)));
}

WeightedPoints Functional::at(std::span<const double> position) const {
  if (observation_ == Observation::window) return window_at(position[0]);
  if (observation_ == Observation::gradient) return gradient_at(position[0]);
  WeightedPoints sum = offsets_;
  for (Index i = 0; i < sum.points.rows(); ++i) {
    for (Index axis = 0; axis < mesh_.dimension(); ++axis)
      sum.points(i, axis) = mesh_.fold(axis, position[axis] + sum.points(i, axis));
  }
  return sum;
}

WeightedPoints Functional::window_at(double centre) const {
  CurveSum sum(mesh_, centre);
  sum.add(sum.below(), std::max(0.0, 0.5 + sum.below() / width_));
  sum.integrate(width_ / 2, spacing_, [&](double) { return 1 / width_; });
  sum.add(sum.above(), std::max(0.0, 0.5 - sum.above() / width_));
  return sum.result();
}

// The constant tails integrate to the Gaussian's own height at the bounds.
WeightedPoints Functional::gradient_at(double centre) const {
  const auto gaussian = [&](double offset) {
    return std::exp(-std::pow(offset / width_, 2) / 2) / (width_ * std::sqrt(2 * pi));
  };
  CurveSum sum(mesh_, centre);
  sum.add(sum.below(), -gaussian(sum.below()));
  sum.integrate(8 * width_, spacing_ / std::ceil(8 * spacing_ / width_),
                [&](double offset) { return offset / width_ * gaussian(offset) / width_; });
  sum.add(sum.above(), gaussian(sum.above()));

  // A constant must have no slope however large it is, so the rule's own error is spread out.
  WeightedPoints result = sum.result();
  double total = 0;
  double size = 0;
  for (const double weight : result.weights) {
    total += weight;
    size += std::abs(weight);
  }
  for (double& weight : result.weights) weight -= std::abs(weight) * (total / size);
  return result;
}

NodeWeights::NodeWeights(const Mesh& mesh, Observation observation, const WeightedPoints& sum)
    : weights(mesh.size()) {
  mesh.scatter(sum, weights);
  if (observation != Observation::gradient && observation != Observation::weights) return;
  divisor = mass = 0;
  for (const double weight : weights) divisor += std::abs(weight);
  for (double& weight : weights) mass += (weight /= divisor);
  if (observation == Observation::gradient || std::abs(mass) < 1e-9) mass = 0;
}

}  // namespace bogeo::sensing
