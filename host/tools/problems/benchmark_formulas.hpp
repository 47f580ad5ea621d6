#pragma once

#include <span>
#include <string_view>
#include <vector>

namespace bogeo::problems {

using Formula = double (*)(std::span<const double>);

/// A benchmark with a closed form. If its name ends in ":D", the one pair of bounds and the one
/// coordinate of its minimizer stand for all dimensions.
struct BenchmarkFormula {
  std::string_view name;
  Formula function;
  std::vector<double> bounds;  ///< Low and high for each coordinate in turn.
  double minimum;
  std::vector<double> optima;  ///< One point after another.
  Formula constraint = nullptr;
};

const std::vector<BenchmarkFormula>& benchmark_formulas();

}  // namespace bogeo::problems
