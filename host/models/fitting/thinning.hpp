#pragma once

#include "bogeo/context.hpp"
#include "host/run/trials/ledger.hpp"

// The one policy for which rows a model sees, be it for proposals, predictions or a report. Beyond
// its limit it sees the best rows, the latest, and a sample that is stratified over the run.
namespace bogeo::fitting {

/// A model takes time cubic in its rows.
struct RowLimits {
  Index modelled = 2048;
  Index fitted = 512;  ///< Of those, the hyperparameters are fitted to so many.
};

/// For a model that is only a part of each of many steps.
inline constexpr RowLimits quick_row_limits{384, 256};

/// At most `limit` of the rows from 0 up, which `ranking` lists with the best first. Ascending.
BOGEO_INTERNAL std::vector<Index> thin_rows(std::span<const Index> ranking, Index limit);

/// The same of the complete trials from `first` on, in a time that does not grow with the run. With
/// several objectives, the best are the Pareto set.
BOGEO_INTERNAL std::vector<Index> thin_results(const trials::Ledger& ledger, Index first,
                                               Index limit);

/// The same of the complete and the failed trials, with up to half of the room for the failures.
BOGEO_INTERNAL std::vector<Index> thin_with_failures(const trials::Ledger& ledger, Index limit);

/// Those of a model's rows to which its hyperparameters are fitted.
std::vector<Index> fitted_rows(Context context, MatrixView<const double> features, Index limit);

/// At most `limit` of `ids`, evenly spread, with both ends.
BOGEO_INTERNAL std::vector<Index> evenly(std::span<const Index> ids, Index limit);

}  // namespace bogeo::fitting
