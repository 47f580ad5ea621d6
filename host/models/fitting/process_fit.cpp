#include "host/models/fitting/process_fit.hpp"

#include <algorithm>

#include "host/models/surrogates/neighbors/process.hpp"

namespace bogeo::fitting {
namespace {

/// By what share the results must grow before a refit also starts afresh.
constexpr double restart_growth = 0.25;

/// Above this many parameters, their length scales may be pooled.
constexpr Index max_unpooled = 12;

/// Above this many, a few hundred results cannot tell them apart, and they share one.
constexpr Index max_pooled = 256;

/// A screen of reagents has a few dozen results for hundreds of combinations. Under vague priors a
/// fit explains them by short lengths, and so learns nothing of the choices that it has not tried.
void make_firm(model::FitOptions& options) {
  const auto centre = [](model::Prior& prior, double mode, double spread) {
    prior.mode = mode;
    prior.spread = spread;
  };
  centre(options.length_scales.front(), 2, 0.5);
  centre(options.signal_variance, 6, 0.5);
  centre(options.noise_variance, 0.02, 1);
}

/// The last fit, as it is kept between steps.
struct Fit {
  double results = 0;
  double results_at_restart = 0;
  int warp_parameter = 0;
  model::Hyperparameters hyperparameters{};

  static constexpr std::size_t scalars = 6;

  static std::optional<Fit> recall(const trials::SavedState& state, const ResponseData& data,
                                   Kernel::Function kernel) {
    const std::span<const double> entry = state.find("fit " + data.name);
    if (entry.size() != scalars + data.features.columns || entry[0] > data.results ||
        entry[2] < Warp::min_parameter || entry[2] > Warp::max_parameter ||
        *std::min_element(entry.begin() + 4, entry.end()) <= 0)
      return std::nullopt;
    return Fit{entry[0],
               entry[1],
               static_cast<int>(entry[2]),
               {{kernel, {entry.begin() + scalars, entry.end()}, entry[4]}, entry[5], entry[3]}};
  }

  void remember(trials::SavedState& state, const ResponseData& data) const {
    const auto& [covariance, noise, mean, known_noise] = hyperparameters;
    std::vector<double> entry = {results, results_at_restart,    1.0 * warp_parameter,
                                 mean,    covariance.variance(), noise};
    entry.insert(entry.end(), covariance.length_scales.begin(), covariance.length_scales.end());
    state.set("fit " + data.name, std::move(entry));
  }
};

class Fitter {
 public:
  Fitter(const Context& context, const Options& options, const space::Encoding& encoding,
         const ResponseData& data, const std::set<Index>& parameters)
      : context_(context),
        options_(options),
        encoding_(encoding),
        data_(data),
        dimensions_(parameters.empty() ? encoding.dimensions() : std::ssize(parameters)) {
    std::vector<Index> columns;
    for (Index column = 0; column < data.features.columns; ++column) {
      if (parameters.empty() || parameters.contains(encoding.feature_owners()[column]))
        columns.push_back(column);
    }
    form_ = {options.kernel, std::vector(columns.size(), 1.0), 1, columns};
  }

  [[nodiscard]] Process conditioned(int warp_parameter,
                                    model::Hyperparameters hyperparameters) const {
    const Warp warp(data_.losses, warp_parameter, data_.signed_misses);
    std::vector<double> values = warp.apply(data_.losses);
    model::Posterior posterior = options_.kept->condition(
        context_, encoding_, data_.name, with_noise(std::move(hyperparameters), warp),
        data_.features, values);
    return {warp, std::move(values), std::move(posterior)};
  }

