#include <algorithm>

#include "host/models/acquisition/normal.hpp"
#include "host/optimize/strategies/step.hpp"

// One criterion of the mean μ and the standard error s each; acquisition/criteria.cpp has the
// formulas.
//   ei      Jones, Schonlau and Welch (1998): Δ Φ(Δ/s) + s φ(Δ/s), with Δ = best − ξ − μ
//   pi      Kushner (1964): Φ(Δ/s)
//   cb      Cox and John (1992): μ − λ s; adacb, mean and variance vary λ
//   aei     Huang et al. (2006): EI · (1 − τ / √(τ² + s²)), where τ² is the noise
//   eqi     Picheny et al. (2013): the EI of the quantile μ + z s
//   gp-ucb  Srinivas et al. (2010): μ − √(ν τ) s, with τ = 2 ln(t^(d/2+2) π² / 3δ)
//   gp-mi   Contal, Perchet and Vayatis (2014): μ − √α (√(s² + γ) − √γ)
//   mes     Wang and Jegelka (2017): the mean of g φ(g) / 2Φ(g) − ln Φ(g), with g = (μ − y*) / s
namespace bogeo::strategy {
namespace {

Choice propose_ei(Step& step) {
  const double target = step.models().best() - step.settings.number("xi");
  return maximize(step.search(), acquisition::expected_improvement(target));
}

Choice propose_pi(Step& step) {
  const double target = step.models().best() - step.settings.number("xi");
  return maximize(step.search(), acquisition::probability_below(target));
}

Choice min_bound(Step& step, double weight) {
  return maximize(step.search(), acquisition::confidence_bound(step.models().best(), weight));
}

double bound_weight(const Step& step) {
  return step.settings.number("lambda", step.encoding.has_categories() ? 2 : 1);
}

Choice propose_cb(Step& step) {
  return min_bound(step, bound_weight(step));
}

Choice propose_adacb(Step& step) {
  const Settings& settings = step.settings;
  const Index steps = settings.options.budget.value_or(0) - settings.initial_size;
  const double done = (step.id - settings.initial_size) / std::max(steps - 1.0, 1.0);
  const double factor =
      std::lerp(settings.number("start"), settings.number("end"), std::min(done, 1.0));
  return min_bound(step, factor * bound_weight(step));
}

Choice propose_mean(Step& step) {
  return min_bound(step, 0);
}

Choice propose_variance(Step& step) {
  return maximize(step.search(), acquisition::standard_error());
}

Choice propose_ucb(Step& step) {
  return min_bound(
      step, acquisition::ucb_weight(step.id + 1, step.encoding.dimensions(),
                                    step.settings.number("nu"), step.settings.number("delta")));
}

/// The prediction at the feasible trial whose μ + z s is least.
std::pair<double, double> safest_trial(Step& step, double z) {
  const Models& models = step.models();
  const model::Prediction prediction = models.objective().predict(step.context, models.features);
  const auto quantile = [&](Index row) {
    return prediction.mean[row] + z * prediction.standard_error[row];
  };
  const Index row = *std::min_element(models.leaders.begin(), models.leaders.end(),
                                      [&](Index a, Index b) { return quantile(a) < quantile(b); });
  return {prediction.mean[row], prediction.standard_error[row]};
}

double noise_of(Step& step) {
  return step.models().objective().model->noise_variance();
}

Choice propose_aei(Step& step) {
  const double target = safest_trial(step, step.settings.number("caution")).first;
  return maximize(step.search(), acquisition::augmented_improvement(target, noise_of(step)));
}

Choice propose_eqi(Step& step) {
  const double z = acquisition::normal_quantile(step.settings.number("quantile"));
  const auto [mean, error] = safest_trial(step, z);
  return maximize(step.search(),
                  acquisition::quantile_improvement(mean + z * error, z, noise_of(step)));
}

Choice propose_gp_mi(Step& step) {
  const double gathered = std::abs(step.state.get("gathered", {0})[0]);
  const double alpha = std::log(2 / step.settings.number("delta"));
  Choice choice = maximize(
      step.search(), acquisition::mutual_information_bound(step.models().best(), alpha, gathered));
  step.state.set("gathered", {gathered + choice.standard_error * choice.standard_error});
  return choice;
}

Choice propose_mes(Step& step) {
  const Models& models = step.models();
  const Array<double> points =
      step.region.listed() ? step.region.list() : step.region.scatter(1024, step.random);
  const Array<double> features = space::join_rows(
      step.encoding.features(points), space::take_rows(models.features, models.leaders));
  std::vector<double> minima =
      acquisition::sample_minima(models.objective().predict(step.context, features),
                                 step.settings.whole("draws"), step.random);
  // The Gumbel law has a tail above values that are already known, where no minimum can lie.
  const auto [mean, error] = safest_trial(step, 0);
  for (double& minimum : minima) minimum = std::min(minimum, mean - 3 * error);
  return maximize(step.search(), acquisition::minimum_value_entropy(std::move(minima)));
}

}  // namespace

std::vector<Definition> infill_strategies() {
  const auto xi = [](double fallback) {
    return Constant{"xi", "the least improvement that counts, in standard deviations", fallback};
  };
  const auto delta = [](double fallback) {
    return Constant{"delta", "the chance that the bound fails", fallback, above_zero, 1};
  };
  const Constant lambda{"lambda", "the standard error's weight: 1, or 2 with categories"};
  return {
      {"ei", "expected improvement", propose_ei, {xi(0)}},
      {"pi", "probability of improvement", propose_pi, {xi(1e-3)}},
      {"cb", "confidence bound", propose_cb, {lambda}},
      {"adacb",
       "confidence bound that explores less as the budget runs out",
       propose_adacb,
       {lambda,
        {"start", "what lambda is multiplied by at first", 2},
        {"end", "what lambda is multiplied by at the end of the budget", 0.5}},
       {.budget = true}},
      {"aei",
       "augmented expected improvement, for noise",
       propose_aei,
       {{"caution", "the standard error's weight in choosing the trial to beat", 1}}},
      {"eqi",
       "expected quantile improvement, for noise",
       propose_eqi,
       {{"quantile", "the quantile to improve", 0.75, 0.5, 0.999}}},
      {"mean", "the best prediction: pure exploitation", propose_mean},
      {"variance", "the least certain point: pure exploration", propose_variance},
      {"gp-ucb",
       "confidence bound that widens with time",
       propose_ucb,
       {{"nu", "scales the bound's squared width", 1}, delta(0.05)}},
      {"gp-mi", "bound that narrows as information gathers", propose_gp_mi, {delta(1e-10)}},
      {"mes",
       "max-value entropy search",
       propose_mes,
       {{"draws", "sampled minima", 100, 1, 1e6, true}}},
  };
}

}  // namespace bogeo::strategy
