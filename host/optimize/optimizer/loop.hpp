#pragma once

#include "bogeo/optimizer.hpp"

namespace bogeo::optimizer {

/// The loop of `minimize`, in C++ and in Python. Passes the pending trials to `evaluate`, which
/// must tell their results, and then new ones until there are `budget` or the space has no more.
void run_to_budget(Optimizer& optimizer, Index budget,
                   const std::function<void(const Trial&)>& evaluate);

}  // namespace bogeo::optimizer
