#pragma once

#include <algorithm>
#include <cmath>

#include "host/models/search/newton.hpp"
#include "host/models/surrogates/criteria.hpp"
#include "host/models/surrogates/fit.hpp"

namespace bogeo::model {

/// The unknowns of a fit: the logarithm of each hyperparameter, or of each group of length scales.
/// A fixed one is held at 0 and takes its value from its prior.
class Unknowns {
 public:
  Unknowns(const Covariance& form, const FitOptions& options)
      : form_{.covariance = form, .known_noise = options.known_noise}, names_(form_.names()) {
    std::map<ParameterName, Index> places;
    std::vector<Index> dimensions(form.terms.size());
    for (const ParameterName& name : names_) {
      const bool is_length = name.role == Role::length_scale;
      const Index group =
          is_length && !options.groups.empty() ? options.groups[name.column] : name.column;
      const auto [place, fresh] = places.try_emplace({name.role, name.term, group}, size());
      owners_.push_back(place->second);
      if (fresh) unknowns_.push_back({name});
      if (fresh && is_length) ++dimensions[name.term];
    }
    for (Index i = 0; i < size(); ++i) {
      auto& [name, prior] = unknowns_[i];
      prior = prior_of(name, options, dimensions[name.term]);
      domain_.push_back({.low = logarithm(i, prior.low), .high = logarithm(i, prior.high)});
      if (name.role == Role::noise || (name.role == Role::variance && form.terms[name.term].leads))
        scales_.push_back(i);
    }
  }

  [[nodiscard]] Index size() const { return std::ssize(unknowns_); }
  [[nodiscard]] const search::Domain& domain() const { return domain_; }

  [[nodiscard]] Hyperparameters hyperparameters(std::span<const double> point) const {
    Hyperparameters result = form_;
    for (std::size_t k = 0; k < names_.size(); ++k) {
      const Prior& prior = unknowns_[owners_[k]].prior;
      result[names_[k]] = std::clamp(std::exp(point[owners_[k]]), prior.low, prior.high);
    }
    return result;
  }

  [[nodiscard]] std::vector<double> point_of(Hyperparameters hyperparameters) const {
    std::vector<double> point(size());
    for (std::size_t k = 0; k < names_.size(); ++k)
      point[owners_[k]] = logarithm(owners_[k], hyperparameters[names_[k]]);
    return point;
  }

  /// The priors' modes, with the length scales and the noise raised by so many standard deviations.
  [[nodiscard]] std::vector<double> above_modes(double of_lengths, double of_noise) const {
    std::vector<double> point;
    for (Index i = 0; i < size(); ++i) {
      const auto& [name, prior] = unknowns_[i];
      const double rise = name.role == Role::length_scale ? of_lengths
                          : name.role == Role::noise      ? of_noise
                                                          : 0;
      point.push_back(domain_[i].snap(log_mode(i) + rise * prior.spread));
    }
    return point;
  }

  [[nodiscard]] Hyperparameters modes() const { return hyperparameters(above_modes(0, 0)); }

  /// From a start that is smoother and noisier than the modes, a search can reach either optimum.
  [[nodiscard]] std::vector<std::vector<double>> starts(const FitOptions& options) const {
    std::vector<std::vector<double>> points;
    if (options.warm_start) points.push_back(point_of(*options.warm_start));
    if (options.fresh_start || points.empty()) points.push_back(above_modes(0.3, 1));
    return points;
  }

  /// The longest step in each. The noise has orders of magnitude to cross, and a period has many
  /// optima.
  [[nodiscard]] std::vector<double> reach() const {
    std::vector<double> reach(size(), 2.0);
    reach[owners_[form_.place({Role::noise})]] = 4.5;
    for (Index i = 0; i < size(); ++i) {
      if (unknowns_[i].name.role == Role::period)
        reach[i] = std::min(unknowns_[i].prior.mode, 0.5) / 4;
    }
    return reach;
  }

  /// The logarithm of the best factor for the covariance and the noise together, whose effect on
  /// the marginal likelihood is known without another evaluation.
  [[nodiscard]] double best_rescaling(std::span<const double> point, double misfit,
                                      double rows) const {
    if (!(misfit > 0)) return 0;
    double shift = std::log(2 * misfit / rows);
    for (int iteration = 0; iteration < 4; ++iteration) {
      double curvature = misfit * std::exp(-shift);
      double slope = rows / 2 - curvature;
      for (const Index i : scales_) {
        slope += precision(i) * (point[i] + shift - log_mode(i));
        curvature += precision(i);
      }
      shift -= std::clamp(slope / curvature, -2.0, 2.0);
    }
    for (const Index i : scales_) shift = domain_[i].snap(point[i] + shift) - point[i];
    return shift;
  }

  /// The loss and the priors at `point`, after that factor has been made exp(shift).
  [[nodiscard]] search::Expansion expansion(std::vector<double> point, const Loss& loss,
                                            double shift, double rows) const {
    const double shrink = std::exp(-shift);
    for (const Index i : scales_) point[i] += shift;
    search::Expansion result{std::move(point),
                             shrink * loss.misfit + loss.complexity + rows * shift / 2,
                             std::vector<double>(size()), Array<double>(size(), size())};
    for (Index k = 0; k < std::ssize(owners_); ++k) {
      result.gradient[owners_[k]] += shrink * loss.misfit_gradient[k] + loss.complexity_gradient[k];
      for (Index l = 0; l < loss.information.columns(); ++l)
        result.curvature(owners_[k], owners_[l]) += shrink * loss.information(k, l);
    }
    for (Index i = 0; i < size(); ++i) {
      const double offset = result.point[i] - log_mode(i);
      result.value += precision(i) * offset * offset / 2;
      result.gradient[i] += precision(i) * offset;
      result.curvature(i, i) += precision(i);
    }
    return result;
  }

 private:
  struct Unknown {
    ParameterName name;  ///< The first of its group.
    Prior prior{};
  };

  static Prior prior_of(const ParameterName& name, const FitOptions& options, Index dimension) {
    if (options.priors.contains(name)) return options.priors.at(name);
    if (name.role == Role::noise) return options.noise_variance;
    if (name.role == Role::variance) return options.signal_variance;
    const std::vector<Prior>& given = options.length_scales;
    return given.empty() ? length_scale_prior(dimension) : given[name.column % std::ssize(given)];
  }

  [[nodiscard]] double logarithm(Index i, double value) const {
    const Prior& prior = unknowns_[i].prior;
    return prior.low < prior.high ? std::log(std::clamp(value, prior.low, prior.high)) : 0;
  }

  [[nodiscard]] double log_mode(Index i) const { return logarithm(i, unknowns_[i].prior.mode); }

  [[nodiscard]] double precision(Index i) const {
    return 1 / (unknowns_[i].prior.spread * unknowns_[i].prior.spread);
  }

  Hyperparameters form_;
  std::vector<ParameterName> names_;
  std::vector<Index> owners_;  ///< For each name, its unknown.
  std::vector<Unknown> unknowns_;
  std::vector<Index> scales_;  ///< The unknowns that together scale the covariance and the noise.
  search::Domain domain_;
};

}  // namespace bogeo::model
