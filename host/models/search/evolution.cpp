#include <algorithm>
#include <cmath>

#include "host/models/search/domain.hpp"

namespace bogeo::search {
namespace {

/// Breeds one coordinate of a child. Genes are shares of the coordinate's range.
class Breeder {
 public:
  Breeder(const EvolutionOptions& options, runtime::Random& random)
      : probability_(options.probability),
        power_(options.distribution_index + 1),
        random_(random) {}

  double child(const Coordinate& coordinate, double mother, double father) {
    double gene = mother;
    if (happens()) gene = coordinate.categorical ? father : crossed(mother, father);
    if (!happens()) return gene;
    if (!coordinate.categorical) return mutated(gene);
    // A category has no neighbours to creep to, and redrawing half of them would undo the parents.
    return happens() ? random_.uniform() : gene;
  }

 private:
  bool happens() { return random_.uniform() < probability_; }

  /// Simulated binary crossover: a child near one parent, at a distance set by the other.
  double crossed(double mother, double father) {
    const double u = random_.uniform();
    const double spread = std::pow(u <= 0.5 ? 2 * u : 1 / (2 - 2 * u), 1 / power_);
    const double side = random_.uniform() < 0.5 ? -1 : 1;
    return std::clamp((mother + father + side * spread * (mother - father)) / 2, 0.0, 1.0);
  }

  /// Deb's polynomial mutation, in the form that stays within the bounds.
  double mutated(double gene) {
    const double u = random_.uniform();
    const auto step = [&](double tail, double beyond) {
      return 1 - std::pow(2 * tail + (1 - 2 * tail) * std::pow(beyond, power_), 1 / power_);
    };
    return std::clamp(u < 0.5 ? gene - step(u, 1 - gene) : gene + step(1 - u, gene), 0.0, 1.0);
  }

  double probability_;
  double power_;
  runtime::Random& random_;
};

}  // namespace

Minimum evolve(const Domain& domain, const Objective& objective, MatrixView<const double> starts,
               runtime::Random random, const EvolutionOptions& options) {
  const Index columns = std::ssize(domain);
  const Index size = options.population > 0 ? options.population : 10 * columns;
  Array<double> genes(size, columns);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < columns; ++j)
      genes(i, j) = i < starts.rows ? share_of(domain[j], starts(i, j)) : random.uniform();
  }

  BestSoFar best(objective);
  std::vector<double> values = best.evaluate(points_at(domain, genes));
  const auto tournament = [&] {
    const Index one = random.below(size);
    const Index other = random.below(size);
    return genes.row(values[one] <= values[other] ? one : other);
  };

  Breeder breeder(options, random);
  std::vector<double> child(columns);
  for (Index generation = 0; generation < options.generations; ++generation) {
    const std::span<const double> mother = tournament();
    const std::span<const double> father = tournament();
    for (Index j = 0; j < columns; ++j) child[j] = breeder.child(domain[j], mother[j], father[j]);

    const double value = best.evaluate(points_at(domain, as_row(child)))[0];
    const Index weakest = std::max_element(values.begin(), values.end()) - values.begin();
    if (value > values[weakest]) continue;
    values[weakest] = value;
    std::copy(child.begin(), child.end(), genes.row(weakest).begin());
  }
  return best.minimum();
}

}  // namespace bogeo::search
