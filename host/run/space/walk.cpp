#include "host/run/space/walk.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "host/core/ops/dense.hpp"

// The n free coordinates and the k sums that can bind are treated alike, as m = n + k numbers that
// each have a range. Divided by their scales, they move in a subspace of n dimensions.
namespace bogeo::space {
namespace {

using Eigen::ArrayXd;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Every range is widened by this share of the box, which gives an interior even to a polytope with
/// equalities, be they declared or implied by inequalities.
constexpr double thickening = 1e-10;

/// A flight takes up to this long. In a time of 1, it moves by about a standard deviation.
constexpr double max_flight_time = 4;
constexpr int burn_in_flights = 12;

MatrixXd as_columns(const dense::Matrix& rows) {
  return MatrixXd::Map(rows.data(), rows.columns(), rows.rows());
}

/// One side of every range.
struct Walls {
  ArrayXd gaps;  ///< From the centre; infinite where there is no wall.
  ArrayXd weights = gaps.isFinite().cast<double>();
};

/// The multiple of `move` at which the weighted sum of the gaps' logarithms is greatest.
double best_length(const Walls& below, const Walls& above, const ArrayXd& move) {
  const double rate = std::max((-move / below.gaps).maxCoeff(), (move / above.gaps).maxCoeff());
  if (!(rate > 0)) return 0;
  double low = 0;
  double high = 0.9 / rate;
  for (int round = 0; round < 40 && high - low > 0.02 * high; ++round) {
    const double middle = (low + high) / 2;
    const double slope = (move * (below.weights / (below.gaps + middle * move) -
                                  above.weights / (above.gaps - middle * move)))
                             .sum();
    (slope > 0 ? low : high) = middle;
  }
  return low;
}

}  // namespace

/// The orthogonal projection onto the subspace, by a basis of that or of its complement, whichever
/// is smaller. So a mixture of many shares is cheap, and so are many rows on few coordinates.
class Subspace {
 public:
  Subspace() = default;
  Subspace(const MatrixXd& rows, const ArrayXd& scales) : complement_(rows.rows() <= rows.cols()) {
    const Index n = rows.cols();
    const Index k = rows.rows();
    dense::Matrix spanning(std::min(n, k), n + k);
    for (Index c = 0; c < spanning.rows(); ++c) {
      for (Index i = 0; i < n + k; ++i) {
        spanning(c, i) = complement_ ? (i < n        ? rows(c, i)
                                        : i == n + c ? -1
                                                     : 0) *
                                           scales[i]
                                     : (i >= n   ? rows(i - n, c)
                                        : i == c ? 1
                                                 : 0) /
                                           scales[i];
      }
    }
    basis_ = as_columns((complement_ ? dense::orthonormal_basis : dense::solved_basis)(spanning));
  }

  [[nodiscard]] VectorXd project(const VectorXd& vector) const {
    VectorXd part = VectorXd::Zero(vector.size());
    for (Index c = 0; c < basis_.cols(); ++c) part += basis_.col(c).dot(vector) * basis_.col(c);
    return complement_ ? VectorXd(vector - part) : part;
  }

  [[nodiscard]] ArrayXd diagonal() const {
    const ArrayXd squares = basis_.rowwise().squaredNorm();
    return complement_ ? ArrayXd((1 - squares).max(0)) : squares;
  }

  /// Stores the projection's columns, if working them out at each bounce would take long.
  void tabulate() {
    if (basis_.cols() > 8)
      products_ = as_columns(dense::product(as_view(basis_), as_view(basis_).transposed()));
  }

  /// Mirrors a vector of the subspace in the face on which number `i` is constant.
  void reflect(Index i, VectorXd& vector) const {
    const double square = basis_.row(i).squaredNorm();
    const double length = -2 * vector[i] / (complement_ ? 1 - square : square);
    const double factor = complement_ ? -length : length;
    if (products_.size() > 0) {
      vector += factor * products_.col(i);
    } else {
      for (Index c = 0; c < basis_.cols(); ++c) vector += factor * basis_(i, c) * basis_.col(c);
    }
    if (complement_) vector[i] += length;
  }

