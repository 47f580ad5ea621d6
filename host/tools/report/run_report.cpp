#include "host/tools/report/run_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/tools/analysis/replicates.hpp"
#include "host/tools/analysis/state.hpp"
#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/analysis/words.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/report/sections.hpp"

namespace bogeo::report {
namespace {

using analysis::Run;

/// More runs than this are compared by their curves and figures alone.
constexpr std::size_t max_detailed_runs = 8;

/// Charts thin the series that are longer than about this.
constexpr Index long_run = 1000;

std::vector<Headline> headlines_of(const Run& run, Index best) {
  const analysis::Replicates replicates = analysis::replicates_of(run, best);
  std::vector<Headline> items{{"Best value", io::brief(run.mean_value(best)),
                               replicates.steps.size() > 1
                                   ? analysis::replicates_text(replicates)
                                   : "from " + analysis::trial_name(run, best)}};
  if (run.objectives.size() > 1) {
    items = {
        {"Pareto front", io::counted(std::ssize(run.front.steps), "trial"), "that no other beats"}};
    if (!run.front.hypervolume.empty())
      items.push_back(
          {"Hypervolume", io::brief(run.front.hypervolume.back(), 4), "up to the reference"});
  } else if (run.visits.empty()) {
    const Index count = std::ssize(run.regions);
    items.push_back({"Good regions",
                     fmt::format("{}{}", count, count == analysis::max_regions ? "+" : ""),
                     "the optima are not known"});
  } else {
    items.push_back({"Optima found", fmt::format("{} of {}", run.optima_found(), run.visits.size()),
                     fmt::format("within a radius of {}", io::brief(run.metrics.radius, 3))});
  }
  const Index last = analysis::last_exploring_step(run);
  const Index since = run.steps() - 1 - last;
  items.push_back({"Last exploration", analysis::trial_title(run, last),
                   since > 0 ? io::counted(since, "trial") + " before the end" : "the last one"});
  const Index left_out = std::ssize(run.trace.trials) - run.steps();
  items.push_back({"Completed trials", std::to_string(run.steps()),
                   left_out > 0 ? fmt::format("{} left out", left_out) : "none left out"});
  return items;
}

void add_correlations(Page& page, const Run& run, const std::string& title_suffix) {
  const std::vector<NamedCurve> curves = run.diagnostics();
  CorrelationChart chart{
      {"Spearman's rank correlation" + title_suffix,
       "Blue pairs rise and fall together over the run, and orange ones move against each other. "
       "Columns are numbered as the rows are; PF is parameter-free."},
      {},
      analysis::correlations(curves)};
  for (const NamedCurve& curve : curves) chart.names.push_back(analysis::title_of(curve.name));
  page.add(chart);
}

void add_reading(Page& page, const Run& run, const std::string& title_suffix) {
  io::Rows table{{"", ""}};
  for (const auto& [label, text] : analysis::reading(run)) table.cells.push_back({label, text});
  for (const std::string& warning : run.trace.warnings) table.cells.push_back({"Warning", warning});
  page.add({"How the trace was read" + title_suffix, ""}, table);
}

Page titled_page(std::span<const Run> runs) {
  if (runs.size() == 1) {
    const io::Trace& trace = runs[0].trace;
    const bool several = !trace.objectives.empty();
    return {runs[0].name,
            fmt::format("{} {} over {}",
                        several          ? "Trading off"
                        : trace.maximize ? "Maximizing"
                                         : "Minimizing",
                        several ? io::listed(trace.objectives, 6) : io::shortened(trace.objective),
                        io::counted(std::ssize(trace.parameters), "parameter"))};
  }
  std::vector<std::string> names;
  for (const Run& run : runs) names.push_back(run.name);
  return {fmt::format("{} runs compared", runs.size()), io::listed(names, 6)};
}

}  // namespace

Page run_report(std::span<const Run> runs) {
  const bool comparing = runs.size() > 1;
  const auto suffix = [&](const Run& run) { return comparing ? ": " + run.name : std::string(); };
  Page page = titled_page(runs);
  add_methods(page, runs);
  std::vector<const Run*> drawn;
  for (const Run& run : runs) {
    page.add_paragraph((comparing ? run.name + ": " : "") + analysis::paragraph(run));
    if (run.analyzable()) drawn.push_back(&run);
  }
  if (comparing) {
    page.add({"Side by side", "PF is parameter-free. The charts below explain each measure."},
             analysis::final_figures(runs), true);
  } else if (const std::optional<Index> best = runs[0].best; best && !drawn.empty()) {
    page.add(headlines_of(runs[0], *best));
  }

  if (std::any_of(drawn.begin(), drawn.end(), [](auto* run) { return run->steps() > long_run; }))
    page.add_paragraph("The charts draw a sample of a long run. The figures use every trial.");
  const bool detailed = !drawn.empty() && drawn.size() <= max_detailed_runs;
  add_fronts(page, drawn, detailed);
  if (detailed && !comparing) add_models(page, drawn);
  if (!drawn.empty()) add_curves(page, drawn);
  if (detailed && comparing) add_models(page, drawn);
  if (detailed) {
    page.add_heading("Where it searched");
    for (const Run* run : drawn) add_search_path(page, *run, suffix(*run));
    for (const Run* run : drawn) add_arm_gains(page, *run, suffix(*run));
    page.add_heading("How the measures relate");
    for (const Run* run : drawn) add_correlations(page, *run, suffix(*run));
  }
  page.add_heading("Details");
  for (const Run& run : runs) add_reading(page, run, suffix(run));
  if (!comparing) page.add({"Figures", "PF is parameter-free."}, analysis::final_figures(runs));
  return page;
}

}  // namespace bogeo::report

std::string bogeo::Analysis::html() const {
  return report::run_report(state_->runs).html();
}

std::vector<std::string> bogeo::Analysis::write_figures(const std::string& folder) const {
  return report::run_report(state_->runs).write_figures(folder);
}
