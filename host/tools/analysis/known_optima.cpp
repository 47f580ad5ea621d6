#include <algorithm>
#include <cmath>

#include "host/core/runtime/check.hpp"
#include "host/models/diagnostics/optima.hpp"
#include "host/tools/analysis/parts.hpp"
#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::analysis {
namespace {

constexpr Index max_optima = 1000;

/// The built-in function of a journal, recognized by the objective's name and by the bounds.
std::optional<Benchmark> recorded_function(const io::Trace& trace) {
  if (!trace.declared || !trace.lines.empty() || trace.maximize) return std::nullopt;
  try {
    Benchmark function = benchmark(trace.objective);
    if (Space::box(function.bounds()).parameters() == trace.parameters) return function;
  } catch (const InvalidArgument&) {
    // The objective has some other name.
  }
  return std::nullopt;
}

void use_function(const Benchmark& function, Run& run) {
  run.optima = function.optima();
  run.optimal_value = function.minimum();
  if (run.trace.maximize) {
    // A run that maximizes a test function was given its negative.
    run.optimal_value = -function.minimum();
    run.trace.warnings.push_back(fmt::format("{} is maximized, so its values are taken for -{}",
                                             run.trace.source, function.name()));
  }
  for (const Index place : run.completed) {
    Trial& trial = run.trace.trials[place];
    for (std::size_t j = 0; j < trial.params.size(); ++j) {
      require(!std::isnan(trial.params[j]), "{}: {} has no value for {}, which {} needs",
              run.trace.source, trial_name(run.trace, place),
              io::quote(run.trace.parameters[j].name), function.name());
    }
    if (trial.constraints.empty()) trial.constraints = function.constraints(trial.params);
  }
}

/// By name, or by position if the table has no header or just as many columns as there are
/// parameters, none of them named like one.
std::vector<std::optional<Index>> optimum_columns(const io::Table& table, const Run& run) {
  const std::vector<Parameter>& parameters = run.trace.parameters;
  std::vector<std::optional<Index>> columns;
  for (const Parameter& parameter : parameters) {
    std::optional<Index> column = table.find(parameter.name);
    for (const char* prefix : {"params_", "config/"}) {
      if (!column) column = table.find(prefix + parameter.name);
    }
    columns.push_back(column);
  }
  const bool unnamed =
      std::count(columns.begin(), columns.end(), std::nullopt) == std::ssize(columns);
  for (Index j = 0; j < std::ssize(columns); ++j) {
    if (unnamed && table.columns() == std::ssize(columns)) columns[j] = j;
    const bool constant =
        parameters[j].low == parameters[j].high && parameters[j].choices.size() <= 1;
    if (!columns[j] && !constant) columns[j] = table.index_of(parameters[j].name);
  }
  return columns;
}

/// An optimum may have a category that the run never tried.
void admit_choices(const io::Table& table, Index column, Parameter& parameter) {
  for (const std::string& choice : table.column(column).categories) {
    if (!io::find_name(parameter.choices, choice)) parameter.choices.push_back(choice);
  }
}

bool is_conditional(const Run& run, Index parameter) {
  return std::any_of(run.completed.begin(), run.completed.end(), [&](Index place) {
    return std::isnan(run.trace.trials[place].params[parameter]);
  });
}

void read_optima(const AnalysisOptions& options, Run& run) {
  const io::Table table =
      io::read_table(options.optima_file, {.header_optional = true, .encoding = options.encoding});
  require(table.rows() >= 1 && table.rows() <= max_optima, "{} has {}, but must have 1 to {}",
          table.source(), io::counted(table.rows(), "optimum", "optima"), max_optima);
  run.trace.warnings.insert(run.trace.warnings.end(), table.warnings().begin(),
                            table.warnings().end());
  const std::vector<std::optional<Index>> columns = optimum_columns(table, run);
  run.optima = Array<double>(table.rows(), std::ssize(columns));
  for (Index j = 0; j < std::ssize(columns); ++j) {
    Parameter& parameter = run.trace.parameters[j];
    if (columns[j] && !parameter.choices.empty() && !run.trace.declared)
      admit_choices(table, *columns[j], parameter);
    const std::vector<double> values = columns[j]
                                           ? io::read_parameter(table, *columns[j], parameter)
                                           : std::vector<double>(table.rows(), parameter.low);
    const bool conditional = is_conditional(run, j);
    for (Index i = 0; i < table.rows(); ++i) {
      run.optima(i, j) = values[i];
      if (std::isnan(values[i]) && !conditional)
        table.reject_cell(i, columns[j].value_or(0), "it has no value, though every trial has one");
    }
  }

  std::optional<Index> objective = table.find(run.trace.objective);
  if (!objective) objective = table.find("value");
  if (!objective || std::count(columns.begin(), columns.end(), objective) > 0) return;
  double least = NAN;
  for (const double value : table.numbers(*objective))
    least = std::fmin(least, run.signed_for_loss(value));
  if (std::isfinite(least)) run.optimal_value = run.signed_for_loss(least);
}

void check_optima(const Array<double>& optima, const Run& run) {
  require(optima.columns() == std::ssize(run.trace.parameters),
          "optima has {} columns, but {} has {}", optima.columns(), run.trace.source,
          io::counted(std::ssize(run.trace.parameters), "parameter"));
  for (Index i = 0; i < optima.size(); ++i) {
    const Parameter& parameter = run.trace.parameters[i % optima.columns()];
    const double value = optima[i];
    const bool is_choice =
        value >= 0 && value < std::ssize(parameter.choices) && value == std::floor(value);
    require(parameter.choices.empty() ? std::isfinite(value) && (value > 0 || !parameter.log)
                                      : is_choice,
            "optima has {} in row {}, which is no value of {}", value, i / optima.columns(),
            io::quote(parameter.name));
  }
}

/// Widens the range of a parameter that the run never varied to cover the optima, so that it is
/// not dropped as a constant.
void widen_constants(Run& run) {
  for (Index j = 0; j < run.optima.columns() && !run.trace.declared; ++j) {
    Parameter& parameter = run.trace.parameters[j];
    if (parameter.low != parameter.high || !parameter.choices.empty()) continue;
    for (Index i = 0; i < run.optima.rows(); ++i) {
      parameter.low = std::fmin(parameter.low, run.optima(i, j));
      parameter.high = std::fmax(parameter.high, run.optima(i, j));
    }
    if (parameter.low != parameter.high) parameter.type = Parameter::Type::real;
  }
}

}  // namespace