  /// The warp parameter is one more hyperparameter. Each refit also tries one or two other values.
  [[nodiscard]] Process refitted(const std::optional<Fit>& last, bool restart) const {
    const int warp_parameter = last ? last->warp_parameter : 0;
    Process best =
        fitted(warp_parameter, last ? std::optional(last->hyperparameters) : std::nullopt, restart);
    if (!options_.warp || !data_.is_objective || !data_.standard_errors.empty()) return best;

    std::vector<int> alternatives = {warp_parameter + (data_.results % 2 == 0 ? 1 : -1)};
    if (restart) {
      const int normal = normalizing_warp_parameter(data_.losses, data_.signed_misses);
      if (!last) alternatives.clear();
      if (std::abs(normal - warp_parameter) > 1) alternatives.push_back(normal);
      if (warp_parameter > 1) alternatives.push_back(0);
    }
    for (const int alternative : alternatives) {
      if (alternative < Warp::min_parameter || alternative > Warp::max_parameter) continue;
      const bool near = std::abs(alternative - best.warp.parameter()) == 1;
      Process other =
          fitted(alternative, near ? std::optional(best.posterior.hyperparameters()) : std::nullopt,
                 !near);
      if (other.evidence(data_.losses) > best.evidence(data_.losses)) best = std::move(other);
    }
    return best;
  }

  /// It starts afresh, since a fit to a sample may have taken fine detail for noise.
  [[nodiscard]] model::Hyperparameters fitted_by_neighbors(int warp_parameter) const {
    const Warp warp(data_.losses, warp_parameter, data_.signed_misses);
    const model::DensityPrior lengths(data_.features.rows, dimensions_);
    model::FitOptions options = fit_options(warp, std::nullopt, true);
    options.length_scales = {lengths.prior};
    if (lengths.short_start)
      options.warm_start = {{options_.kernel, std::vector(form_.width(), *lengths.short_start)},
                            1e-2};
    return model::fit_by_neighbors(context_, form_, data_.features, warp.apply(data_.losses),
                                   options, model::NeighborCounts().likelihood);
  }

  [[nodiscard]] Response by_neighbors(int warp_parameter,
                                      model::Hyperparameters hyperparameters) const {
    const Warp warp(data_.losses, warp_parameter, data_.signed_misses);
    const std::vector<double> values = warp.apply(data_.losses);
    return {warp, values,
            std::make_shared<model::NeighborProcess>(
                context_, with_noise(std::move(hyperparameters), warp), data_.features, values,
                model::NeighborCounts())};
  }

 private:
  [[nodiscard]] model::Hyperparameters with_noise(model::Hyperparameters hyperparameters,
                                                  const Warp& warp) const {
    hyperparameters.noise_variance = known_noise(warp).value_or(hyperparameters.noise_variance);
    hyperparameters.known_noise = own_noise(warp);
    return hyperparameters;
  }

  [[nodiscard]] std::optional<double> known_noise(const Warp& warp) const {
    const std::optional<double>& given = options_.noise_variance;
    if (!given || !data_.is_objective) return std::nullopt;
    return warp.variance_of(std::sqrt(*given));
  }

  [[nodiscard]] std::vector<double> own_noise(const Warp& warp) const {
    std::vector<double> variances = data_.standard_errors;
    for (double& entry : variances) entry = warp.variance_of(entry);
    return variances;
  }

  [[nodiscard]] model::FitOptions fit_options(const Warp& warp,
                                              std::optional<model::Hyperparameters> start,
                                              bool restart) const {
    model::FitOptions options{.length_scales = {model::length_scale_prior(dimensions_)},
                              .fit_mean = true,
                              .warm_start = std::move(start),
                              .fresh_start = restart,
                              .tolerance = 0.05,
                              .known_noise = own_noise(warp)};
    if (encoding_.has_categories()) options.groups = encoding_.feature_owners();
    if (encoding_.has_descriptors()) make_firm(options);
    if (const auto noise = known_noise(warp)) options.noise_variance = model::Prior::fixed(*noise);
    return options;
  }

  [[nodiscard]] Process fitted(int warp_parameter, std::optional<model::Hyperparameters> start,
                               bool restart) const {
    context_.checkpoint();
    const Warp warp(data_.losses, warp_parameter, data_.signed_misses);
    model::FitOptions options = fit_options(warp, std::move(start), restart);
    const std::vector<double> values = warp.apply(data_.losses);
    if (options_.pool_length_scales && dimensions_ > max_pooled)
      options.groups.assign(data_.features.columns, 0);
    else if (options_.pool_length_scales && dimensions_ > max_unpooled)
      options.length_scales = {pooled_prior(values, options)};
    return conditioned(warp_parameter,
                       model::fit(context_, form_, data_.features, values, options));
  }

