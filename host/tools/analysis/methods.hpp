#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/core/runtime/json.hpp"
#include "host/tools/analysis/run.hpp"
#include "host/tools/files/csv.hpp"

// Statistics over the repetitions of a method, such as its runs with different seeds.
namespace bogeo::analysis {

/// Of the values that are not NaN, interpolated linearly as NumPy does. NaN if there are none.
struct Quartiles {
  explicit Quartiles(std::vector<double> values);

  double lower, median, upper;
};

struct Method {
  std::string name;
  std::vector<const Run*> runs;
};

/// In the order of their first runs. Empty unless some method has several.
std::vector<Method> methods_of(std::span<const Run* const> runs);

/// The same of the runs that are analyzable.
std::vector<Method> methods_of(std::span<const Run> runs);

/// The quartiles of each method's best values.
io::Rows method_table(std::span<const Method> methods);

/// The Mann-Whitney test of those values, for each pair of methods with one direction.
io::Rows rank_test_table(std::span<const Method> methods);

/// The end of the summary, and the keys "methods" and "comparisons"; nothing without repetitions.
std::string methods_text(std::span<const Run> runs);
void add_methods(std::span<const Run> runs, Json& analysis);

}  // namespace bogeo::analysis
