#include "kernels/cpu/distances/neighbor.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <limits>
#include <numeric>

namespace bogeo::cpu {
namespace {

/// Distances are not negative, so their bits are in their order.
template <Real T>
std::uint64_t distance_bits(const Neighbor<T>& neighbor) {
  using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;
  return std::bit_cast<Bits>(neighbor.distance);
}

/// A stable radix sort by the three low bytes of `key(neighbor)`.
template <Real T, class Key>
void sort_by_three_bytes(std::span<Neighbor<T>> neighbors, Neighbor<T>* spare, const Key& key) {
  std::array<std::array<std::size_t, 256>, 3> starts{};
  for (const Neighbor<T>& neighbor : neighbors) {
    const std::uint64_t digits = key(neighbor);
    ++starts[0][digits & 255];
    ++starts[1][digits >> 8 & 255];
    ++starts[2][digits >> 16];
  }
  Neighbor<T>* from = neighbors.data();
  Neighbor<T>* to = spare;
  for (int pass = 0; pass < 3; ++pass, std::swap(from, to)) {
    auto& next = starts[pass];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), std::size_t{0});
    for (const Neighbor<T>& neighbor : std::span(from, neighbors.size()))
      to[next[key(neighbor) >> 8 * pass & 255]++] = neighbor;
  }
  std::copy_n(spare, neighbors.size(), neighbors.begin());
}

}  // namespace

template <Real T>
void NeighborSorter<T>::sort(std::span<Neighbor<T>> neighbors) {
  constexpr std::size_t min_for_radix = 64;
  if (std::is_sorted(neighbors.begin(), neighbors.end())) return;
  if (neighbors.size() < min_for_radix) return std::sort(neighbors.begin(), neighbors.end());

  // The keys span only the distances above 0, since 0 is far from all others in its bits.
  std::uint64_t below = std::numeric_limits<std::uint64_t>::max();
  std::uint64_t greatest = 0;
  std::uint64_t differing = 0;
  for (const Neighbor<T>& neighbor : neighbors) {
    below = std::min(below, distance_bits(neighbor) - 1);
    greatest = std::max(greatest, distance_bits(neighbor));
    differing |= distance_bits(neighbor) ^ distance_bits(neighbors[0]);
  }
  if (differing == 0) return std::sort(neighbors.begin(), neighbors.end());
  const int shift = std::max(static_cast<int>(std::bit_width(greatest - below)) - 24, 0);
  const auto key = [=](const Neighbor<T>& neighbor) {
    return (std::max(distance_bits(neighbor), below) - below) >> shift;
  };
  spare_.resize(std::max(spare_.size(), neighbors.size()));
  sort_by_three_bytes(neighbors, spare_.data(), key);

  for (std::size_t first = 0, end = 1; first < neighbors.size(); first = end++) {
    while (end < neighbors.size() && key(neighbors[end]) == key(neighbors[first])) ++end;
    if (end - first > 1) sort(neighbors.subspan(first, end - first));
  }
}

template class NeighborSorter<float>;
template class NeighborSorter<double>;

}  // namespace bogeo::cpu
