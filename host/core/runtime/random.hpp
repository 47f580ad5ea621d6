#pragma once

#include <cstdint>
#include <iterator>
#include <utility>

#include "bogeo/view.hpp"

namespace bogeo::runtime {

/// Random numbers for host code, the same with any standard library.
class BOGEO_INTERNAL Random {
 public:
  explicit Random(std::uint64_t seed) : seed_(seed) {}

  /// An independent generator that depends on this one's seed and on `label`, but not on how many
  /// numbers were drawn. A step that forks by its own number can be replayed alone.
  [[nodiscard]] Random fork(std::uint64_t label) const;

  /// 64 random bits, also good as a seed for a kernel.
  std::uint64_t bits();

  /// Strictly between 0 and 1.
  double uniform();

  /// From 0 to `count - 1`.
  Index below(Index count);

  double normal();

  /// With rate 1.
  double gamma(double shape);

  template <class Container>
  void shuffle(Container& items) {
    for (Index left = std::ssize(items); left > 1; --left)
      std::swap(items[left - 1], items[below(left)]);
  }

 private:
  std::uint64_t seed_;
  Index position_ = 0;
};

}  // namespace bogeo::runtime
