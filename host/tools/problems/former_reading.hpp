#pragma once

#include <vector>

#include "host/run/trials/history.hpp"
#include "host/tools/problems/table_problem.hpp"

// The first release read percentages as categories, and each spelling of "é" as a letter of its
// own. The runs that it stored hold places among those categories. Only they need any of this.
namespace bogeo::problems {

/// Whether the first release made other categories of any of the table's parameters.
bool was_read_otherwise(const TableProblem& table);

/// Moves points that the first release stored into the table's present space.
void migrate(const TableProblem& table, std::vector<Point>& points);

/// If the first release began the journal on this table, gives the table that journal's space.
/// A journal is only ever appended to, and its space stands in its first line, so it cannot be
/// migrated. Any other journal is left to the optimizer.
BOGEO_INTERNAL void adopt_space_of_journal(const trials::History& stored, TableProblem& table);

}  // namespace bogeo::problems
