#include <algorithm>
#include <set>

#include "bogeo/neighbors.hpp"
#include "host/models/fitting/response.hpp"
#include "host/models/surrogates/fit.hpp"
#include "host/models/surrogates/posterior.hpp"

namespace bogeo::fitting {
namespace {

/// By what share the results must grow before a refit also starts afresh.
constexpr double restart_growth = 0.25;

/// Above this many parameters, their length scales may be pooled.
constexpr Index max_unpooled = 12;

/// Above this many, a few hundred results cannot tell them apart, and they share one.
constexpr Index max_pooled = 256;

/// The last fit, as it is kept between steps.
struct Fit {
  double results = 0;
  double results_at_restart = 0;
  int warp_parameter = 0;
  model::Hyperparameters hyperparameters{};

  static constexpr std::size_t scalars = 6;

  static std::optional<Fit> recall(const trials::SavedState& state, const ResponseData& data,
                                   Kernel kernel) {
    const std::span<const double> entry = state.find("fit " + data.name);
    if (entry.size() != scalars + data.features.columns || entry[0] > data.results ||
        entry[2] < Warp::min_parameter || entry[2] > Warp::max_parameter ||
        *std::min_element(entry.begin() + 4, entry.end()) <= 0)
      return std::nullopt;
    return Fit{entry[0],
               entry[1],
               static_cast<int>(entry[2]),
               {kernel, {entry.begin() + scalars, entry.end()}, entry[4], entry[5], entry[3]}};
  }

  void remember(trials::SavedState& state, const ResponseData& data) const {
    const auto& [kernel, lengths, signal, noise, mean, known_noise] = hyperparameters;
    std::vector<double> entry = {results, results_at_restart, 1.0 * warp_parameter, mean, signal,
                                 noise};
    entry.insert(entry.end(), lengths.begin(), lengths.end());
    state.set("fit " + data.name, std::move(entry));
  }
};

struct Process {
  Warp warp;
  std::vector<double> values;
  model::Posterior posterior;

  [[nodiscard]] Response response() const {
    return {warp, values, std::make_shared<model::Posterior>(posterior)};
  }
};

class Fitter {
 public:
  Fitter(const Context& context, const Options& options, const space::Encoding& encoding,
         const ResponseData& data)
      : context_(context), options_(options), encoding_(encoding), data_(data) {}

  [[nodiscard]] Process conditioned(int warp_parameter,
                                    model::Hyperparameters hyperparameters) const {
    const Warp warp(data_.losses, warp_parameter, data_.signed_misses);
    std::vector<double> values = warp.apply(data_.losses);
    hyperparameters.noise_variance = known_noise(warp).value_or(hyperparameters.noise_variance);
    hyperparameters.known_noise = own_noise(warp);
    model::Posterior posterior = options_.kept->condition(
        context_, encoding_, data_.name, std::move(hyperparameters), data_.features, values);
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
      if (evidence(other) > evidence(best)) best = std::move(other);
    }
    return best;
  }

 private:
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

  [[nodiscard]] Process fitted(int warp_parameter, std::optional<model::Hyperparameters> start,
                               bool restart) const {
    context_.checkpoint();
    const Warp warp(data_.losses, warp_parameter, data_.signed_misses);
    model::FitOptions options{.kernel = options_.kernel,
                              .length_scales = {model::length_scale_prior(encoding_.dimensions())},
                              .fit_mean = true,
                              .warm_start = std::move(start),
                              .fresh_start = restart,
                              .tolerance = 0.05,
                              .known_noise = own_noise(warp)};
    if (encoding_.has_categories()) options.groups = encoding_.feature_owners();
    if (const auto noise = known_noise(warp)) options.noise_variance = model::Prior::fixed(*noise);
    const std::vector<double> values = warp.apply(data_.losses);
    if (options_.pool_length_scales && encoding_.dimensions() > max_pooled)
      options.groups.assign(data_.features.columns, 0);
    else if (options_.pool_length_scales && encoding_.dimensions() > max_unpooled)
      options.length_scales = {pooled_prior(values, options)};
    return conditioned(warp_parameter, model::fit(context_, data_.features, values, options));
  }