 private:
  bool complement_ = true;
  MatrixXd basis_;
  MatrixXd products_;
};

struct BilliardTable {
  Array<double> weights;
  Polytope polytope;  ///< Of those weights.
  std::vector<double> widths;
  std::vector<double> start;  ///< A point of it.
  std::vector<Index> free;

  /// In widths of the box: where the centre lies from `start`, and the scales.
  ArrayXd centre;
  ArrayXd scales;

  /// In scales: how far the walls are from the centre.
  ArrayXd below;
  ArrayXd above;
  Subspace subspace;

  /// Finds the rows that can bind, with length 1 on the free coordinates, and the gaps at `start`.
  MatrixXd measure() {
    const Index n = std::ssize(free);
    MatrixXd rows(weights.rows(), n);
    below.resize(n + weights.rows());
    above.resize(n + weights.rows());
    for (Index c = 0; c < n; ++c) {
      below[c] = (start[free[c]] - polytope.low[free[c]]) / widths[free[c]];
      above[c] = (polytope.high[free[c]] - start[free[c]]) / widths[free[c]];
    }
    Index k = 0;
    for (Index i = 0; i < weights.rows(); ++i) {
      VectorXd row(n);
      for (Index c = 0; c < n; ++c) row[c] = weights(i, free[c]) * widths[free[c]];
      const double length = row.stableNorm();
      if (length == 0) continue;
      rows.row(k) = row /= length;
      const long double sum = polytope.sum(i, start);
      below[n + k] = static_cast<double>(sum - polytope.min_sums[i]) / length;
      above[n + k] = static_cast<double>(polytope.max_sums[i] - sum) / length;
      const ArrayXd down = -row.array() * below.head(n);
      const ArrayXd up = row.array() * above.head(n);
      if (down.max(up).sum() > above[n + k] || -down.min(up).sum() > below[n + k]) ++k;
    }
    below = ArrayXd(below.head(n + k).max(0) + thickening);
    above = ArrayXd(above.head(n + k).max(0) + thickening);
    return rows.topRows(k);
  }

  /// Approaches the largest ellipsoid within the polytope (John, 1948), which becomes the unit
  /// ball. Newton's method finds the centre of a weighted logarithmic barrier, and weight passes to
  /// the walls that its ellipsoid touches. So redundant walls end up with almost no weight.
  void make_round(const MatrixXd& rows) {
    const Index n = rows.cols();
    Walls lower{below};
    Walls upper{above};
    centre = ArrayXd::Zero(n);
    for (int round = 0;; ++round) {
      scales = (lower.weights / lower.gaps.square() + upper.weights / upper.gaps.square()).rsqrt();
      subspace = Subspace(rows, scales);
      const VectorXd newton =
          subspace.project(scales * (lower.weights / lower.gaps - upper.weights / upper.gaps));
      const ArrayXd reach = scales * subspace.diagonal().sqrt();
      const bool centred = newton.squaredNorm() < 0.25;
      const bool fits = (reach / lower.gaps.min(upper.gaps)).maxCoeff() < 1.25 &&
                        lower.weights.sum() + upper.weights.sum() < 1.25 * n;
      if ((centred && fits) || round == 200) break;
      if (centred) {
        for (Walls* walls : {&lower, &upper})
          walls->weights = (walls->weights * reach / walls->gaps).max(0.02 * n / scales.size());
        continue;
      }
      ArrayXd move = scales * newton.array();
      for (Index i = 0; i < rows.rows(); ++i) {
        move[n + i] = 0;
        for (Index c = 0; c < n; ++c) move[n + i] += rows(i, c) * move[c];
      }
      move *= best_length(lower, upper, move);
      centre += move.head(n);
      lower.gaps += move;
      upper.gaps -= move;
    }
    below = lower.gaps / scales;
    above = upper.gaps / scales;
    subspace.tabulate();
  }

