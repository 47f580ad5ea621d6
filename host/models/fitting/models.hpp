#pragma once

#include "bogeo/optimizer.hpp"
#include "host/models/fitting/response.hpp"
#include "host/run/trials/ledger.hpp"

namespace bogeo::fitting {

/// A modelled quantity that a proposal should keep below a limit, which is in the model's units.
struct Limit {
  Response response;
  double limit = 0;
};

/// All the models of a run at one step.
struct Models {
  /// The trial in each row of the objectives' and constraints' data.
  std::vector<Index> ids;
  Array<double> units;
  Array<double> features;
  std::vector<bool> feasible;  ///< And not stopped early.

  std::vector<Response> objectives;
  std::vector<Limit> constraints;

  /// How prone a point is to fail, if any trial has. It has rows of its own.
  std::optional<Limit> failure;

  /// The first objective's predicted mean in each row.
  std::vector<double> fitted;

  /// The feasible rows, best first; with several objectives, the non-dominated ones.
  std::vector<Index> leaders;

  [[nodiscard]] const Response& objective() const { return objectives.front(); }

  /// The value to beat. A prediction, so that one lucky measurement does not set it.
  [[nodiscard]] double best() const { return fitted[leaders.front()]; }
};

/// From the finished trials with ids from `first` on, of which one must be complete.
BOGEO_INTERNAL Models fit_models(const Context& context, const Options& options,
                                 const trials::Ledger& ledger, Index first,
                                 trials::SavedState& state);

/// Fills `fitted` and `leaders` from the rest.
void rank_rows(const Context& context, Models& models);

/// The models as if the `pending` trials had given their predicted results (the kriging believer),
/// or `lie` (the constant liar): "best", "mean", "worst" or a value.
Models fantasize(const Context& context, const trials::Ledger& ledger, Models models,
                 std::span<const Index> pending, const std::optional<OptionValue>& lie);

}  // namespace bogeo::fitting
