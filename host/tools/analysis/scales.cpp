#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/tools/analysis/parts.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::analysis {
namespace {

constexpr std::size_t early_trials = 10;

double median_of(std::vector<double> values) {
  std::nth_element(values.begin(), values.begin() + std::ssize(values) / 2, values.end());
  return values[values.size() / 2];
}

/// A search on a log scale crowds the low end of a wide range from its start, whereas one that
/// converges on a small value does so only later.
bool looks_logarithmic(const Run& run, Index place) {
  const Parameter& parameter = run.trace.parameters[place];
  if (parameter.low <= 0 || parameter.high < 100 * parameter.low) return false;
  std::vector<double> values;
  for (Index step = 0; step < run.steps(); ++step) {
    const double value = run.trial(step).params[place];
    if (!std::isnan(value)) values.push_back(value);
  }
  if (values.size() < early_trials) return false;
  const std::vector<double> early(values.begin(), values.begin() + early_trials);
  return std::max(median_of(early), median_of(values)) < parameter.high / 10;
}

/// What all the runs show of the parameters of one name.
struct Scale {
  double low = INFINITY;
  double high = -INFINITY;
  bool log = false;
  bool positive_optima = true;

  void take_in(const Run& run, Index place) {
    const Parameter& parameter = run.trace.parameters[place];
    low = std::min(low, parameter.low);
    high = std::max(high, parameter.high);
    log = log || (run.trace.declared ? parameter.log : looks_logarithmic(run, place));
    for (Index i = 0; i < run.optima.rows(); ++i)
      positive_optima = positive_optima && !(run.optima(i, place) <= 0);
  }
};

/// Distances in two runs can be compared only if both are scaled alike.
void share_scales(std::vector<Run>& runs) {
  const auto for_each_range = [&](const auto& visit) {
    for (Run& run : runs) {
      for (Index place = 0; place < std::ssize(run.trace.parameters); ++place) {
        Parameter& parameter = run.trace.parameters[place];
        if (!is_categorical(parameter) && run.steps() > 0) visit(run, place, parameter);
      }
    }
  };
  std::map<std::string, Scale> scales;
  for_each_range([&](const Run& run, Index place, const Parameter& parameter) {
    scales[parameter.name].take_in(run, place);
  });
  for_each_range([&](Run& run, Index /*place*/, Parameter& parameter) {
    if (run.trace.declared) return;
    const Scale& scale = scales.at(parameter.name);
    if (scale.low != parameter.low || scale.high != parameter.high) run.shares_bounds = true;
    parameter.low = scale.low;
    parameter.high = scale.high;
    parameter.log = scale.log && scale.low > 0 && scale.positive_optima;
  });
}

/// Constant parameters add nothing to distances, but would count as dimensions.
void drop_constants(Run& run) {
  std::vector<Parameter>& parameters = run.trace.parameters;
  const auto constant = [](const Parameter& p) { return p.low == p.high && p.choices.size() <= 1; };
  if (run.trace.declared || std::all_of(parameters.begin(), parameters.end(), constant)) return;
  std::vector<Index> kept;
  for (Index j = 0; j < std::ssize(parameters); ++j) {
    if (constant(parameters[j])) {
      run.constants.push_back(parameters[j].name);
    } else {
      kept.push_back(j);
    }
  }
  const auto keep = [&](std::span<const double> point, std::span<double> target) {
    for (std::size_t j = 0; j < kept.size(); ++j) target[j] = point[kept[j]];
  };
  for (Trial& trial : run.trace.trials) {
    keep(trial.params, trial.params);
    trial.params.resize(kept.size());
  }
  Array<double> optima(run.optima.rows(), std::ssize(kept));
  for (Index i = 0; i < optima.rows(); ++i) keep(run.optima.row(i), optima.row(i));
  run.optima = std::move(optima);
  std::erase_if(parameters, constant);
}

void warn_of_values_out_of_bounds(Run& run) {
  for (std::size_t j = 0; j < run.trace.parameters.size(); ++j) {
    const Parameter& parameter = run.trace.parameters[j];
    Index outside = 0;
    for (Index step = 0; step < run.steps() && !is_categorical(parameter); ++step) {
      const double value = run.trial(step).params[j];
      outside += value < parameter.low || value > parameter.high ? 1 : 0;
    }
    if (outside == 0) continue;
    run.trace.warnings.push_back(fmt::format(
        "{}: {} is outside its bounds [{}, {}] in {}", run.trace.source, io::quote(parameter.name),
        parameter.low, parameter.high, io::counted(outside, "trial")));
  }
}

}  // namespace

void settle_scales(std::vector<Run>& runs) {
  share_scales(runs);
  for (Run& run : runs) {
    drop_constants(run);
    warn_of_values_out_of_bounds(run);
  }
}

double unit_coordinate(const Parameter& parameter, double value) {
  if (is_categorical(parameter) || std::isnan(value)) return value;
  if (parameter.low == parameter.high) return 0;
  // Halving is exact, and keeps the differences from overflowing.
  const double factor = std::isfinite(parameter.high - parameter.low) ? 1 : 0.5;
  const auto place = [&](double x) { return parameter.log ? std::log(x) : factor * x; };
  return (place(value) - place(parameter.low)) / (place(parameter.high) - place(parameter.low));
}

}  // namespace bogeo::analysis
