#pragma once

#include <memory>

#include "host/core/runtime/random.hpp"
#include "host/run/space/polytope.hpp"

namespace bogeo::space {

/// A polytope in coordinates that make it round. It depends on no seed, and serves any number of
/// walks.
struct BilliardTable;

/// Null if the polytope is empty.
std::shared_ptr<const BilliardTable> billiard_table(const Polytope& polytope);

/// About the centre of the largest ellipsoid within the polytope.
std::vector<double> centre_of(const BilliardTable& table);

/// The billiard walk (Gryazina and Polyak, 2014): straight flights in random directions that bounce
/// off the faces. Its points are uniform in the polytope.
class BOGEO_INTERNAL Walk {
 public:
  Walk(std::shared_ptr<const BilliardTable> table, runtime::Random& random);

  /// Nothing if the polytope is empty.
  static std::optional<Walk> within(const Polytope& polytope, runtime::Random& random);

  /// Starts from the centre, and runs the burn-in.
  void restart(runtime::Random& random);

  /// A point that is nearly independent of the one before.
  std::vector<double> next(runtime::Random& random);

 private:
  void fly(runtime::Random& random);

  std::shared_ptr<const BilliardTable> table_;
  std::vector<double> place_;
};

}  // namespace bogeo::space
