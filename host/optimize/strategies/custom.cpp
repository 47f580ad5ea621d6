#include <algorithm>

#include "host/core/runtime/check.hpp"
#include "host/models/explain/joint.hpp"
#include "host/optimize/strategies/step.hpp"

namespace bogeo::strategy {
namespace {

/// What the calls of one step have shown.
struct Calls {
  bool jointly = false;  ///< The last one asked for the joint posterior.
  bool any_number = false;
};

propose::Scores custom_scores(Step& step, const propose::Query& query, Calls& calls) {
  const fitting::Response& objective = step.models().objective();
  const double sign = step.ledger.sign(0);
  const model::Prediction prediction = objective.predict(step.context, query.features);

  const Index rows = query.units.rows;
  std::vector<Point> points(rows);
  std::vector<double> means(rows);
  std::vector<double> errors(rows);
  for (Index i = 0; i < rows; ++i) {
    points[i] = step.encoding.decode(query.units.row(i));
    means[i] = sign * objective.warp.undo(prediction.mean[i]);
    errors[i] = objective.warp.undo_error(prediction.mean[i], prediction.standard_error[i]);
  }
  const auto joint = std::make_shared<Candidates::Joint>(
      Candidates::Joint{step.context, step.encoding.space().parameters(), objective.warp,
                        objective.model, sign, Array<double>(query.features), step.random.fork(0)});
  std::vector<double> values = step.settings.options.acquisition(
      {space::stack_rows(points, query.units.columns), means, errors,
       sign * objective.warp.undo(step.models().best()), joint});
  calls.jointly = joint->used;
  require(std::ssize(values) == rows, "the acquisition returned {} scores for {} candidates",
          values.size(), rows);
  calls.any_number =
      calls.any_number || !std::ranges::all_of(values, [](double x) { return std::isnan(x); });
  return {std::move(values), {}, prediction.standard_error};
}

/// Scores from the joint posterior compare only within one set of candidates, so no search can
/// refine them. Whether an acquisition is of that kind shows only when it is called.
std::optional<Choice> choose_jointly(Step& step, Calls& calls) {
  const propose::Search usual = step.search();
  runtime::Random random = step.random;
  propose::CandidateLog log = step.log;
  const propose::Search once{step.context, usual.models, usual.region,   random,
                             log,          usual.method, usual.penalized};
  const propose::Shortlist list =
      fresh_shortlist(once, std::clamp<Index>(32 * step.encoding.dimensions(), 512, 4096));
  const propose::Query query{list.units, list.features};
  propose::Scores scores = custom_scores(step, query, calls);
  if (!calls.jointly) return std::nullopt;
  propose::Weights(once).apply(query, false, scores);
  for (double& score : scores.values) score = std::isnan(score) ? -HUGE_VAL : score;
  step.log = std::move(log);
  return list.choose(propose::highest_rows(scores.values, 1).front());
}

Choice propose_custom(Step& step) {
  const bool scored_whole =
      step.region.listed() && step.settings.search == propose::Method::automatic;
  Calls calls;
  std::optional<Choice> choice;
  if (!scored_whole && step.models().objective().model->offers().draws)
    choice = choose_jointly(step, calls);
  const auto score = [&](const propose::Query& query) { return custom_scores(step, query, calls); };
  if (!choice)
    choice = maximize(step.search(), {.score = score, .logarithmic = false, .smooth = false});
  // NaN rules a candidate out. If it rules out all, the choice would be blind.
  require(calls.any_number, "the acquisition returned NaN for every candidate");
  return std::move(*choice);
}

}  // namespace

const Definition& custom_definition() {
  static const Definition custom{
      "custom", "", propose_custom, {}, {.search = Needs::Search::rough}};
  return custom;
}

}  // namespace bogeo::strategy
