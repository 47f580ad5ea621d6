#pragma once

#include "bogeo/array.hpp"
#include "bogeo/space.hpp"

namespace bogeo::space {

/// Checks a parameter's descriptors, and fills the missing ones with their columns' means.
void settle_descriptors(Parameter& parameter);

/// A square matrix with the features of each choice, from its settled descriptors. The mean squared
/// distance between two rows is 1. Half of that is the same for all pairs, so that poor descriptors
/// never merge two choices.
BOGEO_INTERNAL Array<double> described_choices(const Parameter& parameter);

}  // namespace bogeo::space
