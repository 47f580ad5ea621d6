#include "host/run/space/polytope.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace bogeo::space {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The shortest move into a polytope, by the dual method of Goldfarb and Idnani (1983). A bound
/// that is met fixes its coordinate, so each step solves a system only as large as the rows met.
class Projection {
 public:
  Projection(const Polytope& polytope, std::span<const double> start,
             std::span<const double> scales)
      : polytope_(polytope),
        size_(std::ssize(start)),
        origin_(start.begin(), start.end()),
        scales_(scales.begin(), scales.end()),
        normals_(size_, polytope.weights.rows),
        move_(VectorXd::Zero(size_)),
        free_(VectorXd::Ones(size_)),
        basis_(size_, std::min(size_, polytope.weights.rows)),
        triangle_(basis_.cols(), basis_.cols()) {
    for (Index j = 0; j < size_; ++j) {
      const bool pinned = polytope.low[j] == polytope.high[j];
      if (pinned) std::tie(origin_[j], scales_[j]) = std::pair(polytope.low[j], 0.0);
      add_range(polytope.low[j], polytope.high[j], origin_[j], pinned ? 1 : scales_[j]);
    }
    for (Index i = 0; i < normals_.cols(); ++i) {
      for (Index j = 0; j < size_; ++j) normals_(j, i) = polytope.weights(i, j) * scales_[j];
      const long double sum = polytope.sum(i, origin_);
      const double length = normals_.col(i).stableNorm();
      if (length > 0) normals_.col(i) /= length;
      add_range(polytope.min_sums[i], polytope.max_sums[i], sum,
                length > 0 ? length : std::max<double>(std::abs(sum), 1e-300));
    }
  }

  std::optional<std::vector<double>> solve() {
    for (Index round = 0; round < 20 * std::ssize(lower_); ++round) {
      const double size = 1 + move_.lpNorm<Eigen::Infinity>();
      const Face face = most_violated();
      if (gap(face) <= 1e-14 * size) break;
      if (meet(face)) continue;
      if (gap(face) > 1e-9 * size) return std::nullopt;
      // The faces only touch, and rounding has parted them. The others must still be met.
      (face.sign > 0 ? lower_ : upper_)[face.index] -= face.sign * gap(face);
    }
    if (!move_.allFinite()) throw NumericalError("the projection onto the constraints broke down");
    std::vector<double> point(size_);
    for (Index j = 0; j < size_; ++j)
      point[j] =
          std::clamp(origin_[j] + scales_[j] * move_[j], polytope_.low[j], polytope_.high[j]);
    for (const Face& face : met_) {
      if (face.index < size_)
        point[face.index] = (face.sign > 0 ? polytope_.low : polytope_.high)[face.index];
    }
    return point;
  }

 private:
  /// The low (+1) or high (−1) side of a coordinate or, from `size_` on, of a row.
  struct Face {
    Index index = 0;
    double sign = 1;
    double multiplier = 0;
  };

  void add_range(double lower, double upper, long double at, double scale) {
    // Arithmetic on an infinite long double is very slow.
    lower_.push_back(std::isinf(lower) ? lower : static_cast<double>(lower - at) / scale);
    upper_.push_back(std::isinf(upper) ? upper : static_cast<double>(upper - at) / scale);
  }

  [[nodiscard]] VectorXd normal(const Face& face) const {
    if (face.index < size_) return face.sign * VectorXd::Unit(size_, face.index);
    return face.sign * normals_.col(face.index - size_);
  }

  [[nodiscard]] double place(Index k) const {
    return k < size_ ? move_[k] : normals_.col(k - size_).dot(move_);
  }

  [[nodiscard]] double gap(const Face& face) const {
    const Index k = face.index;
    return face.sign > 0 ? lower_[k] - place(k) : place(k) - upper_[k];
  }

  [[nodiscard]] Face most_violated() const {
    Face worst;
    double widest = gap(worst);
    for (Index k = 0; k < std::ssize(lower_); ++k) {
      const double at = place(k);
      if (lower_[k] - at > widest) std::tie(worst, widest) = std::pair(Face{k, 1}, lower_[k] - at);
      if (at - upper_[k] > widest) std::tie(worst, widest) = std::pair(Face{k, -1}, at - upper_[k]);
    }
    return worst;
  }

  /// Takes the basis out of `vector`, and returns how much of each column that was. Gram and
  /// Schmidt's method needs its second pass to stay orthogonal.
  VectorXd orthogonalize(VectorXd& vector) const {
    VectorXd amounts = VectorXd::Zero(factored_);
    for (int pass = 0; pass < 2; ++pass) {
      for (Index c = 0; c < factored_; ++c) {
        const double amount = basis_.col(c).dot(vector);
        if (amount != 0) vector -= amount * basis_.col(c);
        amounts[c] += amount;
      }
    }
    return amounts;
  }

  /// Extends the QR factors of the met rows, within the free coordinates, to all of those rows.
  void factor() {
    for (Index row = 0; const Face& face : met_) {
      if (face.index < size_ || row++ < factored_) continue;
      VectorXd rest = face.sign * free_.cwiseProduct(normals_.col(face.index - size_));
      triangle_.col(factored_).head(factored_) = orthogonalize(rest);
      triangle_(factored_, factored_) = rest.norm();
      basis_.col(factored_) = rest / triangle_(factored_, factored_);
      ++factored_;
    }
  }

