#include <algorithm>
#include <numeric>

#include "host/models/fitting/models.hpp"

// Ginsbourger, Le Riche and Carraro (2010), "Kriging is well-suited to parallelize optimization".
namespace bogeo::fitting {
namespace {

double constant_lie(const OptionValue& lie, const Response& objective, double sign) {
  const std::vector<double>& values = objective.values;
  if (const double* given = std::get_if<double>(&lie))
    return std::clamp(objective.warp.apply(sign * *given), -1e6, 1e6);
  if (lie == OptionValue("best")) return *std::min_element(values.begin(), values.end());
  if (lie == OptionValue("worst")) return *std::max_element(values.begin(), values.end());
  return std::accumulate(values.begin(), values.end(), 0.0) / values.size();
}

void condition(const Context& context, const Array<double>& points,
               const std::vector<double>& fantasies, Response& response) {
  response.values.insert(response.values.end(), fantasies.begin(), fantasies.end());
  response.model = response.model->conditioned(context, points, fantasies);
}

/// One noisy observation hardly lowers the error at its point, so a batch would pile up there.
/// Repeats each fantasy until the function itself is nearly known.
void replicate_fantasies(const Context& context, const Array<double>& points,
                         const std::vector<double>& fantasies, Response& objective) {
  constexpr double shrinkage = 16;  // of the variance
  const double max_repeats = std::clamp(256.0 / static_cast<double>(points.rows()), 1.0, 64.0);
  const std::vector<double> errors = objective.model->predict(context, points).standard_error;
  std::vector<Index> rows;
  std::vector<double> values;
  for (Index i = 0; i < points.rows(); ++i) {
    // The one observation that is already in counts for 1 of this ratio.
    const double earlier = objective.model->noise_variance() / (errors[i] * errors[i]) - 1;
    rows.insert(rows.end(), static_cast<Index>(std::clamp(shrinkage * earlier, 0.0, max_repeats)),
                i);
    values.resize(rows.size(), fantasies[i]);
  }
  objective.model = objective.model->conditioned(context, space::take_rows(points, rows), values);
}

}  // namespace

Models fantasize(const Context& context, const trials::Ledger& ledger, Models models,
                 std::span<const Index> pending, const std::optional<OptionValue>& lie) {
  const Array<double> units = space::take_rows(ledger.units(), pending);
  const Array<double> added = ledger.encoding().features(units);
  models.ids.insert(models.ids.end(), pending.begin(), pending.end());
  models.units = space::join_rows(models.units, units);
  models.features = space::join_rows(models.features, added);

  for (Index k = 0; k < std::ssize(models.objectives); ++k) {
    Response& objective = models.objectives[k];
    const std::vector<double> fantasies =
        lie ? std::vector(pending.size(), constant_lie(*lie, objective, ledger.sign(k)))
            : objective.model->predict_mean(context, added);
    condition(context, added, fantasies, objective);
    if (!lie && objective.model->offers().draws)
      replicate_fantasies(context, added, fantasies, objective);
  }
  std::vector<bool> feasible(pending.size(), true);
  for (auto& [response, limit] : models.constraints) {
    const std::vector<double> fantasies = response.model->predict_mean(context, added);
    for (std::size_t i = 0; i < fantasies.size(); ++i)
      feasible[i] = feasible[i] && fantasies[i] <= limit;
    condition(context, added, fantasies, response);
  }
  models.feasible.insert(models.feasible.end(), feasible.begin(), feasible.end());
  rank_rows(context, models);
  return models;
}

}  // namespace bogeo::fitting
