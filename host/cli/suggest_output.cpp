#include "host/cli/suggest_output.hpp"

#include <algorithm>
#include <cmath>

#include "host/cli/optimizer_flags.hpp"
#include "host/cli/output.hpp"
#include "host/cli/run_output.hpp"
#include "host/cli/suggest_forecast.hpp"
#include "host/core/runtime/check.hpp"
#include "host/tools/analysis/words.hpp"

namespace bogeo::cli {
namespace {

std::vector<std::string> prediction_columns(const SuggestionOutput& output) {
  std::vector<std::string> names;
  for (const std::string& objective : output.objectives) {
    for (const char* prefix : {"predicted_", "standard_error_"})
      names.push_back(prefix + objective);
  }
  return names;
}

std::string with_error(double mean, double error) {
  return io::brief(mean, 4) + " ± " + io::brief(error, 2);
}

std::string judgement(const Optimizer& optimizer, const std::string& name, Index objective,
                      const std::optional<explain::Trust>& trust) {
  if (!trust) {
    return fmt::format(
        "To say what {} to expect takes {}.", io::shortened(name),
        optimizer.space().dimensions() > max_parameters_to_forecast
            ? fmt::format("at most {} parameters", max_parameters_to_forecast)
            : fmt::format("results at {} different settings", min_settings_to_forecast));
  }
  return analysis::joined_sentences(analysis::model_sentences(
      name, *trust,
      trust->predicts ? optimizer.importances(objective) : std::vector<Importance>()));
}

void print_with_expectations(const Optimizer& optimizer, const SuggestionOutput& output,
                             const std::vector<Expectation>& expectations, io::Rows rows) {
  for (std::size_t k = 0; k < expectations.size(); ++k) {
    const auto& [mean, error] = expectations[k].forecast;
    if (mean.empty() || std::isnan(mean[0])) continue;
    rows.header.push_back(expectations.size() > 1 ? "expected " + output.objectives[k]
                                                  : "expected");
    for (std::size_t i = 0; i < mean.size(); ++i)
      rows.cells[i].emplace_back(with_error(mean[i], error[i]));
  }
  print_table(rows);
  for (Index k = 0; k < std::ssize(expectations); ++k) {
    print_paragraph();
    print_paragraph(judgement(optimizer, output.objectives[k], k, expectations[k].trust));
  }
}

}  // namespace

void require_free_columns(const Space& space, const SuggestionOutput& output) {
  if (!output.predictions || output.format != Format::csv) return;
  const std::vector<std::string> names = parameter_names(space);
  for (const std::string& column : prediction_columns(output)) {
    require(std::ranges::count(names, column) == 0,
            "--predictions adds a column {}; rename that parameter or use --format json",
            io::quote(column));
  }
}

void print_suggestions(const Optimizer& optimizer, const std::vector<Trial>& trials,
                       const SuggestionOutput& output) {
  const Space& space = optimizer.space();
  const bool predicts = output.predictions || output.format == Format::table;
  std::vector<Expectation> expectations;
  for (Index k = 0; predicts && k < std::ssize(output.objectives); ++k)
    expectations.push_back(expectation_of(optimizer, trials, k));
  io::Rows rows{parameter_names(space)};
  for (const Trial& trial : trials) rows.cells.push_back(parameter_cells(space, trial.params));
  if (output.format == Format::table)
    return print_with_expectations(optimizer, output, expectations, std::move(rows));

  if (predicts) std::ranges::move(prediction_columns(output), std::back_inserter(rows.header));
  std::vector<Json> items;
  for (std::size_t i = 0; i < trials.size(); ++i) {
    Json& item = items.emplace_back(proposal_json(space, trials[i]));
    for (const Expectation& expectation : expectations) {
      const auto& [mean, error] = expectation.forecast;
      rows.cells[i].insert(rows.cells[i].end(), {mean[i], error[i]});
      item["prediction"]["mean"].push_back(mean[i]);
      item["prediction"]["standard_error"].push_back(error[i]);
    }
  }
  if (output.format == Format::csv) return print_csv(rows);
  print_json(items);
}

}  // namespace bogeo::cli
