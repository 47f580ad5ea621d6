#include <cmath>
#include <map>
#include <memory>

#include "host/cli/command.hpp"
#include "host/cli/optimizer_flags.hpp"
#include "host/cli/output.hpp"
#include "host/cli/progress.hpp"
#include "host/cli/report_flags.hpp"
#include "host/cli/table_flags.hpp"
#include "host/core/runtime/check.hpp"
#include "host/tools/report/estimate_report.hpp"

namespace bogeo::cli {
namespace {

using problems::EstimateStep;
using problems::Field;

struct EstimateFlags : ReportFlags {
  std::string raster;
  io::TableOptions reading{.sheet_argument = "--sheet"};
  std::string function;
  std::string observation;
  std::string policy = "gp-dc";
  std::optional<Index> budget;
  std::optional<Index> mesh;
  EstimatorOptions options;
};

EstimatorOptions estimator_options(const EstimateFlags& flags) {
  EstimatorOptions options = flags.options;
  if (!flags.observation.empty()) options.observation = parse_observation(flags.observation);
  options.policy = parse_policy(flags.policy);
  if (flags.mesh) options.mesh = {*flags.mesh};
  options.subject = flags.function.empty() ? "raster" : flags.function;
  options.warn = warn;
  return options;
}

/// The journal's finished steps, with their scores worked out again.
std::vector<EstimateStep> earlier_steps(const Context& context, const Field& field,
                                        const Estimator& estimator) {
  EstimatorOptions options = estimator.options();
  const std::string journal = std::exchange(options.journal, {});
  Estimator replica(context, field.bounds, options);
  std::vector<EstimateStep> steps;
  for (const auto& [probe, value] : estimator.measurements()) {
    if (!value) continue;
    const double expected = field.measure(estimator, probe);
    require(std::abs(*value - expected) <= 1e-9 * std::abs(expected) + 1e-300,
            "{}: step {} measured {}, but {} gives {}; use another journal for other data",
            io::printable(journal), probe.id + 1, *value, field.name, expected);
    replica.add(probe, *value);
    steps.push_back({probe, *value, field.r2(replica.predict(field.grid).mean)});
  }
  return steps;
}

void take_steps(const Field& field, Estimator& estimator, Index budget,
                std::vector<EstimateStep>& steps) {
  Progress progress(field.name, budget, std::ssize(steps));
  while (std::ssize(steps) < budget) {
    steps.push_back(problems::take_step(field, estimator));
    progress.update(std::ssize(steps), "R² " + io::brief(steps.back().r2, 3));
  }
}

void print_estimate_summary(const Context& context, const Field& field, const Estimator& estimator,
                            const std::vector<EstimateStep>& steps) {
  std::map<double, Index> counts;
  for (const EstimateStep& step : steps) ++counts[step.probe.width];
  std::string widths;
  for (const auto& [width, count] : counts)
    widths += fmt::format("{}{} (×{})", widths.empty() ? "" : ", ", io::brief(width, 4), count);

  const EstimatorOptions& options = estimator.options();
  const EstimatorFit fit = estimator.fit();
  print_summary(
      {{"estimated", field.name},
       {"policy", fmt::format("{}, seed {}", name_of(options.policy), options.seed)},
       {"observations", fmt::format("{} ({})", steps.size(),
                                    name_of(options.observation.value_or(Observation::point)))},
       {"widths", widths},
       {"R²", io::brief(steps.back().r2, 4)},
       {"length scale", io::brief(fit.length_scale, 3)},
       {"noise", io::brief(std::sqrt(fit.noise_variance), 3)},
       {"device", fmt::format("{}, {}", context.device_used(), context.vector_target())}});
}

Json estimate_json(const Context& context, const Field& field, const Estimator& estimator,
                   const std::vector<EstimateStep>& steps) {
  const EstimatorOptions& options = estimator.options();
  const EstimatorFit fit = estimator.fit();
  return Json::object({{"name", field.name},
                       {"observation", name_of(options.observation.value_or(Observation::point))},
                       {"policy", name_of(options.policy)},
                       {"seed", options.seed},
                       {"r2", steps.back().r2},
                       {"length_scale", fit.length_scale},
                       {"signal_variance", fit.signal_variance},
                       {"noise_variance", fit.noise_variance},
                       {"device", context.device_used()},
                       {"steps", io::json_of(report::estimate_rows(field, steps))}});
}

int estimate(const EstimateFlags& flags, const CommonFlags& common) {
  require(flags.raster.empty() != flags.function.empty(),
          "estimate takes either --raster FILE or --function random-curve:SEED");
  // Each step refits a model of all the observations, so many more would never end.
  constexpr Index max_steps = 100'000;
  require(flags.budget.value_or(1) >= 1 && flags.budget.value_or(1) <= max_steps,
          "--budget takes a positive number, with a limit of {}, not {}", max_steps,
          flags.budget.value_or(1));
  flags.check({flags.raster, flags.options.journal});
  const EstimatorOptions options = estimator_options(flags);
  const Field field = flags.raster.empty() ? problems::function_field(flags.function)
                                           : problems::raster_field(flags.raster, flags.reading);
  for (const std::string& warning : field.warnings) warn(warning);

  const Context context(common.context);
  Estimator estimator(context, field.bounds, options);
  flags.check({options.journal});  // a new journal can only be recognized now that it exists
  std::vector<EstimateStep> steps = earlier_steps(context, field, estimator);
  take_steps(field, estimator, flags.budget.value_or(field.dimension() == 1 ? 35 : 50), steps);

  if (common.format == Format::table) print_estimate_summary(context, field, estimator, steps);
  if (common.format == Format::csv) print_csv(report::estimate_rows(field, steps));
  if (common.format == Format::json) print_json(estimate_json(context, field, estimator, steps));
  if (flags.wanted()) flags.write(report::estimate_report(field, estimator, steps));
  return 0;
}

}  // namespace

Command estimate_command() {
  const auto flags = std::make_shared<EstimateFlags>();
  return {
      "estimate",
      "Map a curve or a surface with few measurements, choosing where and how widely to look",
      {{"--raster", "A table of numbers to map, stretched over the unit square", &flags->raster},
       {"--sheet", "Its sheet, if it is a workbook with several", &flags->reading.sheet},
       encoding_flag(flags->reading.encoding),
       delimiter_flag(flags->reading.delimiter),
       header_row_flag(flags->reading.header_row),
       {"--function", "random-curve:SEED, or a benchmark of one or two coordinates",
        &flags->function},
       {"--observation", "window (the default) or gradient on a curve, disc on a surface, or point",
        &flags->observation},
       {"--policy", "gp-dc (the default), random or narrowest", &flags->policy},
       {"--budget", "Observations in all (default: 35 for a curve, 50 for a surface)",
        &flags->budget},
       {"--seed", "Of the random numbers (default: 0)", &flags->options.seed},
       {"--widths", "The widths to choose from, such as 0,0.1,0.2 (default: nine)",
        numbers_reader("--widths", flags->options.widths)},
       {"--mesh", "Nodes along each coordinate (default: 120, or 30 on a square)", &flags->mesh},
       {"--draws", "Posterior draws for each step (default: 200 for windows, else 300)",
        &flags->options.draws},
       {"--exponent", "Of the distance correlation, between 0 and 2 (default: 1)",
        &flags->options.exponent},
       {"--journal", "Record every observation here, and resume from it", &flags->options.journal},
       flags->report_flag(),
       flags->figures_flag()},
      [flags](const CommonFlags& common) { return estimate(*flags, common); }};
}

}  // namespace bogeo::cli
