#pragma once

// Selects the value of a given rank.

#include <algorithm>
#include <cstdint>
#include <utility>

#include "bogeo/view.hpp"

namespace bogeo::cpu {

/// A fixed pseudo-random sequence of indices, for taking samples.
class ScatteredPlaces {
 public:
  Index below(Index count) {
    state_ = state_ * 6364136223846793005 + 1442695040888963407;  // Knuth's linear congruence
    return static_cast<Index>(static_cast<__uint128_t>(state_) * count >> 64);
  }

 private:
  std::uint64_t state_ = 0;
};

/// A value of some rank, and how many values lie below it.
template <Real T>
struct Ranked {
  T value;
  Index below;
};

/// Quickselect with no branch on the values, which is several times faster than std::nth_element.
/// Each round moves them from one spare array to the other.
template <Real T>
Ranked<T> select_rank(const T* values, Index count, Index rank, T* spare, T* other_spare) {
  Index below = 0;
  for (ScatteredPlaces places;; std::swap(spare, other_spare)) {
    const T samples[] = {values[places.below(count)], values[places.below(count)],
                         values[places.below(count)]};
    const T pivot = std::max(std::min(samples[0], samples[1]),
                             std::min(std::max(samples[0], samples[1]), samples[2]));
    Index lower = 0;
    Index last = count - 1;
    for (Index i = 0; i < count; ++i) {
      const T value = values[i];
      spare[lower] = value;
      spare[last] = value;
      lower += value < pivot;
      last -= pivot < value;
    }
    if (rank >= below + lower && rank <= below + last) return {pivot, below + lower};
    const bool is_lower = rank < below + lower;
    values = is_lower ? spare : spare + last + 1;
    count = is_lower ? lower : count - last - 1;
    below += is_lower ? 0 : last + 1;
  }
}

}  // namespace bogeo::cpu
