#include "host/models/surrogates/fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/runtime/fallback.hpp"
#include "host/models/search/newton.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/criteria.hpp"

namespace bogeo::model {
namespace {

/// The unknowns of a fit: the logarithms of each group's length scale, of the signal variance and
/// of the noise variance. A fixed one is held at 0 and takes its value from its prior.
class Unknowns {
 public:
  Unknowns(const FitOptions& options, Index columns) : kernel_(options.kernel) {
    for (Index j = 0; j < columns; ++j)
      owners_.push_back(options.groups.empty() ? j : options.groups[j]);
    const Index groups = *std::max_element(owners_.begin(), owners_.end()) + 1;
    priors_.assign(groups, length_scale_prior(groups));
    const Index given = std::ssize(options.length_scales);
    for (Index j = 0; j < columns && given > 0; ++j)
      priors_[owners_[j]] = options.length_scales[j % given];
    priors_.insert(priors_.end(), {options.signal_variance, options.noise_variance});
    owners_.insert(owners_.end(), {groups, groups + 1});
    for (Index i = 0; i < size(); ++i) {
      domain_.push_back(
          {.low = logarithm(i, priors_[i].low), .high = logarithm(i, priors_[i].high)});
    }
  }

  [[nodiscard]] Index size() const { return std::ssize(priors_); }
  [[nodiscard]] const search::Domain& domain() const { return domain_; }

  [[nodiscard]] Hyperparameters hyperparameters(std::span<const double> point) const {
    std::vector<double> values;
    for (const Index i : owners_) {
      const Prior& prior = priors_[i];
      values.push_back(std::clamp(std::exp(point[i]), prior.low, prior.high));
    }
    return {kernel_, {values.begin(), values.end() - 2}, values.end()[-2], values.back()};
  }

  [[nodiscard]] std::vector<double> point_of(const Hyperparameters& hyperparameters) const {
    std::vector<double> values = hyperparameters.length_scales;
    values.insert(values.end(), {hyperparameters.signal_variance, hyperparameters.noise_variance});
    std::vector<double> point(size());
    for (std::size_t k = 0; k < values.size(); ++k)
      point[owners_[k]] = logarithm(owners_[k], values[k]);
    return point;
  }

  [[nodiscard]] std::vector<double> modes() const {
    std::vector<double> point(size());
    for (Index i = 0; i < size(); ++i) point[i] = logarithm(i, priors_[i].mode);
    return point;
  }

  /// Smoother and noisier than the modes: from there the loss slopes toward either explanation.
  [[nodiscard]] std::vector<double> fresh_start() const {
    std::vector<double> point = modes();
    for (Index i = 0; i < size() - 2; ++i)
      point[i] = domain_[i].snap(point[i] + 0.3 * priors_[i].spread);
    point.back() = domain_.back().snap(point.back() + priors_.back().spread);
    return point;
  }

  [[nodiscard]] std::vector<double> reach() const {
    std::vector<double> reach(size(), 2.0);
    reach.back() = 4.5;  // the noise has orders of magnitude to cross
    return reach;
  }

  /// The logarithm of the best factor for both variances, whose effect on the marginal likelihood
  /// is known without another evaluation.
  [[nodiscard]] double best_rescaling(std::span<const double> point, double misfit,
                                      double rows) const {
    if (!(misfit > 0)) return 0;
    double shift = std::log(2 * misfit / rows);
    for (int iteration = 0; iteration < 4; ++iteration) {
      double curvature = misfit * std::exp(-shift);
      double slope = rows / 2 - curvature;
      for (const Index i : {size() - 2, size() - 1}) {
        slope += precision(i) * (point[i] + shift - logarithm(i, priors_[i].mode));
        curvature += precision(i);
      }
      shift -= std::clamp(slope / curvature, -2.0, 2.0);
    }
    for (const Index i : {size() - 2, size() - 1})
      shift = domain_[i].snap(point[i] + shift) - point[i];
    return shift;
  }

  /// The loss and the priors at `point`, after both variances there are multiplied by exp(shift).
  [[nodiscard]] search::Expansion expansion(std::vector<double> point, const Loss& loss,
                                            double shift, double rows) const {
    const double shrink = std::exp(-shift);
    point[size() - 2] += shift;
    point[size() - 1] += shift;
    search::Expansion result{std::move(point),
                             shrink * loss.misfit + loss.complexity + rows * shift / 2,
                             std::vector<double>(size()), Array<double>(size(), size())};
    for (Index k = 0; k < std::ssize(owners_); ++k) {
      result.gradient[owners_[k]] += shrink * loss.misfit_gradient[k] + loss.complexity_gradient[k];
      for (Index l = 0; l < loss.information.columns(); ++l)
        result.curvature(owners_[k], owners_[l]) += shrink * loss.information(k, l);
    }
    for (Index i = 0; i < size(); ++i) {
      const double offset = result.point[i] - logarithm(i, priors_[i].mode);
      result.value += precision(i) * offset * offset / 2;
      result.gradient[i] += precision(i) * offset;
      result.curvature(i, i) += precision(i);
    }
    return result;
  }

 private:
  [[nodiscard]] double logarithm(Index i, double value) const {
    const Prior& prior = priors_[i];
    return prior.low < prior.high ? std::log(std::clamp(value, prior.low, prior.high)) : 0;
  }

