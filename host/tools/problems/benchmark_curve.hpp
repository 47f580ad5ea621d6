#pragma once

#include <cstdint>
#include <vector>

#include "bogeo/export.hpp"

namespace bogeo::problems {

/// The random curves of the GP-DC paper: a draw from the Gaussian process whose covariance is a
/// rational quadratic plus a Matérn 3/2, each with variance 1 and length scale 0.02.
/// The draw is exact at 1,201 even knots on [0, 1], and a cubic between them.
class BOGEO_INTERNAL RandomCurve {
 public:
  explicit RandomCurve(std::uint64_t seed);

  /// Constant outside [0, 1].
  double operator()(double x) const;

  [[nodiscard]] double minimizer() const;

 private:
  std::vector<double> knots_;  ///< With one more beyond each end, for the slopes there.
};

}  // namespace bogeo::problems