  /// From scales about the centre to the polytope itself, without its thickening.
  [[nodiscard]] std::vector<double> point_at(std::span<const double> place) const {
    std::vector<double> point = start;
    for (Index c = 0; c < std::ssize(free); ++c) {
      const Index j = free[c];
      point[j] = std::clamp(point[j] + widths[j] * (centre[c] + scales[c] * place[c]),
                            polytope.low[j], polytope.high[j]);
    }
    for (Index i = 0; i < std::ssize(place); ++i) {
      if (std::min(below[i] + place[i], above[i] - place[i]) * scales[i] < 2 * thickening)
        return nearest_point(polytope, point, widths).value_or(point);
    }
    return point;
  }
};

std::shared_ptr<const BilliardTable> billiard_table(const Polytope& polytope) {
  const auto table = std::make_shared<BilliardTable>();
  table->weights = Array<double>(polytope.weights);
  table->polytope = tightened(polytope);
  table->polytope.weights = table->weights;
  table->widths = widths_of(table->polytope);
  std::vector<double> middle = table->polytope.low;
  for (Index j = 0; j < std::ssize(middle); ++j) {
    middle[j] += table->widths[j] / 2;
    if (table->widths[j] > 0) table->free.push_back(j);
  }
  // Scaled by the given box first, since rounding errors can be large beside the tightened one.
  std::optional<std::vector<double>> start = nearest_point(polytope, middle, widths_of(polytope));
  if (!start) return nullptr;
  for (std::size_t j = 0; j < middle.size(); ++j)
    (*start)[j] = std::clamp((*start)[j], table->polytope.low[j], table->polytope.high[j]);
  table->start = nearest_point(table->polytope, *start, table->widths).value_or(*start);
  if (!table->free.empty()) table->make_round(table->measure());
  return table;
}

std::vector<double> centre_of(const BilliardTable& table) {
  return table.point_at(std::vector<double>(table.scales.size()));
}

Walk::Walk(std::shared_ptr<const BilliardTable> table, runtime::Random& random)
    : table_(std::move(table)) {
  restart(random);
}

std::optional<Walk> Walk::within(const Polytope& polytope, runtime::Random& random) {
  std::shared_ptr<const BilliardTable> table = billiard_table(polytope);
  if (!table) return std::nullopt;
  return Walk(std::move(table), random);
}

void Walk::restart(runtime::Random& random) {
  place_.assign(table_->scales.size(), 0);
  for (int flight = 0; flight < burn_in_flights; ++flight) fly(random);
}

void Walk::fly(runtime::Random& random) {
  const Index size = std::ssize(place_);
  if (size == 0) return;
  VectorXd velocity(size);
  for (double& entry : velocity) entry = random.normal();
  velocity = table_->subspace.project(velocity);
  VectorXd place = VectorXd::Map(place_.data(), size);
  const double* const below = table_->below.data();
  const double* const above = table_->above.data();
  double time_left = max_flight_time * random.uniform();
  // A flight that is caught in a corner is taken back, which keeps the points uniform.
  for (Index bounce = 0; bounce < 100 * size; ++bounce) {
    double time = time_left;
    Index wall = -1;
    for (Index i = 0; i < size; ++i) {
      const double end = place[i] + time * velocity[i];
      if (end <= above[i] && end >= -below[i]) continue;
      if (end > above[i] ? velocity[i] <= 0 : velocity[i] >= 0) continue;
      time = std::max(((velocity[i] > 0 ? above[i] : -below[i]) - place[i]) / velocity[i], 0.0);
      wall = i;
    }
    place += time * velocity;
    if (!place.allFinite()) throw NumericalError("the walk within the constraints broke down");
    if (wall < 0) {
      std::copy(place.begin(), place.end(), place_.begin());
      return;
    }
    time_left -= time;
    table_->subspace.reflect(wall, velocity);
  }
}

std::vector<double> Walk::next(runtime::Random& random) {
  fly(random);
  return table_->point_at(place_);
}

}  // namespace bogeo::space
