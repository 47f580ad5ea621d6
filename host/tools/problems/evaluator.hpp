#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "host/optimize/optimizer/job_loop.hpp"
#include "host/tools/problems/command_line.hpp"

namespace bogeo::problems {

/// Gets a trial's id and its report, and says whether the trial should stop.
using Pruner = std::function<bool(Index, Report)>;

/// Evaluates trials, perhaps several at once. Destroying it ends those that are under way.
class Evaluator {
 public:
  virtual ~Evaluator() = default;

  virtual void start(const Trial& trial) = 0;

  /// The ids and outcomes of trials that have ended. May wait a moment for one, but not for long.
  virtual std::vector<std::pair<Index, Outcome>> collect(const Pruner& should_stop) = 0;
};

/// Calls the function on the calling thread.
BOGEO_INTERNAL std::unique_ptr<Evaluator> function_evaluator(
    std::function<Outcome(const Point&)> function);

struct ProgramOptions {
  Index objectives = 1;
  Index constraints = 0;
  std::optional<double> timeout{};  ///< In seconds.
  bool standard_errors = false;
  bool early_stopping = false;  ///< Its lines "report STEP VALUE" go to the pruner.
};

/// Runs a program for each trial. A crash, a time-out or unreadable output is a failed trial.
BOGEO_INTERNAL std::unique_ptr<Evaluator> program_evaluator(CommandLine command,
                                                            ProgramOptions options);

/// Evaluates the pending trials, and then new ones until the budget or the space is used up.
/// `schedule` says how many at once and when to stop; this fills in the rest of it. What is under
/// way at a stop stays pending.
BOGEO_INTERNAL void evaluate_trials(Optimizer& optimizer, Evaluator& evaluator, Index budget,
                                    optimizer::Jobs schedule,
                                    const std::function<void(const Trial&)>& on_result);

}  // namespace bogeo::problems
