#include "host/optimize/sensing/candidates.hpp"

#include <algorithm>
#include <utility>

namespace bogeo::sensing {

MatrixView<const double> mirrored_loadings(runtime::Job& job, const Mesh& mesh,
                                           MatrixView<const double> loadings) {
  const auto all = job.scratch(mesh.size(), mesh.mirrors() * loadings.columns);
  runtime::Job part = job.part();
  std::vector<Index> images(mesh.size());
  for (Index mirror = 0; mirror < mesh.mirrors(); ++mirror) {
    for (Index node = 0; node < mesh.size(); ++node) images[node] = mesh.image(node, mirror);
    job.kernels().algebra.gather_rows(
        loadings, part.clone(as_column(images)),
        all.slice_columns(mirror * loadings.columns, loadings.columns));
  }
  return all;
}

Candidates::Candidates(const Context& context, const Mesh& mesh, Observation observation,
                       double width)
    : mesh_(mesh) {
  constexpr std::size_t band_rows = 45;
  const Functional functional(mesh, observation, width, mesh.spacing());
  std::vector<Index> centres;
  for (Index node = 0; node < mesh.size(); ++node) {
    if (mesh.image(node, 1) < node || mesh.image(node, 2) < node) continue;
    context.checkpoint();
    centres.push_back(node);
    if (centres.size() == band_rows) add_band(functional, std::exchange(centres, {}));
  }
  if (!centres.empty()) add_band(functional, std::move(centres));
}

void Candidates::add_band(const Functional& functional, std::vector<Index> centres) {
  Array<double> weights(std::ssize(centres), mesh_.size());
  Index first = mesh_.size();
  Index end = 0;
  for (Index i = 0; i < weights.rows(); ++i) {
    mesh_.scatter(functional.at(mesh_.nodes().row(centres[i])), weights.row(i));
    for (Index node = 0; node < mesh_.size(); ++node) {
      if (weights(i, node) == 0) continue;
      first = std::min(first, node);
      end = std::max(end, node + 1);
    }
  }
  bands_.push_back(
      {std::move(centres), first, Array<double>(weights.view().slice_columns(first, end - first))});
}

std::vector<double> Candidates::variances(runtime::Job& job, MatrixView<const double> prior,
                                          MatrixView<const double> loadings) const {
  constexpr auto plain = kernels::Transpose::no;
  auto& algebra = job.kernels().algebra;
  const Index rank = loadings.columns / mesh_.mirrors();
  std::vector<double> result(mesh_.size());
  for (const Band& band : bands_) {
    runtime::Job part = job.part();
    const auto weights = part.input(band.weights.view());
    const Index first = band.first_node;
    const Index count = weights.columns;
    const auto cross = part.scratch(weights.rows, count);
    const auto staged = part.scratch(weights.rows, 1 + loadings.columns);
    algebra.product(1, weights, plain, prior.slice_rows(first, count).slice_columns(first, count),
                    plain, 0, cross);
    algebra.row_dots(cross, weights, staged.slice_columns(0, 1));
    algebra.product(1, weights, plain, loadings.slice_rows(first, count), plain, 0,
                    staged.slice_columns(1, loadings.columns));

    const Array<double> sums = part.fetch(staged);
    for (Index i = 0; i < sums.rows(); ++i) {
      for (Index mirror = 0; mirror < mesh_.mirrors(); ++mirror) {
        result[mesh_.image(band.centres[i], mirror)] =
            sums(i, 0) - explained_variance(sums.row(i).subspan(1 + mirror * rank, rank));
      }
    }
  }
  return result;
}

}  // namespace bogeo::sensing
