#include "host/models/fitting/warp.hpp"

#include <algorithm>
#include <cmath>

#include "host/models/surrogates/fit.hpp"

namespace bogeo::fitting {

namespace {

double two_sided_extent(std::span<const double> misses) {
  const auto [least, greatest] = std::ranges::minmax(misses);
  return least < 0 ? std::max(-least, greatest) : 0;
}

}  // namespace

Warp::Warp(std::span<const double> losses, int parameter, bool signed_misses)
    : plain_(model::Standardization::of(losses)),
      extent_(signed_misses ? two_sided_extent(losses) : 0),
      low_(plain_.apply(extent_ > 0 ? 0 : std::ranges::min(losses))),
      range_(plain_.apply(extent_ > 0 ? extent_ : std::ranges::max(losses)) - low_),
      // Standardized values span at least 1 unless all are equal.
      parameter_(range_ > 1e-3 && (extent_ == 0 || parameter > 0) ? parameter : 0),
      shift_(std::pow(4.0, 1 - std::abs(parameter_))) {
  if (parameter_ != 0) final_ = model::Standardization::of(apply(losses));
}

double Warp::shifted_share(double loss) const {
  if (extent_ > 0) return std::abs(loss) / extent_ + shift_;
  const double share = (plain_.apply(loss) - low_) / range_;
  return std::max((parameter_ > 0 ? share : 1 - share) + shift_,
                  shift_ / 4);  // a constant lie may be far out
}

double Warp::unstandardized(double loss) const {
  if (parameter_ == 0) return plain_.apply(loss);
  if (extent_ > 0) return std::copysign(std::log(shifted_share(loss) / shift_), loss);
  return std::log(shifted_share(loss)) * (parameter_ > 0 ? 1 : -1);
}

double Warp::apply(double loss) const {
  return final_.apply(unstandardized(loss));
}

std::vector<double> Warp::apply(std::span<const double> losses) const {
  std::vector<double> values(losses.size());
  for (std::size_t i = 0; i < losses.size(); ++i) values[i] = apply(losses[i]);
  return values;
}

double Warp::undo(double value) const {
  return plain_.undo(standardized_loss(value));
}

double Warp::standardized_loss(double value) const {
  if (parameter_ == 0) return value;
  const double logarithm = final_.undo(value);
  if (extent_ > 0)
    return std::copysign(extent_ * shift_ * std::expm1(std::abs(logarithm)), logarithm);
  const double share =
      parameter_ > 0 ? std::exp(logarithm) - shift_ : 1 + shift_ - std::exp(-logarithm);
  return low_ + range_ * share;
}

double Warp::undo_error(double mean, double error) const {
  return parameter_ == 0 ? plain_.scale * error : undo(mean + error) / 2 - undo(mean - error) / 2;
}

double Warp::variance_of(double standard_error) const {
  const double relative = standard_error == 0 ? 0 : standard_error / plain_.scale;
  return std::clamp(relative * relative, model::FitOptions().noise_variance.low, 1e6);
}

double Warp::log_slope(std::span<const double> losses) const {
  if (parameter_ == 0) return 0;
  // The extreme loss lies at the logarithm's steepest point by construction, which is no evidence
  // for a strong warp. It is given the slope of the next one.
  std::vector<double> shares(losses.size());
  for (std::size_t i = 0; i < losses.size(); ++i) shares[i] = shifted_share(losses[i]);
  std::sort(shares.begin(), shares.end());
  const double next = *std::upper_bound(shares.begin(), shares.end() - 1, shares.front());
  double sum = 0;
  for (const double at : shares) sum -= std::log(std::max(at, next) * range_ * final_.scale);
  return sum;
}

int normalizing_warp_parameter(std::span<const double> losses, bool signed_misses) {
  // Every warp gives unit variance, so the slopes alone decide the likelihood.
  int best = 0;
  double highest = 0;
  for (int parameter = 1; parameter <= Warp::max_parameter; ++parameter) {
    const double likelihood = Warp(losses, parameter, signed_misses).log_slope(losses);
    if (likelihood > highest + 1) {
      best = parameter;
      highest = likelihood;
    }
  }
  return best;
}

}  // namespace bogeo::fitting
