#include <algorithm>

#include "host/models/surrogates/algebra.hpp"
#include "host/optimize/strategies/auto/quadratic.hpp"

// A full quadratic from far fewer results than it has terms. As in Powell's NEWUOA (2006), each fit
// changes the last Hessian as little as it can, so the curvature builds up over the steps. Here the
// fit is a Gaussian process, since the results of other arms are not placed for interpolation.
namespace bogeo::strategy::automatic {
namespace {

/// Of the losses less ½ s H s, for the last Hessian H. It may add a plane, any small Hessian, a
/// round one, and a multiple of H.
class LeastChange {
 public:
  LeastChange(const Neighbourhood& near, Matrix last)
      : last_(std::move(last)),
        frame_{dense::scaled(near.metric.entries, 1 / near.radius(near.metric))},
        data_(described(near.offsets)) {
    const double typical = dense::norm(std::span(data_.bends).first(last_.rows() + 2));
    rescaling_ = typical > 0 ? std::sqrt(last_.rows() + 2) / typical : 0;
    Matrix covariance = between(data_, data_);
    for (Index i = 0; i < near.size(); ++i) covariance(i, i) += misfit(data_.squares[i]);
    std::optional<Matrix> upper = dense::cholesky(std::move(covariance));
    if (!upper) return;
    whitening_ = LinearMap{*std::move(upper)}.inverse();
    Matrix residuals(1, near.size());
    for (Index i = 0; i < near.size(); ++i)
      residuals[i] = near.losses[i] - near.losses[0] - data_.bends[i];
    residuals = whitening_(std::move(residuals));
    amplitude_ = dense::norm(residuals) / std::sqrt(near.size());
    weights_ = whitening_.transposed()(std::move(residuals));
  }

  [[nodiscard]] bool fits() const { return std::isfinite(amplitude_); }

  [[nodiscard]] Bowl bowl() const {
    const Matrix& z = data_.points;
    Matrix change = dense::product(z.view().transposed(), dense::scaled_rows(z, weights_));
    const double round = model::dot(weights_, data_.squares);
    for (Index j = 0; j < change.rows(); ++j) change(j, j) += round;
    Matrix hessian =
        dense::product(dense::product(frame_.entries, change), frame_.entries.view().transposed());
    const double factor = 1 + rescaling_ * (rescaling_ * model::dot(weights_, data_.bends));
    for (Index k = 0; k < hessian.size(); ++k) hessian[k] = 2 * hessian[k] + factor * last_[k];
    return {frame_.transposed()(
                dense::scaled(dense::product(weights_, z), tuned::secant_slope_variance)),
            {std::move(hessian)}};
  }

  /// The losses over that of the nearest result.
  [[nodiscard]] model::Prediction predict(const Matrix& offsets) const {
    const Described queries = described(offsets);
    const Matrix cross = between(queries, data_);
    const Matrix own = between(queries, queries);
    const Vector explained = dense::row_norms(whitening_(cross));
    model::Prediction prediction;
    for (Index i = 0; i < offsets.rows(); ++i) {
      const double left = std::max(own(i, i) - explained[i] * explained[i], 0.0);
      prediction.mean.push_back(queries.bends[i] + model::dot(cross.row(i), weights_));
      prediction.standard_error.push_back(amplitude_ *
                                          std::sqrt(left + misfit(queries.squares[i])));
    }
    return prediction;
  }

 private:
  struct Described {
    Matrix points;   ///< In the frame.
    Vector squares;  ///< Of their lengths.
    Vector bends;    ///< ½ s H s.
  };

  [[nodiscard]] Described described(const Matrix& offsets) const {
    Described result{frame_(offsets), {}, {}};
    const Matrix images = dense::product(offsets, last_);
    for (Index i = 0; i < offsets.rows(); ++i) {
      result.squares.push_back(model::dot(result.points.row(i), result.points.row(i)));
      result.bends.push_back(model::dot(images.row(i), offsets.row(i)) / 2);
    }
    return result;
  }

  [[nodiscard]] Matrix between(const Described& a, const Described& b) const {
    Matrix covariance = dense::product(a.points, b.points.view().transposed());
    for (Index i = 0; i < covariance.rows(); ++i) {
      for (Index j = 0; j < covariance.columns(); ++j) {
        const double product = covariance(i, j);
        covariance(i, j) = tuned::secant_slope_variance * (1 + product) + product * product +
                           a.squares[i] * b.squares[j] +
                           (rescaling_ * a.bends[i]) * (rescaling_ * b.bends[j]);
      }
    }
    return covariance;
  }

  /// The variance of what no quadratic holds.
  static double misfit(double square) {
    return tuned::secant_cubic_variance * square * square * square + tuned::secant_nugget;
  }

  Matrix last_;
  LinearMap frame_;
  Described data_;
  double rescaling_ = 0;
  LinearMap whitening_;
  double amplitude_ = NAN;
  Matrix weights_;
};

}  // namespace

Choices secant_arm(const Turn& turn) {
  const Landscape& landscape = turn.landscape;
  Descent& descent = turn.state.descent;
  const Index size = std::ssize(landscape.axes());
  if (size < 2 || size > LinearMap::max_rotated) return {};
  const Neighbourhood near(turn, static_cast<Index>(tuned::secant_rows.at(size)));
  if (near.size() < size + 3 || near.misses != near.losses) return {};
  Matrix last(size, size);
  if (std::ssize(descent.hessian) == last.size()) std::ranges::copy(descent.hessian, last.begin());
  const LeastChange model(near, std::move(last));
  descent.hessian.clear();
  if (!model.fits()) return {};
  const Bowl bowl = model.bowl();
  const Matrix& hessian = bowl.hessian.entries;
  if (!std::isfinite(dense::norm(hessian))) return {};
  descent.hessian.assign(hessian.begin(), hessian.end());
  reshape_metric(near.metric, hessian, tuned::secant_metric_rate, descent.metric);

  const double reach = near.radius(near.metric) * descent.reach[Arm::secant];
  Nominees nominees{
      landscape.points_at(dense::shifted(damped_steps(bowl, near, reach), near.origin))};
  const Matrix offsets = dense::shifted(landscape.coordinates_of(nominees.units), near.origin, -1);
  const auto [changes, errors] = model.predict(offsets);
  const Vector lengths = dense::row_norms(near.metric(offsets));
  for (Index i = 0; i < offsets.rows(); ++i) {
    nominees.merits.push_back(lengths[i] <= reach ? changes[i] : HUGE_VAL);
    nominees.losses.push_back(near.losses[0] + changes[i]);
    // The last Hessian came from these same results, which flatters the process.
    nominees.loss_errors.push_back(std::hypot(errors[i], changes[i]));
  }
  nominees.standard_errors = errors;
  return landscape.pick(nominees, turn.count, 0, landscape.admission());
}

}  // namespace bogeo::strategy::automatic
