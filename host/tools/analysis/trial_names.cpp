#include "host/tools/analysis/trial_names.hpp"

#include <fmt/core.h>

#include "host/tools/files/text.hpp"

namespace bogeo::analysis {
namespace {

std::string number_and_label(const io::Trace& trace, Index place) {
  const Index number = trace.numbered ? trace.trials[place].id : trace.lines[place];
  if (trace.labels.empty() || trace.labels[place].empty()) return std::to_string(number);
  return fmt::format("{} ({})", number, io::shortened(trace.labels[place]));
}

}  // namespace

std::string trial_name(const io::Trace& trace, Index place) {
  return (trace.numbered ? "trial " : "row ") + number_and_label(trace, place);
}

std::string trial_name(const Run& run, Index step) {
  return trial_name(run.trace, run.completed[step]);
}

std::string trial_title(const Run& run, Index step) {
  return trial_heading(run) + " " + number_and_label(run.trace, run.completed[step]);
}

std::string trial_heading(const Run& run) {
  return run.trace.numbered ? "Trial" : "Row";
}

io::Cell trial_cell(const Run& run, Index step) {
  if (!run.trace.labels.empty()) return number_and_label(run.trace, run.completed[step]);
  return run.trace.numbered ? run.trial(step).id : run.trace.lines[run.completed[step]];
}

}  // namespace bogeo::analysis
