#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"
#include "bogeo/errors.hpp"
#include "bogeo/explanation.hpp"
#include "bogeo/space.hpp"
#include "bogeo/trial.hpp"

namespace bogeo {

using OptionValue = std::variant<double, std::string>;

/// What a custom acquisition function sees, all in the user's sign and units.
struct BOGEO_EXPORT Candidates {
  MatrixView<const double> points;  ///< One Point per row.
  std::span<const double> mean;
  std::span<const double> standard_error;
  double best = 0;  ///< The best prediction at a feasible trial.

  /// For bogeo's own use.
  struct BOGEO_NO_EXPORT Joint;
  std::shared_ptr<Joint> joint{};

  /// The joint posterior, without noise: the covariance between some of the candidates or between
  /// any points, and draws at all of the candidates, as (count, candidates). An acquisition that
  /// asks for it is called once for each proposal, so that its scores may depend on the whole set.
  [[nodiscard]] Array<double> covariance(const std::vector<Index>& rows) const;
  [[nodiscard]] Array<double> covariance_at(const std::vector<Point>& others) const;
  [[nodiscard]] Array<double> draws(Index count) const;
};

/// Returns one score per candidate. The highest is proposed; NaN ranks last.
using CustomAcquisition = std::function<std::vector<double>(const Candidates&)>;

struct OptimizerOptions {
  /// The name of one of `strategies()`.
  std::string strategy = "auto";

  /// The strategy's constants, such as {{"lambda", 3.0}} for "cb".
  std::map<std::string, OptionValue> strategy_options{};

  /// How many trials are planned, for strategies with a schedule. It does not stop `ask`.
  std::optional<Index> budget{};

  std::uint64_t seed = 0;
  bool maximize = false;

  /// Instead of `maximize`, for several objectives that do not all go the same way.
  std::vector<bool> maximize_each{};

  /// A file that records every trial, and from which the run resumes if it exists.
  std::string journal{};

  /// What is being optimized. A journal that was kept under another name is refused.
  std::string objective_name{};

  /// The function's name or the command, which stands in for an empty `objective_name`.
  std::string objective_source{};

  /// A checksum of the objective's code. A journal that was kept with another gives a warning.
  std::string objective_version{};

  /// A trial has failed once so many tries at it have ended in a crash or a kill. Default: 3.
  std::optional<Index> crash_limit{};

  /// Hands the journal's failed trials out again, as after the objective was mended.
  bool retry_failed = false;

  /// "sobol", "random", "lhs", "grid" or "diagonal".
  std::string initial_design = "sobol";

  /// How many trials, added ones included, come before the model. Default: from the dimensions.
  std::optional<Index> initial_size{};

  /// How proposals keep away from pending trials: "prediction", "constant-liar",
  /// "pure-exploration", "local-penalization" or "random".
  std::string batch_method = "prediction";

  /// What "constant-liar" assumes of a pending trial: "best", "mean", "worst" or a value.
  OptionValue lie = "best";

  /// The inner search: "lbfgs", "focus", "ea" or "cmaes". "auto" is "lbfgs" where the acquisition
  /// has a gradient, and a local random search elsewhere.
  std::string search = "auto";

  /// "gp", or "forest" for rough objectives with many categories.
  std::string surrogate = "gp";

  /// The Gaussian process's covariance.
  std::string kernel = "matern52";

  /// The variance of the objective's noise, if you know it; 0 for none. Default: fitted.
  std::optional<double> noise_variance{};

  /// Whether the model may see skewed values through a logarithm. Default: only for "auto" and
  /// "cmaes".
  std::optional<bool> warp{};

  /// Lets a completed point be proposed again, which helps with noise on a small finite space.
  bool repeats = false;

  /// Also records SER and SED against the candidates of all steps so far.
  bool global_measures = false;

  /// Takes the place of the strategy, which must be left at "auto".
  CustomAcquisition acquisition{};

  /// Receives warnings, such as that of a torn journal. Default: standard error.
  std::function<void(const std::string&)> warn{};

  /// Gets close to this value, in place of minimizing. The model then predicts the distance to it.
  std::optional<double> target{};

  /// Lets several processes ask and tell on one journal.
  bool shared = false;

  /// `report` compares trials at the steps first_rung × reduction_factor^k, and lets one in
  /// `reduction_factor` go on. Default: 1 and 3.
  std::optional<Index> first_rung{};
  std::optional<Index> reduction_factor{};

  /// With several objectives, the worst acceptable value of each. Default: from the Pareto set.
  std::vector<double> reference{};
};

/// Proposes trials and learns from their results. The same options, calls and results give the same
/// trials. A call that throws changes nothing, in memory or in the journal.
class BOGEO_EXPORT Optimizer {
 public:
  /// Throws InvalidArgument for options that make no sense together, and for a journal that is
  /// damaged, in use, or of another problem; std::system_error if the file cannot be used.
  Optimizer(Context context, Space space, const OptimizerOptions& options = {});
  Optimizer(Optimizer&&) noexcept;
  Optimizer& operator=(Optimizer&&) noexcept;
  ~Optimizer();

