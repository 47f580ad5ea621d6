#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

// The methods between which kernels choose by their arguments and by the card. Each is noted as it
// runs, so that a check knows what it has reached. A kernel with one method has no entry.
namespace bogeo::cuda {

enum class Method {
  distances_by_differences,
  distances_by_products,
  counts_by_differences,
  counts_by_tensor_cores,
  knn_in_one_stripe,
  knn_in_merged_stripes,
  knn_by_radix,
  knn_by_tensor_cores,
  knn_of_unsettled_tiles,
  single_cholesky,
  batched_cholesky,
  jitter,
  draws_by_triangular_product,
  draws_by_batched_product,
  reduction_in_passes,
  dcor_by_merging,
  dcor_by_sorting,
  dcor_scan_by_tiles,
  dcor_of_a_pair,
  information_by_windows,
  information_by_tiles,
};

inline constexpr std::array method_names{
    "distances by differences",
    "distances by products",
    "counts by differences",
    "counts by tensor cores",
    "kNN in one stripe",
    "kNN in merged stripes",
    "kNN by radix selection",
    "kNN by tensor cores",
    "kNN of unsettled tiles",
    "single Cholesky",
    "batched Cholesky",
    "jitter",
    "draws by a triangular product",
    "draws by a batched product",
    "reduction in passes",
    "dCor by merging in a block",
    "dCor by sorting on the whole GPU",
    "dCor scan by tiles",
    "dCor of a pair by tiles",
    "mutual information by windows",
    "mutual information by tiles",
};

using MethodSet = std::uint64_t;

constexpr MethodSet bit_of(Method method) {
  return MethodSet{1} << static_cast<int>(method);
}

inline constexpr MethodSet every_method = (MethodSet{1} << method_names.size()) - 1;

inline std::vector<std::string_view> names_of(MethodSet methods) {
  std::vector<std::string_view> names;
  for (std::size_t i = 0; i < method_names.size(); ++i) {
    if ((methods >> i & 1) != 0) names.emplace_back(method_names[i]);
  }
  return names;
}

}  // namespace bogeo::cuda