  /// Splits `direction` into shares of the met faces' normals, and leaves the part along the faces.
  std::vector<double> split(VectorXd& direction) {
    factor();
    VectorXd along = free_.cwiseProduct(direction);
    VectorXd amounts = orthogonalize(along);
    std::vector<double> shares(met_.size());
    for (Index k = std::ssize(met_) - 1, row = factored_; k >= 0; --k) {
      if (met_[k].index < size_) continue;
      --row;
      shares[k] = amounts[row] / triangle_(row, row);
      amounts.head(row) -= shares[k] * triangle_.col(row).head(row);
      direction -= shares[k] * met_[k].sign * normals_.col(met_[k].index - size_);
    }
    for (std::size_t k = 0; k < met_.size(); ++k) {
      if (met_[k].index < size_) shares[k] = met_[k].sign * direction[met_[k].index];
    }
    direction.swap(along);
    return shares;
  }

  /// The factors of the rows that were met before it stay good.
  void release(Index leaving) {
    const Index k = met_[leaving].index;
    if (k < size_) free_[k] = 1;
    const auto is_row = [&](const Face& face) { return face.index >= size_; };
    factored_ = k < size_ ? 0 : std::count_if(met_.begin(), met_.begin() + leaving, is_row);
    met_.erase(met_.begin() + leaving);
  }

  /// Moves onto `face`, and drops from the active set the faces whose multipliers reach 0.
  bool meet(Face face) {
    while (true) {
      VectorXd direction = normal(face);
      const std::vector<double> shares = split(direction);
      const bool moves = direction.squaredNorm() > 1e-24;
      double length = moves ? gap(face) / direction.squaredNorm() : HUGE_VAL;
      Index leaving = -1;
      for (Index k = 0; k < std::ssize(met_); ++k) {
        if (shares[k] > 1e-13 && met_[k].multiplier / shares[k] < length)
          std::tie(leaving, length) = std::pair(k, met_[k].multiplier / shares[k]);
      }
      if (!std::isfinite(length)) return false;
      if (moves) move_ += length * direction;
      for (Index k = 0; k < std::ssize(met_); ++k) met_[k].multiplier -= length * shares[k];
      face.multiplier += length;
      if (leaving < 0) break;
      release(leaving);
    }
    met_.push_back(face);
    if (face.index < size_) std::tie(free_[face.index], factored_) = std::pair(0.0, 0);
    return true;
  }

  const Polytope& polytope_;
  Index size_;
  std::vector<double> origin_;
  std::vector<double> scales_;
  MatrixXd normals_;  // of the rows, of length 1
  std::vector<double> lower_;
  std::vector<double> upper_;
  VectorXd move_;
  std::vector<Face> met_;
  VectorXd free_;  // 0 where a bound is met, and otherwise 1
  MatrixXd basis_;
  MatrixXd triangle_;
  Index factored_ = 0;
};

/// Draws in the bounds so that sign × the row's sum can be at most `limit`. Says if any moved.
bool tighten_side(Polytope& polytope, Index row, double sign, double limit) {
  if (std::isinf(limit)) return false;
  const std::span<const double> weights = polytope.weights.row(row);
  const auto min_term = [&](std::size_t j) {
    return std::min(sign * weights[j] * polytope.low[j], sign * weights[j] * polytope.high[j]);
  };
  // The other terms are added up afresh, since subtracting one's own from the total would round.
  std::vector<double> after(weights.size() + 1);
  for (std::size_t j = weights.size(); j > 0; --j) after[j - 1] = after[j] + min_term(j - 1);
  bool moved = false;
  double before = 0;
  for (std::size_t j = 0; j < weights.size(); ++j) {
    if (weights[j] == 0) continue;
    double& bound = (sign * weights[j] > 0 ? polytope.high : polytope.low)[j];
    const double implied = std::clamp((limit - (before + after[j + 1])) / (sign * weights[j]),
                                      polytope.low[j], polytope.high[j]);
    moved = moved || implied != bound;
    bound = implied + 0.0;  // not -0
    before += min_term(j);
  }
  return moved;
}

}  // namespace

long double Polytope::sum(Index row, std::span<const double> point) const {
  long double total = 0;
  for (Index j = 0; j < weights.columns; ++j) {
    if (weights(row, j) != 0) total += static_cast<long double>(weights(row, j)) * point[j];
  }
  return total;
}

std::optional<std::vector<double>> nearest_point(const Polytope& polytope,
                                                 std::span<const double> start,
                                                 std::span<const double> scales) {
  return Projection(polytope, start, scales).solve();
}

Polytope tightened(Polytope polytope) {
  const Index rows = polytope.weights.rows;
  bool moved = true;
  // Back and forth, so that a bound travels along a chain of rows in either direction.
  for (int pass = 0; moved && pass < 16; ++pass) {
    moved = false;
    for (Index k = 0; k < rows; ++k) {
      const Index i = pass % 2 == 0 ? k : rows - 1 - k;
      moved = tighten_side(polytope, i, 1, polytope.max_sums[i]) || moved;
      moved = tighten_side(polytope, i, -1, -polytope.min_sums[i]) || moved;
    }
  }
  return polytope;
}

std::vector<double> widths_of(const Polytope& polytope) {
  std::vector<double> widths(polytope.low.size());
  for (std::size_t j = 0; j < widths.size(); ++j) widths[j] = polytope.high[j] - polytope.low[j];
  return widths;
}

}  // namespace bogeo::space
