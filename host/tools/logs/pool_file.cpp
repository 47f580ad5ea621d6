#include "host/tools/logs/pool_file.hpp"

#include <cmath>

#include "host/core/runtime/check.hpp"
#include "host/run/space/rules.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/trace.hpp"

namespace bogeo::io {

std::string objection(const Space& space, const Point& params) {
  for (Index j = 0; j < space.dimensions(); ++j) {
    if (std::isnan(params[j]) && space.rules().conditions.active(j, params))
      return space.parameters()[j].name + " is blank";
  }
  try {
    space.check(params);
  } catch (const InvalidArgument& error) {
    return error.what();
  }
  return {};
}

Space read_pool(const std::string& path, const TableOptions& options, const Space& space,
                std::vector<std::string>& warnings) {
  const Table table = without_summary_rows(read_table(path, options));
  warnings.insert(warnings.end(), table.warnings().begin(), table.warnings().end());
  std::vector<Point> rows(table.rows());
  for (const Parameter& parameter : space.parameters()) {
    const std::vector<double> column =
        read_parameter(table, table.index_of(parameter.name), parameter);
    for (Index row = 0; row < table.rows(); ++row) rows[row].push_back(column[row]);
  }

  std::vector<Point> pool;
  std::string first_cause;
  for (Index row = 0; row < table.rows(); ++row) {
    std::string why = objection(space, rows[row]);
    if (why.empty() && !space.allows(rows[row])) why = "it is off a step or breaks a constraint";
    if (why.empty()) {
      pool.push_back(std::move(rows[row]));
    } else if (first_cause.empty()) {
      first_cause = fmt::format("; on {}, {}", table.place(row), printable(why));
    }
  }
  require(!pool.empty(), "no row of the pool {} lies in the space{}", table.source(), first_cause);
  if (!first_cause.empty()) {
    warnings.push_back(fmt::format("{}: left out {} of the pool{}", table.source(),
                                   counted(table.rows() - std::ssize(pool), "row"), first_cause));
  }
  return Space(space.parameters(), pool).with_constraints(space.constraints());
}

}  // namespace bogeo::io
