#include "host/core/runtime/check.hpp"
#include "host/optimize/optimizer/job_loop.hpp"
#include "host/run/space/encoding.hpp"

namespace bogeo {

MinimizeResult minimize(Context& context,
                        const std::function<double(std::span<const double>)>& function,
                        MatrixView<const double> bounds, OptimizerOptions options) {
  require(options.budget.has_value(), "minimize: the options need a budget");
  const Index budget = options.budget.value_or(0);
  // A lambda has no name that would outlast an edit, so another type is only cause for a warning.
  if (options.objective_version.empty()) options.objective_version = function.target_type().name();
  const bool maximize = options.maximize_each.empty() ? options.maximize : options.maximize_each[0];
  Optimizer optimizer(context, Space::box(bounds), options);

  optimizer::run_to_budget(optimizer, budget, [&](Index id) {
    optimizer.tell(id, Outcome{{function(optimizer.trials()[id].params)}});
  });

  const Trial best = optimizer.best().value_or(Trial{});
  MinimizeResult result{best.params, best.value, {}, {}, maximize, options.target};
  std::vector<Point> points;
  for (const Trial& trial : optimizer.trials()) {
    points.push_back(trial.params);
    result.values.push_back(trial.value);
  }
  result.points = space::stack_rows(points, bounds.rows);
  return result;
}

}  // namespace bogeo