  /// Few results cannot settle many length scales, so these are drawn toward a common one. The pull
  /// weakens as the fits find them to differ, as when only some parameters matter.
  [[nodiscard]] model::Prior pooled_prior(std::span<const double> values,
                                          model::FitOptions options) const {
    model::Prior prior = options.length_scales.front();
    double variance = 0;
    if (options.warm_start) {
      const std::vector<double>& lengths = options.warm_start->length_scales;
      double mean = 0;
      for (const double length : lengths) mean += std::log(length) / lengths.size();
      for (const double length : lengths)
        variance += std::pow(std::log(length) - mean, 2) / lengths.size();
      prior.mode = std::exp(std::lerp(mean, std::log(prior.mode), 0.2));
    }
    if (options.fresh_start || !options.warm_start) {
      options.warm_start.reset();
      options.groups.assign(data_.features.columns, 0);
      prior.mode = model::fit(context_, data_.features, values, options).length_scales.front();
    }
    prior.spread = std::min(prior.spread, std::sqrt(0.7 * 0.7 + 2 * variance));
    return prior;
  }

  [[nodiscard]] double evidence(const Process& process) const {
    return process.posterior.log_marginal_likelihood() + process.warp.log_slope(data_.losses);
  }

  const Context& context_;
  const Options& options_;
  const space::Encoding& encoding_;
  const ResponseData& data_;
};

/// The rows to which hyperparameters are fitted, evenly spread. A sparse sample cannot tell noise
/// from fine detail, so there each row comes with its nearest neighbour.
std::vector<Index> fitted_rows(Context context, MatrixView<const double> features, Index most) {
  const bool sparse = features.rows / 2 >= most;
  std::vector<Index> rows(sparse ? most / 2 : std::min(features.rows, most));
  for (Index i = 0; i < std::ssize(rows); ++i) rows[i] = i * features.rows / std::ssize(rows);
  if (!sparse) return rows;
  const Array<Index> pairs =
      knn<double>(context, space::take_rows(features, rows), features, 2).indices;
  const std::set<Index> distinct(pairs.begin(), pairs.end());
  return {distinct.begin(), distinct.end()};
}

/// Looks for new hyperparameters only when the results have grown enough.
Response fit_process(const Context& context, const Options& options,
                     const space::Encoding& encoding, const ResponseData& data,
                     trials::SavedState& state) {
  const auto adopted = [&](const Process& process) {
    options.kept->keep(data.name, process.posterior);
    return process.response();
  };
  std::optional<Fit> fit = Fit::recall(state, data, options.kernel);
  // Standard errors hold only for values that are not warped.
  if (fit && fit->warp_parameter != 0 && !data.standard_errors.empty()) fit.reset();
  const auto results = static_cast<double>(data.results);
  // A fit to only a sample of the results learns little from a few more.
  const bool sampled = data.features.rows > options.max_fitted;
  if (!fit || results >= fit->results * (1 + (sampled ? restart_growth : options.refit_growth))) {
    const std::vector<Index> chosen = fitted_rows(context, data.features, options.max_fitted);
    ResponseData part{data.name, {}, {}, data.results, data.is_objective, {}, data.signed_misses};
    for (const Index row : chosen) {
      part.losses.push_back(data.losses[row]);
      if (!data.standard_errors.empty()) part.standard_errors.push_back(data.standard_errors[row]);
    }
    const Array<double> features = space::take_rows(data.features, chosen);
    part.features = features;

    const bool restart = !fit || results >= fit->results_at_restart * (1 + restart_growth);
    const Process process = Fitter(context, options, encoding, part).refitted(fit, restart);
    fit = {results, restart ? results : fit->results_at_restart, process.warp.parameter(),
           process.posterior.hyperparameters()};
    fit->remember(state, data);
    if (std::ssize(chosen) == data.features.rows) return adopted(process);
  }
  return adopted(Fitter(context, options, encoding, data)
                     .conditioned(fit->warp_parameter, fit->hyperparameters));
}

}  // namespace

Family process_family() {
  return {"gp", model::Posterior::capabilities, fit_process, true};
}

}  // namespace bogeo::fitting
