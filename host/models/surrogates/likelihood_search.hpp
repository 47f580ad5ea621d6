#pragma once

#include "host/models/surrogates/unknowns.hpp"

namespace bogeo::model {

/// Seeks the hyperparameters of greatest posterior density, for any loss that knows its
/// information.
///
///     for (LikelihoodSearch search(form, options, rows); !search.done();)
///       search.tell(loss_at(search.next()));
class LikelihoodSearch {
 public:
  /// The loss is a sum over so many `rows`.
  LikelihoodSearch(const Covariance& form, const FitOptions& options, double rows);

  [[nodiscard]] bool done() const { return searches_.empty(); }
  [[nodiscard]] Hyperparameters next() const {
    return unknowns_.hyperparameters(searches_.back().next());
  }

  void tell(const Loss& loss);

  /// Until it has been told anything, these are the priors' modes.
  [[nodiscard]] const Hyperparameters& best() const { return best_; }

 private:
  Unknowns unknowns_;
  double rows_;
  bool takes_last_step_;
  std::vector<search::Newton> searches_;  ///< One for each start. The last one is under way.
  Hyperparameters best_;
  double lowest_ = HUGE_VAL;
};

}  // namespace bogeo::model
