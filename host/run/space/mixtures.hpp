#pragma once

#include "bogeo/trial.hpp"

namespace bogeo::space {

/// Groups of numeric parameters that vary among the trials while their sum stays the same, within
/// 2%, and that no constraint of the space mentions together. Each comes as the equality it keeps.
BOGEO_INTERNAL std::vector<Linear> undeclared_mixtures(const Space& space,
                                                       const std::vector<Trial>& trials);

}  // namespace bogeo::space
