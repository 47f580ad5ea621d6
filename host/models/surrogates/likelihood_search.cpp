#include "host/models/surrogates/likelihood_search.hpp"

namespace bogeo::model {

LikelihoodSearch::LikelihoodSearch(const Covariance& form, const FitOptions& options, double rows)
    : unknowns_(form, options),
      rows_(rows),
      takes_last_step_(options.takes_last_step),
      best_(unknowns_.modes()) {
  const search::NewtonOptions newton{options.max_evaluations, options.tolerance, unknowns_.reach()};
  for (const std::vector<double>& start : unknowns_.starts(options))
    searches_.insert(searches_.begin(), {unknowns_.domain(), start, newton});
}

void LikelihoodSearch::tell(const Loss& loss) {
  search::Newton& newton = searches_.back();
  const bool scalable = best_.known_noise.empty();
  const double shift = scalable ? unknowns_.best_rescaling(newton.next(), loss.misfit, rows_) : 0;
  search::Expansion found = unknowns_.expansion(newton.next(), loss, shift, rows_);
  if (found.value < lowest_) {
    lowest_ = found.value;
    best_ = unknowns_.hyperparameters(found.point);
    best_.mean = loss.mean;
  }
  newton.tell(std::move(found));
  if (!newton.done()) return;
  if (takes_last_step_ && newton.best().value == lowest_)
    best_ = unknowns_.hyperparameters(newton.next());
  searches_.pop_back();
}

}  // namespace bogeo::model
