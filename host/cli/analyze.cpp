#include <memory>

#include "bogeo/analysis.hpp"
#include "host/cli/command.hpp"
#include "host/cli/optimizer_flags.hpp"
#include "host/cli/output.hpp"
#include "host/cli/report_flags.hpp"
#include "host/cli/table_flags.hpp"
#include "host/tools/logs/trace.hpp"

namespace bogeo::cli {
namespace {

struct AnalyzeFlags : ReportFlags {
  std::vector<std::string> traces;
  AnalysisOptions options;
  std::string space;
  DirectionFlags directions;
  bool no_reconstruct = false;
  bool no_explain = false;
};

int run_analyze(const AnalyzeFlags& flags, const CommonFlags& common) {
  std::vector<std::string> inputs{flags.space, flags.options.optima_file};
  for (const std::string& trace : flags.traces) inputs.push_back(io::storage_path(trace));
  flags.check(inputs);
  AnalysisOptions options = flags.options;
  if (!flags.space.empty()) options.space = Space::from_file(flags.space);
  options.reconstruct = !flags.no_reconstruct;
  options.explain = !flags.no_explain;
  options.maximize_each = flags.directions.each(std::max<Index>(std::ssize(options.objectives), 1));

  Context context(common.context);
  const Analysis analysis = analyze(context, flags.traces, options);
  for (const std::string& warning : analysis.warnings()) warn(warning);
  print_verbatim(common.format == Format::csv    ? analysis.csv()
                 : common.format == Format::json ? analysis.json()
                                                 : analysis.summary());
  Summary written;
  if (!flags.report.empty()) {
    io::write_output(flags.report, io::Output::report, analysis.html());
    written.emplace_back("Report", flags.report);
  }
  if (!flags.figures.empty()) {
    const Index count = std::ssize(analysis.write_figures(flags.figures));
    written.emplace_back("Figures", io::counted(count, "file") + " in " + flags.figures);
  }
  if (common.format == Format::table && !written.empty()) {
    print_paragraph();
    print_summary(written);
  }
  return 0;
}

}  // namespace

Command analyze_command() {
  const auto flags = std::make_shared<AnalyzeFlags>();
  AnalysisOptions& options = flags->options;
  return {
      "analyze",
      "Explain the run of any optimizer, or compare several",
      {{"traces",
        "Tables, workbooks, bogeo journals, Optuna's storage, or the logs of other optimizers and "
        "trackers",
        &flags->traces, true},
       {"--objective", "The column to analyze (default: the layout's own); repeat it for several",
        &options.objectives},
       {"--directions", "For several objectives, a list such as min,max", &flags->directions.list},
       {"--reference", "For their hypervolume, the worst value of each that counts, as 10,0.5",
        numbers_reader("--reference", options.reference)},
       {"--parameters", "The columns that were varied, as A,B (default: the layout's own)",
        &options.parameters},
       {"--ignore", "Columns that are no parameters, as A,B", &options.ignore},
       {"--group", "The columns that tell a table's runs apart, as A,B; or none", &options.group},
       {"--order", "The column that orders the trials; or rows, or reversed", &options.order},
       {"--sheet", "The sheet, in a workbook with several", &options.sheet},
       encoding_flag(options.encoding),
       delimiter_flag(options.delimiter),
       header_row_flag(options.header_row),
       {"--study", "One study of Optuna's storage (default: each is a run)", &options.study},
       {"--space", "A space file with the parameters' types and bounds", &flags->space},
       {"--function", "The built-in function that was optimized, for its bounds and optima",
        &options.function},
       {"--optima", "A table of the known optima, and perhaps of their value",
        &options.optima_file},
       {"--optimal-value", "The best value that the objective can take, for the regrets",
        &options.optimal_value},
       {"--maximize", "Higher values are better", &flags->directions.maximize},
       {"--minimize", "Lower values are better", &flags->directions.minimize},
       flags->report_flag(),
       flags->figures_flag(),
       confirm_flag(options.confirm),
       {"--radius", "What counts as near, in the unit cube (default: a tenth of its diagonal)",
        &options.radius},
       {"--mean-radius", "Of the parameter-free metrics (default: the number of parameters)",
        &options.mean_radius},
       {"--neighbors", "k of the average distance (default: a fifth of the trials, 1 to 5)",
        &options.k},
       {"--draws", "Sample the parameter-free metrics this often (default: exact)", &options.draws},
       {"--seed", "For those draws, and for the candidates of SER and SED", &options.seed},
       {"--no-reconstruct", "Do not rebuild SER and SED, which takes most of the time",
        &flags->no_reconstruct},
       {"--no-explain", "Fit no model, and so find no importances or effects", &flags->no_explain},
       {"--surrogate",
        "That model: gp (the default), forest, or neighbors to use all of a long run",
        &options.surrogate}},
      [flags](const CommonFlags& common) { return run_analyze(*flags, common); }};
}

}  // namespace bogeo::cli
