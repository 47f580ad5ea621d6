#pragma once

#include <map>
#include <string>
#include <vector>

#include "bogeo/space.hpp"
#include "host/tools/logs/trace.hpp"

namespace bogeo::problems {

/// Finished experiments, replayed: the designs are a pool, and evaluating one looks it up.
struct TableProblem {
  Space space;
  std::vector<std::string> objectives;

  /// For each point of the pool, the mean of its replicates in each objective.
  std::map<Point, std::vector<double>> results;

  std::vector<std::string> warnings;

  /// The rows that have results, and the parameters' columns: for opening stored runs.
  io::Table rows;
  std::vector<Index> columns;
};

/// Of `reading`, the parameters and the columns to ignore count, as they do for a trace.
/// Rows that lack a result are left out, with a warning.
BOGEO_INTERNAL TableProblem table_problem(const io::Table& table,
                                          const std::vector<std::string>& objectives,
                                          io::TraceOptions reading);

/// Whether each objective is maximized. Throws InvalidArgument, offering `answers`, unless the
/// table records that.
BOGEO_INTERNAL std::vector<bool> recorded_directions(const io::Table& table,
                                                     const std::vector<std::string>& objectives,
                                                     std::string_view answers);

}  // namespace bogeo::problems