void add_known_optima(const AnalysisOptions& options, Run& run) {
  run.function =
      options.function.empty() ? recorded_function(run.trace) : benchmark(options.function);
  if (run.function) use_function(*run.function, run);
  if (!options.optima_file.empty()) read_optima(options, run);
  if (!options.optima.empty()) {
    require(options.optima_file.empty(), "give the optima or a file of them, but not both");
    check_optima(options.optima, run);
    run.optima = options.optima;
  }
  widen_constants(run);
  if (options.optimal_value) run.optimal_value = options.optimal_value;
  require(std::isfinite(run.optimal_value.value_or(0)), "the optimal value must be finite");
}

void add_visits(Context& context, const diagnostics::PathMetric& path_metric,
                MatrixView<const double> unit_optima, Run& run) {
  for (Index optimum = 0; optimum < unit_optima.rows; ++optimum) {
    const Array<double> distances =
        path_metric.between(context, unit_optima.slice_rows(optimum, 1), run.unit);
    Visit visit{*std::min_element(distances.begin(), distances.end()), std::nullopt};
    for (Index step = 0; step < run.steps(); ++step) {
      if (distances[step] <= run.metrics.radius && visit.count++ == 0) visit.first = step;
    }
    run.visits.push_back(visit);
  }
  run.hausdorff =
      diagnostics::Approach(context, "analyze", run.unit, unit_optima, path_metric).hausdorff(1);
}

}  // namespace bogeo::analysis
