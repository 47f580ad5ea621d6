#pragma once

#include "bogeo/space.hpp"

namespace bogeo::space {

/// The parameter in its one standard form, with the range of its choices or values filled in.
/// Throws InvalidArgument, naming it, if it makes no sense on its own.
BOGEO_INTERNAL Parameter checked(Parameter parameter);

}  // namespace bogeo::space
