#pragma once

#include <cstdint>

#include "bogeo/array.hpp"

namespace bogeo::space {

/// Points `first` to `first + count - 1` of a Sobol sequence, strictly inside the unit cube.
/// The seed chooses Matoušek's linear scrambling and a digital shift. A coordinate does not depend
/// on how many others there are. The direction numbers repeat after 3,667 dimensions, each time
/// with the points of every block of 4,096 in another order.
BOGEO_INTERNAL Array<double> sobol_points(Index count, Index dimension, std::uint64_t seed,
                                          Index first = 0);

}  // namespace bogeo::space
