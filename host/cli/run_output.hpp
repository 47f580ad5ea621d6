#pragma once

#include "bogeo/analysis.hpp"
#include "bogeo/optimizer.hpp"
#include "host/cli/command.hpp"
#include "host/run/trials/history.hpp"
#include "host/tools/files/json.hpp"
#include "host/tools/report/page.hpp"

namespace bogeo::cli {

/// What `bogeo run` has done, finished or not.
struct RunResult {
  std::string problem;  ///< For people.
  trials::History history;
  Index constraints = 0;
  std::vector<Trial> best;  ///< At most one, or the Pareto set.
  AnalysisOptions known;    ///< The optima, where they are known.
  double seconds = 0;
  std::vector<std::string> columns{};  ///< The objectives' names, if they come from a table.
};

/// Throws InvalidArgument if a parameter has the name of another column of `--format csv`.
void require_distinct_columns(const Space& space, Index objectives, Index constraints);

void print_run(Context& context, const RunResult& result, Format format);
report::Page report_of(Context& context, const RunResult& result);

/// The trial's parameters by name, and why it was proposed.
Json proposal_json(const Space& space, const Trial& trial);

}  // namespace bogeo::cli
