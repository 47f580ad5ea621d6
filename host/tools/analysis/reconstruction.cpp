#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/models/fitting/response.hpp"
#include "host/run/space/sobol.hpp"
#include "host/tools/analysis/parts.hpp"

namespace bogeo::analysis {
namespace {

constexpr Index max_checkpoints = 100;
constexpr Index candidate_count = 1024;
constexpr Index max_levels = 32;  // further categories share columns
constexpr Index max_features = 1000;

/// The run's space as a model can take it: the unit cube, with whole numbers where they are few.
Parameter modelled(const Parameter& parameter, Index place) {
  const std::string name = std::to_string(place);
  const double span = parameter.high - parameter.low;
  if (parameter.type == Parameter::Type::integer && !parameter.log && span >= 1 && span < 1000)
    return Parameter::integer(name, 0, std::llround(span));
  if (!is_categorical(parameter)) return Parameter::real(name, 0, 1);
  std::vector<std::string> levels;
  for (Index i = 0; i < std::min(std::ssize(parameter.choices), max_levels); ++i)
    levels.push_back(std::to_string(i));
  return Parameter::categorical(name, levels);
}

/// An inactive parameter stands in the middle of its range, or at its first choice.
double modelled_value(const Parameter& parameter, double unit) {
  if (!parameter.choices.empty()) return std::isnan(unit) ? 0 : std::fmod(unit, max_levels);
  const double value = (std::isnan(unit) ? 0.5 : std::clamp(unit, 0.0, 1.0)) * parameter.high;
  return parameter.type == Parameter::Type::integer ? std::round(value) : value;
}

Array<double> features_of(const Run& run, const space::Encoding& encoding,
                          std::span<const Index> steps) {
  const std::vector<Parameter>& parameters = encoding.space().parameters();
  std::vector<space::Unit> units;
  Point point(parameters.size());
  for (const Index step : steps) {
    for (std::size_t j = 0; j < point.size(); ++j)
      point[j] = modelled_value(parameters[j], run.unit(step, j));
    units.push_back(encoding.encode(point));
  }
  return encoding.features(space::stack_rows(units, encoding.dimensions()));
}

/// At most `most` of the numbers from `first` to `end - 1`, evenly spread, with both ends.
std::vector<Index> spread(Index first, Index end, Index most) {
  std::vector<Index> chosen;
  const Index count = std::min(end - first, most);
  for (Index i = 0; i < count; ++i)
    chosen.push_back(first + i * (end - first - 1) / std::max<Index>(count - 1, 1));
  return chosen;
}

struct Observations {
  Array<double> features;
  std::vector<double> values;
};

/// Those of the steps before `end` that an optimizer's model would see. `ranking` has all steps.
Observations observe(const Run& run, const space::Encoding& encoding, std::vector<Index> ranking,
                     Index end) {
  std::erase_if(ranking, [&](Index step) { return step >= end; });
  const std::vector<Index> steps = fitting::thin_rows(ranking, fitting::quick_row_limits.modelled);
  Observations observed{features_of(run, encoding, steps), {}};
  for (const Index step : steps) observed.values.push_back(run.trial(step).value);
  return observed;
}

}  // namespace

void reconstruct_measures(Context& context, std::uint64_t seed, Run& run) {
  std::vector<Parameter> parameters;
  for (const Parameter& parameter : run.trace.parameters)
    parameters.push_back(modelled(parameter, std::ssize(parameters)));
  const space::Encoding encoding{Space(parameters)};
  if (std::ssize(encoding.feature_owners()) > max_features) {
    run.trace.warnings.push_back(run.trace.source +
                                 " has too many parameters to rebuild SER and SED");
    return;
  }
  Array<double> sites = space::sobol_points(candidate_count, encoding.dimensions(), seed);
  encoding.snap(sites.mutable_view());
  const Array<double> others = encoding.features(sites);

  const Index initial =
      run.trace.initial_size > 0
          ? std::lower_bound(run.completed.begin(), run.completed.end(), run.trace.initial_size) -
                run.completed.begin()
          : std::min(encoding.dimensions() + 1, run.steps() / 3);
  std::vector<Index> ranking(run.steps());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::ranges::stable_sort(ranking, {}, [&](Index step) { return run.standing(step, 0); });
  // Fitting takes most of the time, and hyperparameters drift slowly once the data are many.
  fitting::Options options{.row_limits = fitting::quick_row_limits};
  trials::SavedState state;
  for (const Index step : spread(std::max<Index>(initial, 3), run.steps(), max_checkpoints)) {
    context.checkpoint();
    if (step >= 30) options.refit_growth = 0.25;
    const Observations seen = observe(run, encoding, ranking, step);
    const fitting::Response response = options.family->fit(
        context, options, encoding, {"objective", seen.features, seen.values, step, true}, state);
    const Array<double> candidates =
        space::join_rows(features_of(run, encoding, {&step, 1}), others);
    const std::vector<double> errors = response.predict(context, candidates).standard_error;
    const StandardErrorMeasures measures = standard_error_measures(errors[0], as_column(errors));
    run.ser[step] = measures.ser;
    run.sed[step] = measures.sed;
  }
}

}  // namespace bogeo::analysis
