#pragma once

#include "host/tools/analysis/run.hpp"

// A setting that was measured several times is judged by its mean, not by its best single result.
namespace bogeo::analysis {

/// `first_replicate` and `means`.
void add_means(Run& run);

/// The results at one setting.
struct Replicates {
  std::vector<Index> steps;
  double standard_deviation;  ///< Of the sample; NaN if there is only one.
};

/// Of the first objective, at the setting of `step`.
BOGEO_INTERNAL Replicates replicates_of(const Run& run, Index step);

bool has_replicates(const Run& run);

/// "the mean of 3 replicates with a standard deviation of 2.1".
BOGEO_INTERNAL std::string replicates_text(const Replicates& replicates);

}  // namespace bogeo::analysis
