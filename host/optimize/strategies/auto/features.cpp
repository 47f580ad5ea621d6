#include "host/optimize/strategies/auto/features.hpp"

#include <algorithm>

namespace bogeo::strategy::automatic {

Features features_of(const Step& step, const Landscape& landscape, const State& state) {
  const auto dimensions = static_cast<double>(step.encoding.dimensions());
  const auto results = static_cast<double>(step.ledger.finished().size());
  const bool restarted = !state.closed.empty();
  Features run{.dimensions = dimensions,
               .can_descend = landscape.incumbent() && !landscape.axes().empty(),
               .has_choices = step.encoding.has_categories(),
               .settled = restarted || landscape.crowd() >= tuned::settled_crowd};
  run.exhausted =
      restarted
          ? 1
          : std::min(1.0, static_cast<double>(state.descent.stagnation) / landscape.patience());
  if (follows(step, Rule::early))
    run.early = 1 / (1 + std::pow(results / tuned::early_results.at(dimensions), 3));
  if (follows(step, Rule::many)) run.many = 1 - fading(dimensions, tuned::many_parameters);
  if (follows(step, Rule::roughness)) {
    const double noise = std::abs(state.descent.noise_variance);
    run.roughness = noise / (noise + tuned::rough_noise) * (1 - run.early) *
                    (1 - fading(std::pow(dimensions / tuned::rough_parameters, 2), 1));
  }
  if (follows(step, Rule::funnel) && restarted &&
      std::ssize(landscape.axes()) <= tuned::max_funnel_axes) {
    const double slope = landscape.fitness_distance_correlation() / tuned::funnel_correlation - 1;
    run.funnel =
        std::clamp(slope, 0.0, 1.0) * (1 - fading(results, tuned::funnel_results.at(dimensions)));
  }
  if (follows(step, Rule::exploration)) {
    run.searchable = fading(dimensions, tuned::searchable_parameters) *
                     std::max(fading(results, tuned::searchable_results), tuned::min_searchable);
  }
  return run;
}

}  // namespace bogeo::strategy::automatic
