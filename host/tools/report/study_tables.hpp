#pragma once

#include "host/tools/files/csv.hpp"
#include "host/tools/study/summary.hpp"

// A study's results as tables for people, with a row for each strategy.
namespace bogeo::report {

/// "Median (quartiles)" or "Mean ± standard error".
std::string statistic_words(const studies::Plan& plan);

/// What a problem is scored by, unless its heading in `score_table` names something else.
BOGEO_INTERNAL std::string usual_score(const studies::Plan& plan);

/// A column for each problem, with its score, and one with the mean rank over all of them.
BOGEO_INTERNAL io::Rows score_table(const studies::Summary& summary, bool with_spread);

/// A column for each problem whose regret is known, and their average. No rows if there is none.
BOGEO_INTERNAL io::Rows normalized_table(const studies::Summary& summary, bool with_spread);

/// The other way round: a row for each metric, and a column for each strategy.
io::Rows metric_table(const studies::Summary& summary, Index problem);

/// Whether the row's score is better or worse than the column's, and the p-value.
io::Rows test_table(const studies::Summary& summary, Index problem);

/// The metrics that any strategy has on the problem.
std::vector<std::string> metrics_on(const studies::Summary& summary, Index problem);

}  // namespace bogeo::report