  /// A point that no other trial has. After a crash, the trials that it cut off come first.
  /// Throws SpaceExhausted.
  Trial ask();

  /// Fewer than `count` only if the space runs out; SpaceExhausted if it already has.
  std::vector<Trial> ask_batch(Index count);

  /// For a loop that evaluates everything: up to `count` of the pending trials that nobody is at
  /// work on or, if there are none, new ones while the run has fewer than `budget`. Empty when
  /// there is nothing to do. In a shared journal, trials that were left under way stay so. A trial
  /// that one more crash would fail is handed out alone, so that the blame for it is certain.
  std::vector<Trial> claim(Index count, Index budget);

  /// An intermediate value of a pending trial, such as the loss after an epoch. If this returns
  /// true, stop the trial and tell its last value. One that runs to its end has a full result.
  bool report(Index id, Index step, double value);
  bool report(const Trial& trial, Index step, double value);

  /// Whether a trial's reports have reached the step at which full trials make their last, so that
  /// stopping it would save no step.
  [[nodiscard]] bool is_at_last_step(Index id) const;

  /// Finishes a pending trial. With a journal, the result is on the disk when this returns.
  void tell(Index id, const Outcome& outcome);
  void tell(const Trial& trial, const Outcome& outcome);
  void tell(const Trial& trial, double value);

  /// A result obtained elsewhere.
  Trial add(const Point& params, const Outcome& outcome);
  Trial add(const Point& params, double value);

  /// An evaluation that is under way elsewhere, to be told later.
  Trial add_pending(const Point& params);

  /// Reads what other workers or an editor have written to the journal, as every call above does.
  void refresh();

  [[nodiscard]] const Space& space() const;
  [[nodiscard]] const std::vector<Trial>& trials() const;
  [[nodiscard]] std::vector<Trial> pending() const;

  /// A trial's id for each time that it changed after it was made, to keep copies up to date by.
  [[nodiscard]] const std::vector<Index>& changes() const;

  /// The feasible trial with the best value, the earliest among equals, and never a stopped one.
  /// Throws InvalidArgument if there are several objectives.
  [[nodiscard]] std::optional<Trial> best() const;

  /// The feasible trial with the best prediction. Under noise, `best` is partly the luckiest.
  [[nodiscard]] std::optional<Trial> recommendation() const;

  /// The feasible trials that no other beats in one objective without losing in another.
  [[nodiscard]] std::vector<Trial> pareto_set() const;

  /// What a model of all the results expects at each of `rows`. This and the next three need two
  /// results, and change no later proposal.
  [[nodiscard]] Forecast predict(const std::vector<Point>& rows,
                                 ForecastOptions options = {}) const;

  /// Each parameter's share of that model's variation over the space, the greatest first.
  [[nodiscard]] std::vector<Importance> importances(Index objective = 0) const;

  /// Along one parameter, with the others at the best trial in which it is active.
  [[nodiscard]] Effect effect(std::string_view name, Index objective = 0) const;

  /// Leaves out each result in turn, together with its replicates.
  [[nodiscard]] CrossValidation cross_validation(Index objective = 0) const;

  /// Frees the journal. The trials can still be read, but no longer changed. Pending trials stay
  /// under way, unless `interrupted`: then the next optimizer's `ask` hands them out again.
  void close(bool interrupted = false);

  /// As `close(true)`, but it counts as a crash of the trials that were handed out. An optimizer
  /// that is destroyed by an exception ends in this way.
  void abandon();

 private:
  class BOGEO_NO_EXPORT State;
  std::unique_ptr<State> state_;
};

struct StrategyOption {
  std::string name;
  std::string help;
  std::optional<OptionValue> default_value;  ///< Absent if it depends on the problem.
};

struct StrategyInfo {
  std::string name;
  std::string summary;
  std::vector<StrategyOption> options;
};

BOGEO_EXPORT std::vector<StrategyInfo> strategies();

struct MinimizeResult {
  Point x;                     ///< The best point; empty if every trial failed.
  double fun = 0;              ///< Its value, or NaN.
  Array<double> points;        ///< (trials, d), in order.
  std::vector<double> values;  ///< NaN for a failed trial.

  /// What the run aimed at.
  bool maximize = false;
  std::optional<double> target{};
};

/// Evaluates `function` in the box `bounds` (d, 2) until there are `options.budget` trials.
/// An exception from it passes through; a journal then resumes at the same point.
BOGEO_EXPORT MinimizeResult minimize(Context& context,
                                     const std::function<double(std::span<const double>)>& function,
                                     MatrixView<const double> bounds, OptimizerOptions options);

}  // namespace bogeo
