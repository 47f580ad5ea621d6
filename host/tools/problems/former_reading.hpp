#pragma once

#include <string>
#include <vector>

#include "host/run/trials/history.hpp"
#include "host/tools/problems/table_problem.hpp"

// The first release read percentages as categories, and each spelling of "é" as a letter of its
// own. The runs that it stored have places among those categories, and must still be found.
namespace bogeo::problems {

/// The categories that the first release made of a column, unless they are those of `column`.
FormerChoices former_choices(const io::Table& table, const std::vector<Index>& rows, Index index,
                             const io::Column& column);

/// A point that the first release stored, in the table's present space.
Point migrated(const TableProblem& table, Point point);

/// If the first release began the journal on this table, gives the table that journal's space, so
/// that the run goes on exactly as it would have. Any other journal is left to the optimizer.
void adopt_space_of_journal(const trials::History& stored, TableProblem& table);

}  // namespace bogeo::problems
