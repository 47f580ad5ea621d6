#pragma once

#include "host/optimize/propose/scores.hpp"

namespace bogeo::propose {

/// The free point of the search's region with the highest weighted score, by the search's
/// method. A listed space is scored whole, unless a method is named.
Choice maximize(const Search& search, const Acquisition& acquisition);

/// For a criterion on the first objective.
Choice maximize(const Search& search, acquisition::Criterion criterion);

/// Maximizes the standard error to the power `weight`.
Choice explore(const Search& search, double weight);

}  // namespace bogeo::propose
