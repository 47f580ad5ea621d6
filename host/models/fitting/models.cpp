#include "host/models/fitting/models.hpp"

#include <algorithm>

#include "host/core/ops/dominance.hpp"
#include "host/core/runtime/check.hpp"
#include "host/models/fitting/folded.hpp"
#include "host/models/fitting/outliers.hpp"
#include "host/models/fitting/thinning.hpp"

namespace bogeo::fitting {
namespace {

using trials::Ledger;

bool is_penalty(const Ledger& ledger, const std::vector<UsualRange>& usual, Index id) {
  for (Index k = 0; k < std::ssize(usual); ++k) {
    if (ledger.loss(id, k) > usual[k].high) return true;
  }
  return false;
}

/// Takes the trials with penalty values out of `ids`, unless that would leave none that is
/// feasible.
std::vector<UsualRange> drop_penalties(const Ledger& ledger, std::vector<Index>& ids) {
  std::vector<UsualRange> usual;
  std::vector<double> losses(ids.size());
  for (Index k = 0; k < ledger.objectives(); ++k) {
    for (std::size_t i = 0; i < ids.size(); ++i) losses[i] = ledger.loss(ids[i], k);
    usual.push_back(usual_range(losses));
  }
  const auto penalty = [&](Index id) { return is_penalty(ledger, usual, id); };
  const auto sound = [&](Index id) {
    return !penalty(id) && (ledger.standing(id).violation == 0 || !ledger.best());
  };
  if (std::none_of(ids.begin(), ids.end(), sound)) return std::vector<UsualRange>(usual.size());
  std::erase_if(ids, penalty);
  return usual;
}

/// Regresses 1 for a failure and 0 for a success, and accepts points below 0.35. Where failures
/// are common even at the safest trial, it accepts what is not much worse than that.
Limit failure_limit(const Context& context, const Options& options, const Ledger& ledger,
                    const std::vector<UsualRange>& usual, trials::SavedState& state) {
  const std::vector<Index> ids = thin_with_failures(ledger, options.max_rows());
  const Array<double> features = ledger.encoding().features(space::take_rows(ledger.units(), ids));
  ResponseData data{"failure", features, {}, std::ssize(ledger.finished())};
  for (const Index id : ids)
    data.losses.push_back(ledger.trials()[id].status == Status::failed ||
                          is_penalty(ledger, usual, id));

  Response response = options.family->fit(context, options, ledger.encoding(), data, state);
  const std::vector<double> rates = response.model->predict_mean(context, features);
  const double safest = response.warp.undo(*std::min_element(rates.begin(), rates.end()));
  const double limit = response.warp.apply(std::max(0.35, safest + 0.2));
  return {std::move(response), limit};
}

/// Fits an objective to the rows in which it was measured. Its predictions stand for the others.
Response fit_measured(const Context& context, const Options& options, const Ledger& ledger,
                      std::span<const Index> ids, Index objective, const ResponseData& all,
                      trials::SavedState& state) {
  ResponseData data{all.name, all.features, {}, all.results, true, {}, all.signed_misses};
  std::vector<Index> rows;
  for (Index row = 0; row < std::ssize(ids); ++row) {
    if (!ledger.measured(ids[row], objective)) continue;
    const std::vector<double>& errors = ledger.trials()[ids[row]].standard_errors;
    rows.push_back(row);
    data.losses.push_back(all.losses[row]);
    if (errors.empty() || std::isnan(errors[objective])) continue;
    data.standard_errors.resize(data.losses.size(), NAN);
    data.standard_errors.back() = errors[objective];
  }
  if (!data.standard_errors.empty()) data.standard_errors.resize(rows.size(), NAN);
  if (rows.empty() || rows.size() == ids.size())
    return options.family->fit(context, options, ledger.encoding(), rows.empty() ? all : data,
                               state);

  const Array<double> features = space::take_rows(all.features, rows);
  data.features = features;
  Response response = options.family->fit(context, options, ledger.encoding(), data, state);
  std::vector<double> values = response.model->predict_mean(context, all.features);
  for (std::size_t i = 0; i < rows.size(); ++i) values[rows[i]] = response.values[i];
  response.values = std::move(values);
  return response;
}

}  // namespace

void rank_rows(const Context& context, Models& models) {
  models.fitted = models.objective().model->predict_mean(context, models.features);
  std::vector<Index> rows;
  for (Index row = 0; row < models.features.rows(); ++row) {
    if (models.feasible[row]) rows.push_back(row);
  }
  std::stable_sort(rows.begin(), rows.end(),
                   [&](Index a, Index b) { return models.fitted[a] < models.fitted[b]; });
  models.leaders = rows;
  if (models.objectives.size() == 1) return;

  ops::Front results(rows.size());
  for (const Response& objective : models.objectives) {
    for (std::size_t i = 0; i < rows.size(); ++i) results[i].push_back(objective.values[rows[i]]);
  }
  models.leaders = ops::non_dominated(results);
  for (Index& leader : models.leaders) leader = rows[leader];
}

Models fit_models(const Context& context, const Options& options, const Ledger& ledger, Index first,
                  trials::SavedState& state) {
  const std::span<const Index> complete = ledger.with_status(Status::complete, first);
  Models models;
  models.ids = thin_results(ledger, first, options.max_rows());
  const std::size_t results = models.ids.size();
  const std::vector<UsualRange> usual = options.robust
                                            ? drop_penalties(ledger, models.ids)
                                            : std::vector<UsualRange>(ledger.objectives());
  models.units = space::take_rows(ledger.units(), models.ids);
  models.features = ledger.encoding().features(models.units);
  for (const Index id : models.ids)
    models.feasible.push_back(ledger.trials()[id].feasible() && !ledger.trials()[id].stopped_at);

  // A warp would distort the volumes by which several objectives are traded off.
  Options own = options;
  own.warp = options.warp && (ledger.objectives() == 1 || !options.robust);
  const auto fit = [&](bool is_objective, Index k) {
    ResponseData data{fmt::format("{} {}", is_objective ? "objective" : "constraint", k),
                      models.features,
                      {},
                      std::ssize(complete),
                      is_objective};
    for (const Index id : models.ids)
      data.losses.push_back(is_objective ? std::max(ledger.loss(id, k), usual[k].low)
                                         : ledger.trials()[id].constraints[k]);
    if (!is_objective) return options.family->fit(context, options, ledger.encoding(), data, state);
    if (!ledger.target()) return fit_measured(context, own, ledger, models.ids, k, data, state);
    data.name = "miss";
    data.losses = signed_misses(ledger, models.ids, std::move(data.losses));
    data.signed_misses = true;
    return folded(fit_measured(context, own, ledger, models.ids, k, data, state));
  };
  for (Index k = 0; k < ledger.objectives(); ++k) models.objectives.push_back(fit(true, k));
  for (Index k = 0; k < ledger.constraints(); ++k) {
    Response response = fit(false, k);
    const double limit = response.warp.apply(0.0);
    models.constraints.push_back({std::move(response), limit});
  }
  if (!ledger.with_status(Status::failed).empty() || models.ids.size() < results)
    models.failure = failure_limit(context, options, ledger, usual, state);
  rank_rows(context, models);
  return models;
}

}  // namespace bogeo::fitting
