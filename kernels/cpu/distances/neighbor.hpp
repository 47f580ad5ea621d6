#pragma once

// A point that a search has found, and the sorting of such points.

#include <span>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::cpu {

template <class T>
struct Neighbor {
  T distance;
  Index index;

  bool operator<(const Neighbor& other) const {
    return distance < other.distance || (distance == other.distance && index < other.index);
  }
};

/// Sorts neighbours in a time that hardly depends on their order. It keeps its scratch memory.
template <Real T>
class NeighborSorter {
 public:
  void sort(std::span<Neighbor<T>> neighbors);

 private:
  std::vector<Neighbor<T>> spare_;
};

}  // namespace bogeo::cpu
