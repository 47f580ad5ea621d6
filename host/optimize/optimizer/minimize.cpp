#include "host/core/runtime/check.hpp"
#include "host/optimize/optimizer/loop.hpp"
#include "host/run/space/encoding.hpp"

namespace bogeo {

void optimizer::run_to_budget(Optimizer& optimizer, Index budget,
                              const std::function<void(const Trial&)>& evaluate) {
  for (std::vector<Trial> next; !(next = optimizer.claim(1, budget)).empty();)
    evaluate(next.front());
}

MinimizeResult minimize(Context& context,
                        const std::function<double(std::span<const double>)>& function,
                        MatrixView<const double> bounds, OptimizerOptions options) {
  require(options.budget.has_value(), "minimize: the options need a budget");
  const Index budget = options.budget.value_or(0);
  // A lambda has no name that would outlast an edit, so another type is only cause for a warning.
  if (options.objective_version.empty()) options.objective_version = function.target_type().name();
  const bool maximize = options.maximize_each.empty() ? options.maximize : options.maximize_each[0];
  const std::optional<double> target = options.target;
  Optimizer optimizer(context, Space::box(bounds), std::move(options));

  optimizer::run_to_budget(optimizer, budget, [&](const Trial& trial) {
    optimizer.tell(trial, function(trial.params));
  });

  const Trial best = optimizer.best().value_or(Trial{});
  MinimizeResult result{best.params, best.value, {}, {}, maximize, target};
  std::vector<Point> points;
  for (const Trial& trial : optimizer.trials()) {
    points.push_back(trial.params);
    result.values.push_back(trial.value);
  }
  result.points = space::stack_rows(points, bounds.rows);
  return result;
}

}  // namespace bogeo
