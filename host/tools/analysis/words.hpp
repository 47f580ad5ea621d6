#pragma once

#include <string>
#include <vector>

#include "host/tools/analysis/run.hpp"
#include "host/tools/files/csv.hpp"
#include "host/tools/files/plain_text.hpp"

// A run in words and small tables, for the terminal and the report alike.
namespace bogeo::analysis {

/// How many of a point's parameters fit in a sentence or a table's cell.
inline constexpr Index brief_parameters = 4;

/// What the run found, when it explored, and whether to go on.
BOGEO_INTERNAL std::vector<std::string> sentences(const Run& run);
BOGEO_INTERNAL std::string paragraph(const Run& run);
BOGEO_INTERNAL std::string joined_sentences(const std::vector<std::string>& sentences);

/// Whether to go on, for a run with one objective and a best setting.
std::string advice_sentence(const Run& run);

/// How far to trust the model of one of `run.explanations`, and what matters to it.
BOGEO_INTERNAL std::vector<std::string> model_sentences(const Run& run, Index objective);

/// Those of every objective that has a model, as one paragraph; or empty.
BOGEO_INTERNAL std::string model_paragraph(const Run& run);

/// How the trace was read: layout, objective, parameters, bounds, and what was left out.
io::Summary reading(const Run& run);

/// "57 completed, 3 left out (2 failed, 1 pruned)".
BOGEO_INTERNAL std::string tally(const Run& run);

/// How many trials were left out for each reason.
std::vector<std::pair<std::string, Index>> reasons_left_out(const Run& run);

/// "x1 = 3.14, gas = Air". If there is no room for all, it has those that matter most.
std::string point_text(const Run& run, std::span<const double> point,
                       Index most = brief_parameters);

/// The places of the parameters: in their own order if there is room for all of them, and
/// otherwise those that matter most first.
BOGEO_INTERNAL std::vector<Index> quoting_order(const Run& run, bool room_for_all);

/// A curve's key as a heading, such as "PF average degree".
std::string title_of(std::string_view key);

/// The last step that lay farther than the radius from all before it; 0 if none did.
Index last_exploring_step(const Run& run);

/// Curves that describe one step each are averaged; the others describe the whole run already.
bool describes_steps(std::string_view key);

/// The mean of the entries that are not NaN.
double mean_of(const Curve& curve);

/// The diagnostics at the end, with a column for each run.
io::Rows final_figures(std::span<const Run> runs);

io::Rows visit_table(const Run& run);
io::Rows region_table(const Run& run);

}  // namespace bogeo::analysis
