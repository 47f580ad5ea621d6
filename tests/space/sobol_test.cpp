#include "host/run/space/sobol.hpp"

#include <gtest/gtest.h>

#include <boost/random/sobol.hpp>
#include <cmath>
#include <set>

namespace bogeo::space {
namespace {

/// How many cells of a grid with 2^a by 2^b cells hold one of the points.
template <class Points>
Index occupied_cells(const Points& points, Index first, int a, Index second, int b) {
  std::set<std::pair<int, int>> cells;
  for (Index i = 0; i < points.rows(); ++i) {
    cells.emplace(static_cast<int>(std::ldexp(points(i, first), a)),
                  static_cast<int>(std::ldexp(points(i, second), b)));
  }
  return std::ssize(cells);
}

// Scrambling permutes the cells of every binary grid, so it keeps their occupancy.
TEST(Sobol, FillsBinaryGridsAsBoostsUnscrambledSequenceDoes) {
  constexpr Index dimension = 300;
  Array<double> plain(256, dimension);  // Boost leaves out the first point, which is 0
  boost::random::sobol engine(dimension);
  for (Index i = dimension; i < plain.size(); ++i)
    plain[i] = std::ldexp(static_cast<double>(engine() >> 11), -53);

  const Array<double> points = sobol_points(256, dimension, 5);
  EXPECT_EQ(occupied_cells(points, 0, 3, 1, 5), 256);
  for (const Index first : {0, 1, 2, 6, 17, 120}) {
    for (const Index second : {3, 4, 9, 40, 299}) {
      for (const int a : {0, 2, 4, 5}) {
        EXPECT_EQ(occupied_cells(points, first, a, second, 8 - a),
                  occupied_cells(plain, first, a, second, 8 - a));
      }
    }
  }
}

TEST(Sobol, APointDependsOnlyOnTheSeedAndItsPlace) {
  const Array<double> all = sobol_points(9000, 4, 1);
  for (const Index first : {0, 1, 77, 4095, 8990}) {
    const Array<double> part = sobol_points(10, 3, 1, first);
    for (Index i = 0; i < part.size(); ++i) EXPECT_EQ(part[i], all(first + i / 3, i % 3));
  }
  EXPECT_NE(sobol_points(1, 1, 2)[0], all[0]);
  EXPECT_THROW(sobol_points(2, 1, 0, Index{1} << 32), InvalidArgument);
}

TEST(Sobol, EachPointIsUniformOverSeeds) {
  double sum = 0;
  for (int seed = 0; seed < 2000; ++seed) sum += sobol_points(1, 2, seed)[1];
  EXPECT_NEAR(sum / 2000, 0.5, 4 / std::sqrt(12.0 * 2000));
}

TEST(Sobol, CoordinatesBeyondTheTableAreNotCopies) {
  const Array<double> points = sobol_points(256, 3677, 3);
  for (Index j = 0; j < 10; ++j) EXPECT_GT(occupied_cells(points, j, 4, 3667 + j, 4), 16);
}

}  // namespace
}  // namespace bogeo::space
