#include "bogeo/analysis.hpp"

#include <algorithm>

#include "host/core/runtime/check.hpp"
#include "host/tools/analysis/formats.hpp"
#include "host/tools/analysis/methods.hpp"
#include "host/tools/analysis/objectives.hpp"
#include "host/tools/analysis/state.hpp"
#include "host/tools/analysis/words.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo {

std::vector<std::string> Analysis::run_names() const {
  std::vector<std::string> names;
  for (const analysis::Run& run : state_->runs) names.push_back(run.name);
  return names;
}

std::vector<NamedCurve> Analysis::curves(Index run) const {
  const Index count = std::ssize(state_->runs);
  require(run >= 0 && run < count, "curves: run = {}, but the analysis has {}", run,
          io::counted(count, "run"));
  return state_->runs[run].curves();
}

std::vector<std::string> Analysis::warnings() const {
  std::vector<std::string> all;
  for (const analysis::Run& run : state_->runs)
    all.insert(all.end(), run.trace.warnings.begin(), run.trace.warnings.end());
  return all;
}

std::string Analysis::summary() const {
  return analysis::summary_text(state_->runs) + analysis::methods_text(state_->runs);
}

std::string Analysis::csv() const {
  return analysis::csv_text(state_->runs);
}

std::string Analysis::json() const {
  return analysis::json_text(state_->runs);
}

Analysis analysis::make_analysis(Context& context, std::vector<io::Trace> traces,
                                 const AnalysisOptions& options) {
  require(!traces.empty(), "analyze: there are no traces");
  std::vector<analysis::Run> runs = analysis::analyze_traces(context, std::move(traces), options);
  std::string complaints;
  for (analysis::Run& run : runs) {
    if (run.analyzable()) continue;
    run.trace.warnings.push_back(
        fmt::format("{} ({}) has too little to analyze, which takes two completed trials: {}",
                    run.trace.part.empty() ? run.trace.source : run.name, run.trace.layout,
                    analysis::tally(run)));
    complaints.append(complaints.empty() ? "" : "; ").append(run.trace.warnings.back());
  }
  require(std::any_of(runs.begin(), runs.end(), [](auto& run) { return run.analyzable(); }), "{}",
          complaints);
  add_uniform_scores(context, options, runs);
  return Analysis(std::make_shared<Analysis::State>(Analysis::State{std::move(runs)}));
}

Analysis analyze(Context& context, const std::vector<std::string>& paths,
                 const AnalysisOptions& options) {
  const io::TraceOptions reading = analysis::trace_options(options, std::ssize(paths));
  std::vector<io::Trace> traces;
  for (const std::string& path : paths) {
    context.checkpoint();
    const auto read = [&](const io::TraceOptions& own) { return io::read_traces(path, own); };
    for (io::Trace& trace : analysis::read_objectives(options, reading, read))
      traces.push_back(std::move(trace));
  }
  return analysis::make_analysis(context, std::move(traces), options);
}

}  // namespace bogeo
