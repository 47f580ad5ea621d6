#pragma once

#include "bogeo/array.hpp"

namespace bogeo {

/// Spearman's rank correlation between each pair of the columns, as (m, m). Ties share their
/// average rank. A pair leaves out the rows where either is NaN, and gets NaN if either is
/// constant.
BOGEO_EXPORT Array<double> spearman(MatrixView<const double> columns);

/// The alternative hypothesis, about the first sample against the second.
enum class Alternative { two_sided, less, greater };

struct MannWhitney {
  double u;  ///< The pairs in which the first sample's value is larger; a tie counts half.
  double p;
};

/// The Mann-Whitney test of two columns. As in SciPy, p is exact if a sample has at most 8 values
/// and there are no ties; otherwise it is the normal approximation, corrected for ties and for
/// continuity. Throws InvalidArgument if a sample is empty or has NaN.
BOGEO_EXPORT MannWhitney mann_whitney(MatrixView<const double> a, MatrixView<const double> b,
                                      Alternative alternative = Alternative::two_sided);

}  // namespace bogeo