  [[nodiscard]] double precision(Index i) const {
    return 1 / (priors_[i].spread * priors_[i].spread);
  }

  Kernel kernel_;
  std::vector<Index> owners_;  ///< For each hyperparameter, in the order of `Loss`, its unknown.
  std::vector<Prior> priors_;
  search::Domain domain_;
};

/// Matérn 1/2's slope is unbounded near 0, where it would magnify the rounding in the gradient's
/// sums until no search could move.
void merge_close_points(MatrixView<double> points) {
  const auto close = [](double a, double b) { return std::abs(a - b) < 1e-6; };
  for (Index i = 1; i < points.rows; ++i) {
    const std::span<double> later = points.row(i);
    for (Index j = 0; j < i; ++j) {
      if (!std::equal(later.begin(), later.end(), points.row(j).begin(), close)) continue;
      std::copy_n(points.row(j).begin(), points.columns, later.begin());
      break;
    }
  }
}

/// One data set's searches for hyperparameters, and the best that any of them has met.
class Fitting {
 public:
  Fitting(const Context& context, const FitOptions& options, const Unknowns& unknowns,
          MatrixView<const double> points, std::span<const double> values)
      : context_(context),
        options_(options),
        unknowns_(unknowns),
        rows_(static_cast<double>(points.rows)),
        work_(lifetime_work(points.rows, points.columns)),
        points_(points.rows, points.columns),
        values_(values) {
    scale_points(points, midpoints(points), std::vector<double>(points.columns, 1.0),
                 points_.mutable_view());
    if (options.kernel == Kernel::matern12) merge_close_points(points_.mutable_view());
  }

  void search_from(const std::vector<double>& start) {
    if (options_.criterion == Criterion::marginal_likelihood) {
      search::newton(unknowns_.domain(),
                     [&](std::vector<double> point) { return expand(std::move(point)); }, start,
                     {options_.max_evaluations, options_.tolerance, unknowns_.reach()});
      return;
    }
    const auto objective = [&](MatrixView<const double> point, std::span<double> value,
                               MatrixView<double> gradient) {
      const search::Expansion here = expand({point.row(0).begin(), point.row(0).end()});
      value[0] = here.value;
      std::copy(here.gradient.begin(), here.gradient.end(), gradient.row(0).begin());
    };
    // One iteration's gain says less than Newton's promise, so the bar is lower.
    search::lbfgs(
        unknowns_.domain(), objective, as_row(start),
        {options_.max_evaluations, options_.tolerance / (30 * rows_), options_.tolerance});
  }

  [[nodiscard]] const std::optional<Hyperparameters>& best() const { return best_; }

 private:
  search::Expansion expand(std::vector<double> point) {
    context_.checkpoint();
    Hyperparameters trial = unknowns_.hyperparameters(point);
    trial.known_noise = options_.known_noise;
    const bool marginal = options_.criterion == Criterion::marginal_likelihood;
    Loss loss;
    const auto evaluate = [&](runtime::Job& job) {
      loss = marginal ? marginal_loss(job, trial, points_, values_, options_.fit_mean)
                      : leave_one_out_loss(job, trial, points_, values_);
    };
    if (runtime::run_with_fallback(context_, work_, Memory::host, evaluate))
      work_ = runtime::work_for_the_cpu;
    const bool scalable = marginal && trial.known_noise.empty();
    const double shift = scalable ? unknowns_.best_rescaling(point, loss.misfit, rows_) : 0;
    search::Expansion result = unknowns_.expansion(std::move(point), loss, shift, rows_);
    if (result.value < best_value_) {
      best_value_ = result.value;
      best_ = unknowns_.hyperparameters(result.point);
      best_->mean = loss.mean;
    }
    return result;
  }

  const Context& context_;
  const FitOptions& options_;
  const Unknowns& unknowns_;
  double rows_;
  double work_;
  Array<double> points_;
  std::span<const double> values_;
  std::optional<Hyperparameters> best_;
  double best_value_ = HUGE_VAL;
};

}  // namespace

Prior length_scale_prior(Index dimension) {
  return {.mode = std::exp(std::numbers::sqrt2 - 3) * std::sqrt(static_cast<double>(dimension)),
          .spread = std::numbers::sqrt3,
          .low = 0.025,
          .high = 1e3};
}

Hyperparameters fit(const Context& context, MatrixView<const double> points,
                    std::span<const double> values, const FitOptions& options) {
  const Unknowns unknowns(options, points.columns);
  Hyperparameters prior_modes = unknowns.hyperparameters(unknowns.modes());

  // Values that all equal the prior mean would only drive the variances to their floors.
  const bool fits_mean = options.fit_mean && options.criterion == Criterion::marginal_likelihood;
  prior_modes.mean = fits_mean ? values[0] : 0;
  if (std::all_of(values.begin(), values.end(),
                  [&](double value) { return std::abs(value - prior_modes.mean) < 1e-14; }))
    return prior_modes;

  Fitting fitting(context, options, unknowns, points, values);
  const bool warm =
      options.warm_start && std::ssize(options.warm_start->length_scales) == points.columns;
  if (warm) fitting.search_from(unknowns.point_of(*options.warm_start));
  if (options.fresh_start || !warm) fitting.search_from(unknowns.fresh_start());
  return fitting.best().value_or(prior_modes);
}

}  // namespace bogeo::model