  /// Few results cannot settle many length scales, so these are drawn toward a common one. The pull
  /// weakens as the fits find them to differ, as when only some parameters matter.
  [[nodiscard]] model::Prior pooled_prior(std::span<const double> values,
                                          model::FitOptions options) const {
    model::Prior prior = options.length_scales.front();
    double variance = 0;
    if (options.warm_start) {
      const std::vector<double>& lengths = options.warm_start->covariance.length_scales;
      double mean = 0;
      for (const double length : lengths) mean += std::log(length) / lengths.size();
      for (const double length : lengths)
        variance += std::pow(std::log(length) - mean, 2) / lengths.size();
      prior.mode = std::exp(std::lerp(mean, std::log(prior.mode), 0.2));
    }
    if (options.fresh_start || !options.warm_start) {
      options.warm_start.reset();
      options.groups.assign(data_.features.columns, 0);
      prior.mode = model::fit(context_, form_, data_.features, values, options)
                       .covariance.length_scales.front();
    }
    prior.spread = std::min(prior.spread, std::sqrt(0.7 * 0.7 + 2 * variance));
    return prior;
  }

  const Context& context_;
  const Options& options_;
  const space::Encoding& encoding_;
  const ResponseData& data_;
  Index dimensions_;
  model::Covariance form_;
};

/// The fit in `state`, or a new one if the results have grown enough since. That comes with its
/// process, which may be of only a sample of the rows.
std::pair<Fit, std::optional<Process>> current_fit(const Context& context, const Options& options,
                                                   const space::Encoding& encoding,
                                                   const ResponseData& data,
                                                   trials::SavedState& state,
                                                   const std::set<Index>& parameters) {
  std::optional<Fit> fit = Fit::recall(state, data, options.kernel);
  // Standard errors hold only for values that are not warped.
  if (fit && fit->warp_parameter != 0 && !data.standard_errors.empty()) fit.reset();
  const auto results = static_cast<double>(data.results);
  // A fit to only a sample of the results learns little from a few more.
  const bool sampled = data.features.rows > options.row_limits.fitted;
  if (fit && results < fit->results * (1 + (sampled ? restart_growth : options.refit_growth)))
    return {*fit, std::nullopt};

  const std::vector<Index> chosen = fitted_rows(context, data.features, options.row_limits.fitted);
  ResponseData part{data.name, {}, {}, data.results, data.is_objective, {}, data.signed_misses};
  for (const Index row : chosen) {
    part.losses.push_back(data.losses[row]);
    if (!data.standard_errors.empty()) part.standard_errors.push_back(data.standard_errors[row]);
  }
  const Array<double> features = space::take_rows(data.features, chosen);
  part.features = features;

  const bool restart = !fit || results >= fit->results_at_restart * (1 + restart_growth);
  Process process = Fitter(context, options, encoding, part, parameters).refitted(fit, restart);
  fit = {results, restart ? results : fit->results_at_restart, process.warp.parameter(),
         process.posterior.hyperparameters()};
  fit->remember(state, data);
  return {*fit, std::move(process)};
}

}  // namespace

Process fit_process(const Context& context, const Options& options, const space::Encoding& encoding,
                    const ResponseData& data, trials::SavedState& state,
                    const std::set<Index>& parameters) {
  auto [fit, process] = current_fit(context, options, encoding, data, state, parameters);
  if (!process || process->posterior.rows() < data.features.rows)
    process = Fitter(context, options, encoding, data, parameters)
                  .conditioned(fit.warp_parameter, fit.hyperparameters);
  options.kept->keep(data.name, process->posterior);
  return *std::move(process);
}

// The sample chooses the warp, whose likelihoods would each need all the rows' neighbours.
Response fit_neighbor_process(const Context& context, const Options& options,
                              const space::Encoding& encoding, const ResponseData& data,
                              trials::SavedState& state) {
  auto [fit, of_sample] = current_fit(context, options, encoding, data, state, {});
  const Fitter fitter(context, options, encoding, data, {});
  if (of_sample) {
    fit.hyperparameters = fitter.fitted_by_neighbors(fit.warp_parameter);
    fit.remember(state, data);
  }
  return fitter.by_neighbors(fit.warp_parameter, fit.hyperparameters);
}

}  // namespace bogeo::fitting
