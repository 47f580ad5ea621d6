#include "host/run/space/designs.hpp"

#include <algorithm>
#include <numeric>

#include "host/run/space/sobol.hpp"

namespace bogeo::space {

Array<double> latin_hypercube(Index count, Index dimension, runtime::Random& random) {
  auto points = Array<double>::uninitialized(count, dimension);
  std::vector<Index> slices(count);
  std::iota(slices.begin(), slices.end(), 0);
  for (Index j = 0; j < dimension; ++j) {
    random.shuffle(slices);
    for (Index i = 0; i < count; ++i) points(i, j) = (slices[i] + random.uniform()) / count;
  }
  return points;
}

Unit uniform_point(Index dimension, runtime::Random& random) {
  Unit point(dimension);
  for (double& coordinate : point) coordinate = random.uniform();
  return point;
}

Grid::Grid(const Encoding& encoding, Index count) : sides_(encoding.dimensions(), 1) {
  count = std::min(count, max_points);
  for (Index before = 0; before < size_ && size_ < count;) {
    before = size_;
    for (Index j = 0; j < encoding.dimensions() && size_ < count; ++j) {
      if (sides_[j] == encoding.levels(j)) continue;
      size_ += size_ / sides_[j];
      ++sides_[j];
    }
  }
  // Steps of the golden ratio spread best, and a coprime step visits every point once.
  stride_ = std::max<Index>(1, size_ * 618 / 1000);
  while (std::gcd(stride_, size_) != 1) ++stride_;
}

Unit Grid::point(Index index) const {
  Index digits = index % size_ * stride_ % size_;
  Unit point;
  for (const Index side : sides_) {
    point.push_back(side == 1 ? 0.5 : static_cast<double>(digits % side) / (side - 1));
    digits /= side;
  }
  return point;
}

Unit design_point(Design design, const Encoding& encoding, Index size, Index index,
                  runtime::Random random) {
  const Index dimensions = encoding.dimensions();
  if (design == Design::random) {
    runtime::Random own = random.fork(index);
    return uniform_point(dimensions, own);
  }
  if (design == Design::sobol || index >= size)
    return copy_of(sobol_points(1, dimensions, random.bits(), index).row(0));
  if (design == Design::lhs) return copy_of(latin_hypercube(size, dimensions, random).row(index));
  if (design == Design::grid) return Grid(encoding, size).point(index);
  Unit diagonal(dimensions, (index + 1.0) / (size + 1.0));
  return diagonal;
}

}  // namespace bogeo::space
