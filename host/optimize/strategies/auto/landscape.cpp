#include "host/optimize/strategies/auto/landscape.hpp"

#include <algorithm>
#include <numbers>

namespace bogeo::strategy::automatic {
namespace {

/// Rinnooy Kan and Timmer (1987): the radius of a ball that holds about ln n of n scattered points.
/// A result with a better one so near is taken to lie in the same basin.
double critical_distance(double count, double dimensions) {
  const double log_volume = std::log(std::log(count + 1) / count);
  return std::exp((log_volume + std::lgamma(1 + dimensions / 2)) / dimensions) /
         std::sqrt(std::numbers::pi);
}

}  // namespace

Landscape::Landscape(Step& step, State& state)
    : RankedResults(step, follows(step, Rule::caution) ? 2 : 0), state_(state) {
  std::erase_if(state.closed, [&](Index id) {
    return id >= step.ledger.size() || !step.ledger.trials()[id].feasible();
  });
  find_incumbent();
}

bool Landscape::near_any(std::span<const double> point, std::span<const Index> others,
                         double radius) const {
  const MatrixView<const double> units = step_.ledger.units();
  const space::Domain& box = step_.region.box();
  for (const Index id : others) {
    double left = radius * radius;
    for (Index j = 0; j < units.columns && left >= 0; ++j) {
      const double gap = box[j].categorical ? point[j] != units(id, j) : point[j] - units(id, j);
      left -= gap * gap;
    }
    if (left >= 0) return true;
  }
  return false;
}

// A ball is closed only to descents that have not got below its centre.
bool Landscape::is_closed(std::span<const double> point, double loss) const {
  return std::ranges::any_of(state_.closed, [&](const Index& centre) {
    return step_.ledger.loss(centre) <= loss && near_any(point, {&centre, 1}, tuned::closed_radius);
  });
}

void Landscape::find_incumbent() {
  const double basin = critical_distance(static_cast<double>(ids().size()),
                                         static_cast<double>(step_.encoding.dimensions()));
  for (Index rank = 0; rank < std::ssize(ids()) && may_lead(ids()[rank]); ++rank) {
    const Index id = ids()[rank];
    if (!near_any(unit(id), std::span(ids()).first(rank), basin) &&
        !is_closed(unit(id), step_.ledger.loss(id)))
      return set_incumbent(id);
  }
  set_incumbent(std::nullopt);
}

Index Landscape::ball_count(double radius) const {
  return std::ranges::count_if(ids(), [&](const Index& id) {
    return incumbent() && near_any(base(), {&id, 1}, radius);
  });
}

bool Landscape::pinned() const {
  return follows(step_, Rule::pinned) && ball_count(1e-8) > std::ssize(axes());
}

bool Landscape::thorough() const {
  return step_.id >= 100 && incumbent_is_best() && !pinned();
}

// The fitness-distance correlation of Jones and Forrest (1995), by ranks, less its standard error.
// Any basin slopes toward its own minimum, so only far results count, and only one of each crowd.
double Landscape::funnel() const {
  if (state_.closed.empty() || std::ssize(axes()) > tuned::few_dimensions) return 0;
  const double radius = 0.09 * std::sqrt(axes().size());
  std::vector<Index> by_age = ids();
  std::sort(by_age.begin(), by_age.end());
  std::vector<Index> spread;
  for (const Index id : by_age) {
    if (spread.size() < 64 && !near_any(unit(id), std::span(ids()).first(1), 2 * radius) &&
        !near_any(unit(id), spread, radius))
      spread.push_back(id);
  }
  if (spread.size() < 10) return 0;
  std::ranges::sort(spread, {}, [&](Index id) { return step_.ledger.standing(id); });
  Vector closeness = dense::row_norms(dense::shifted(
      coordinates_of_results(spread), coordinates_of_results(std::span(ids()).first(1)), -1));
  for (double& value : closeness) value = -value;
  const auto count = static_cast<double>(spread.size());
  double misplacement = 0;
  for (Index place = 0; const Index rank : propose::highest_rows(closeness, std::ssize(spread)))
    misplacement += std::pow(rank - place++, 2);
  const double correlation = 1 - 6 * misplacement / (count * (count * count - 1));
  return std::clamp((correlation - 1 / std::sqrt(count) - 0.15) / 0.15, 0.0, 1.0);
}

void Landscape::close() {
  const std::optional<Index> centre = incumbent();
  if (!centre) return;
  if (incumbent_is_best()) {
    const double loss = step_.ledger.loss(*centre);
    const double due = 1.5 * static_cast<double>(step_.id) + 40;
    state_.reopening_due = loss < state_.reopening_loss && !pinned() ? due : 0;
    state_.reopening_loss = loss;
  }
  std::vector<Index>& closed = state_.closed;
  closed.push_back(*centre);
  if (std::ssize(closed) > tuned::max_closed)
    closed.erase(std::ranges::max_element(closed, {}, [&](Index id) { return step_.ledger.loss(id); }));
  find_incumbent();
}

bool Landscape::reopen_best() {
  const double due = state_.reopening_due;
  if (!follows(step_, Rule::reopening) || due == 0 || static_cast<double>(step_.id) < due || std::erase(state_.closed, ids().front()) == 0)
    return false;
  find_incumbent();
  return true;
}

bool Landscape::admits(std::span<const double> point, double expected_loss) const {
  const std::optional<Index> id = incumbent();
  const double bar = id ? step_.ledger.loss(*id) : HUGE_VAL;
  if (near_any(point, step_.pending, tuned::pending_radius) || is_closed(point, bar)) return false;
  return step_.settings.options.repeats || (id && expected_loss < bar) ||
         !near_any(point, ids(), tuned::near_copy);
}

}  // namespace bogeo::strategy::automatic
