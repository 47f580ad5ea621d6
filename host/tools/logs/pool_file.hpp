#pragma once

#include <string>
#include <vector>

#include "bogeo/space.hpp"
#include "host/tools/tables/table.hpp"

namespace bogeo::io {

/// Why a row of a table is no point of the space; empty if it is one.
std::string objection(const Space& space, const Point& params);

/// The space with the rows of a table as its pool. The table has a column for each parameter, and
/// may have others. Rows that could never be proposed are left out, with a warning.
Space read_pool(const std::string& path, const TableOptions& options, const Space& space,
                std::vector<std::string>& warnings);

}  // namespace bogeo::io
