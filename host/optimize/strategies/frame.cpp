#include "host/optimize/strategies/frame.hpp"

#include <Eigen/LU>
#include <algorithm>

#include "host/models/fitting/folded.hpp"
#include "host/models/fitting/outliers.hpp"

namespace bogeo::strategy {

LinearMap LinearMap::recall(const trials::SavedState& state, const std::string& name, Index size,
                            double scale) {
  LinearMap map{Matrix::Constant(1, size, scale)};
  if (size <= max_rotated) map.entries = scale * Matrix::Identity(size, size);
  const std::span<const double> saved = state.find(name);
  if (std::ssize(saved) == map.entries.size())
    std::copy(saved.begin(), saved.end(), map.entries.data());
  return map;
}

void LinearMap::remember(trials::SavedState& state, const std::string& name) const {
  state.set(name, {entries.data(), entries.data() + entries.size()});
}

Matrix LinearMap::operator()(const Matrix& rows) const {
  if (rotates()) return rows * entries;
  return rows * entries.row(0).asDiagonal();
}

LinearMap LinearMap::inverse() const {
  if (rotates()) return {entries.inverse()};
  return {entries.cwiseInverse()};
}

Matrix coordinates_of(const Landscape& landscape, MatrixView<const double> units) {
  const std::vector<Index>& axes = landscape.axes();
  return Matrix::NullaryExpr(units.rows, std::ssize(axes),
                             [&](Index i, Index j) { return units(i, axes[j]); });
}

Matrix offsets_of(const Landscape& landscape, std::span<const Index> ids, const Vector& origin) {
  Matrix offsets(std::ssize(ids), origin.size());
  for (Index i = 0; i < offsets.rows(); ++i) {
    const std::span<const double> unit = landscape.unit(ids[i]);
    for (Index j = 0; j < offsets.cols(); ++j)
      offsets(i, j) = unit[landscape.axes()[j]] - origin[j];
  }
  return offsets;
}

Array<double> points_at(const Step& step, const Landscape& landscape, std::span<const double> base,
                        const Matrix& coordinates) {
  Array<double> units(coordinates.rows(), std::ssize(base));
  for (Index i = 0; i < units.rows(); ++i) {
    std::copy(base.begin(), base.end(), units.row(i).begin());
    for (Index j = 0; j < coordinates.cols(); ++j) {
      const double value = coordinates(i, j);
      if (!std::isnan(value)) units(i, landscape.axes()[j]) = std::clamp(value, 0.0, 1.0);
    }
  }
  step.region.snap(units.mutable_view());
  return units;
}

Matrix normal_matrix(Index rows, Index columns, runtime::Random& random) {
  Matrix normals(rows, columns);
  std::generate_n(normals.data(), normals.size(), [&] { return random.normal(); });
  return normals;
}

Neighbourhood::Neighbourhood(Step& step, const Landscape& landscape, Index most)
    : anchor(landscape.unit(landscape.anchor().value_or(0))),
      origin(coordinates_of(landscape, as_row(anchor))),
      metric(LinearMap::recall(step.state, "local metric", origin.size(), 1)) {
  std::vector<Index> ids = landscape.ids();
  for (Index j = 0; j < std::ssize(anchor); ++j) {
    if (step.encoding.categorical(j))
      std::erase_if(ids, [&](Index id) { return landscape.unit(id)[j] != anchor[j]; });
  }
  if (step.encoding.has_conditions()) {
    const std::vector<bool> active = step.region.active(anchor);
    std::erase_if(ids, [&](Index id) { return step.region.active(landscape.unit(id)) != active; });
  }
  const Vector closeness = -metric(offsets_of(landscape, ids, origin)).rowwise().squaredNorm();
  std::vector<Index> nearest = propose::highest_rows({closeness.data(), ids.size()}, most);
  for (Index& row : nearest) row = ids[row];

  // An outlier may stand out only here, among good values.
  std::vector<Index> by_age = nearest;
  std::sort(by_age.begin(), by_age.end());
  for (const Index id : by_age) losses.push_back(step.ledger.loss(id));
  const double ceiling = std::max(fitting::usual_range(losses).high, step.ledger.loss(nearest[0]));
  std::erase_if(nearest, [&](Index id) { return step.ledger.loss(id) > ceiling; });
  losses.clear();
  for (const Index id : nearest) losses.push_back(step.ledger.loss(id));
  misses = fitting::signed_misses(step.ledger, nearest, losses);
  offsets = offsets_of(landscape, nearest, origin);

  const double stated = step.settings.fitting.noise_variance.value_or(0);
  for (const Index id : nearest) {
    const std::vector<double>& own = step.ledger.trials()[id].standard_errors;
    standard_errors.push_back(!own.empty() ? own[0] : stated > 0 ? std::sqrt(stated) : NAN);
  }
  if (std::ranges::all_of(standard_errors, [](double error) { return std::isnan(error); }))
    standard_errors.clear();
}

double Neighbourhood::reach(Step& step, const LinearMap& map, const std::string& arm) const {
  Vector distances = map(offsets).rowwise().norm();
  double* const wanted = distances.data() + std::min<Index>(origin.size() + 1, size() - 1);
  std::nth_element(distances.data(), wanted, distances.data() + size());
  return *wanted * step.state.get("reach " + arm, {1})[0];
}

}  // namespace bogeo::strategy
