#pragma once

#include "kernels/common/kd_tree.hpp"
#include "kernels/cpu/runtime/workers.hpp"

namespace bogeo::cpu {

/// For fewer than 2³¹ points. The tree does not depend on the number of threads.
template <Real T>
kernels::KdTree<T> build_tree(Workers& workers, kernels::In<T> points, Metric metric);

}  // namespace bogeo::cpu
