#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/models/search/domain.hpp"

namespace bogeo::search {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The default settings of Hansen's tutorial, with positive weights only.
struct CmaRates {
  CmaRates(double n, Index population) : weights(population / 2) {
    for (Index i = 0; i < weights.size(); ++i)
      weights[i] = std::log(static_cast<double>(population + 1) / 2 / static_cast<double>(i + 1));
    weights /= weights.sum();
    selected = 1 / weights.squaredNorm();
    step_path = (selected + 2) / (n + selected + 5);
    damping = 1 + 2 * std::max(0.0, std::sqrt((selected - 1) / (n + 1)) - 1) + step_path;
    shape_path = (4 + selected / n) / (n + 4 + 2 * selected / n);
    rank_one = 2 / ((n + 1.3) * (n + 1.3) + selected);
    rank_many =
        std::min(1 - rank_one, 2 * (selected - 2 + 1 / selected) / ((n + 2) * (n + 2) + selected));
    normal_length = std::sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));
  }

  VectorXd weights;
  double selected;  ///< The effective number of parents.
  double step_path;
  double damping;
  double shape_path;
  double rank_one;
  double rank_many;
  double normal_length;
};

/// A normal distribution over shares of the ranges, and how it adapts.
class CmaDistribution {
 public:
  CmaDistribution(VectorXd mean, double step, Index population)
      : size_(mean.size()),
        rates_(static_cast<double>(size_), population),
        mean_(std::move(mean)),
        step_(step),
        covariance_(MatrixXd::Identity(size_, size_)),
        axes_(covariance_),
        lengths_(VectorXd::Ones(size_)),
        step_path_(VectorXd::Zero(size_)),
        shape_path_(step_path_),
        normals_(size_, population) {}

  /// One column for each member of the population.
  MatrixXd sample(runtime::Random& random) {
    for (double& normal : normals_.reshaped()) normal = random.normal();
    moves_ = axes_.lazyProduct(MatrixXd(lengths_.asDiagonal() * normals_));
    return (step_ * moves_).colwise() + mean_;
  }

  /// `ranking` lists the last sample's members, best first.
  void adapt(const std::vector<Index>& ranking) {
    VectorXd move = VectorXd::Zero(size_);
    VectorXd normal = VectorXd::Zero(size_);
    covariance_ *= 1 - rates_.rank_one - rates_.rank_many;
    for (Index i = 0; i < rates_.weights.size(); ++i) {
      move += rates_.weights[i] * moves_.col(ranking[i]);
      normal += rates_.weights[i] * normals_.col(ranking[i]);
      add_outer(rates_.rank_many * rates_.weights[i], moves_.col(ranking[i]));
    }
    mean_ += step_ * move;
    ++generations_;

    const auto n = static_cast<double>(size_);
    follow(step_path_, rates_.step_path, axes_.lazyProduct(normal));
    const double length = step_path_.norm() / rates_.normal_length;
    const double settled = std::sqrt(1 - std::pow(1 - rates_.step_path, 2 * generations_));
    // While the step grows fast, the path would stretch the covariance too.
    if (length / settled >= 1.4 + 2 / (n + 1)) move.setZero();
    follow(shape_path_, rates_.shape_path, move);
    add_outer(rates_.rank_one, shape_path_);
    step_ *= std::exp(std::min(1.0, rates_.step_path / rates_.damping * (length - 1)));

    // Decomposing only this often keeps a sample at O(n²).
    if ((generations_ - decomposed_at_) * (rates_.rank_one + rates_.rank_many) * n > 0.5)
      decompose();
  }

  [[nodiscard]] bool collapsed() const {
    const double longest = lengths_.maxCoeff();
    return !(step_ * longest > 1e-7 && step_ * longest < 1e3 &&
             lengths_.minCoeff() > 1e-7 * longest);
  }

 private:
  void follow(VectorXd& path, double rate, const VectorXd& move) const {
    path = (1 - rate) * path + std::sqrt(rate * (2 - rate) * rates_.selected) * move;
  }

  void add_outer(double weight, const VectorXd& vector) {
    for (Index j = 0; j < size_; ++j) covariance_.col(j) += weight * vector[j] * vector;
  }

  void decompose() {
    const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(covariance_);
    axes_ = solver.eigenvectors();
    lengths_ = solver.eigenvalues().cwiseMax(0).cwiseSqrt();
    decomposed_at_ = generations_;
  }

  Index size_;
  CmaRates rates_;
  VectorXd mean_;
  double step_;
  MatrixXd covariance_;
  MatrixXd axes_;
  VectorXd lengths_;
  VectorXd step_path_;
  VectorXd shape_path_;
  MatrixXd normals_;
  MatrixXd moves_;
  double generations_ = 0;
  double decomposed_at_ = 0;
};

/// Mirrors the real line into [0, 1], so that the search needs no bounds.
double mirrored(double share) {
  return std::abs(share - 2 * std::round(share / 2));
}

/// Runs until it stalls or has used `budget`, and returns the evaluations used.
Index run_cmaes(const Domain& domain, CmaDistribution distribution, Index budget, BestSoFar& best,
                runtime::Random& random) {
  const Index columns = std::ssize(domain);
  double record = worst_value;
  Index stalled = 0;
  Index used = 0;
  while (!distribution.collapsed()) {
    MatrixXd shares = distribution.sample(random);
    for (double& share : shares.reshaped()) share = mirrored(share);
    const Index population = shares.cols();
    const Index count = std::min(population, budget - used);
    const std::vector<double> values =
        best.evaluate(points_at(domain, {shares.data(), count, columns}));
    used += count;
    if (used == budget) break;

    std::vector<Index> ranking(population);
    std::iota(ranking.begin(), ranking.end(), 0);
    std::stable_sort(ranking.begin(), ranking.end(),
                     [&](Index a, Index b) { return values[a] < values[b]; });
    distribution.adapt(ranking);

    const double leader = values[ranking.front()];
    const double change = std::max(values[ranking.back()] - leader, std::abs(leader - record));
    stalled = change > 1e-9 * std::abs(leader) ? 0 : stalled + 1;
    record = leader;
    if (stalled > 5) break;
  }
  return used;
}

}  // namespace

Minimum cmaes(const Domain& domain, const Objective& objective, MatrixView<const double> starts,
              runtime::Random random, const CmaesOptions& options) {
  const Index columns = std::ssize(domain);
  BestSoFar best(objective);
  Index population = 4 + static_cast<Index>(3 * std::log(static_cast<double>(columns)));
  for (Index run = 0, left = options.max_evaluations; left > 0; ++run, population *= 2) {
    VectorXd mean(columns);
    for (Index j = 0; j < columns; ++j)
      mean[j] = run < starts.rows ? share_of(domain[j], starts(run, j)) : random.uniform();
    const double step = std::clamp(options.step, 1e-6, 1.0);
    left -= run_cmaes(domain, {std::move(mean), step, population}, left, best, random);
  }
  return best.minimum();
}

}  // namespace bogeo::search
