#pragma once

#include "host/run/trials/ledger.hpp"

// Which trials a model sees when there are too many. The time taken does not grow with the run.
namespace bogeo::fitting {

/// At most `most` of `ids`, evenly spread, with both ends.
std::vector<Index> evenly(std::span<const Index> ids, Index most);

/// At most `most` of the complete trials from `first` on, ascending. Up to half are the best ones,
/// which with several objectives are the Pareto set; an eighth are the latest; the rest are spread
/// over the run.
std::vector<Index> thin_results(const trials::Ledger& ledger, Index first, Index most);

/// The same of the complete and the failed trials, with up to half of the room for the failures.
std::vector<Index> thin_with_failures(const trials::Ledger& ledger, Index most);

}  // namespace bogeo::fitting
