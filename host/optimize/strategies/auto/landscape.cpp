#include "host/optimize/strategies/auto/landscape.hpp"

#include <algorithm>
#include <limits>
#include <numbers>

#include "host/models/fitting/outliers.hpp"
#include "host/models/fitting/thinning.hpp"

namespace bogeo::strategy {
namespace {

constexpr Index sampled_results = 768;
constexpr Index max_closed = 256;
constexpr double closed_radius = 0.01;
constexpr double pending_radius = 0.025;
constexpr double pinning_radius = 1e-8;
constexpr Index long_run = 100;
constexpr std::size_t min_spread = 10;
constexpr std::size_t max_spread = 64;

/// With more, the evolution strategy has had many turns already, and a restart would waste them.
constexpr std::size_t max_funnel_axes = 12;

/// Rinnooy Kan and Timmer (1987): the radius of a ball that holds about ln n of n scattered points.
/// A result with a better one so near is taken to lie in the same basin.
double critical_distance(double count, double dimensions) {
  const double log_volume = std::log(std::log(count + 1) / count);
  return std::exp((log_volume + std::lgamma(1 + dimensions / 2)) / dimensions) /
         std::sqrt(std::numbers::pi);
}

}  // namespace

Landscape::Landscape(Step& step) : step_(step) {
  const trials::Ledger& ledger = step.ledger;
  std::vector<trials::Standing> standings;
  std::vector<double> losses;
  for (const Index id : fitting::thin_results(ledger, 0, sampled_results)) {
    standings.push_back(ledger.standing(id));
    losses.push_back(standings.back().loss);
    if (step.out_of_reach(id)) standings.back().violation += std::numeric_limits<double>::min();
    // A result that is known to be imprecise must not lead by luck.
    const std::vector<double>& errors = ledger.trials()[id].standard_errors;
    if (!errors.empty()) standings.back().loss += 2 * errors[0];
  }
  const double ceiling = fitting::usual_range(losses).high;
  std::sort(standings.begin(), standings.end());
  for (const trials::Standing& standing : standings) {
    if (ledger.loss(standing.id) <= ceiling) ids_.push_back(standing.id);
  }
  has_failures_ = ids_.size() < standings.size() || !ledger.with_status(Status::failed).empty();
  for (const double id : step.state.find("closed")) {
    if (id >= 0 && id < static_cast<double>(ledger.size()) &&
        ledger.trials()[static_cast<Index>(id)].feasible())
      closed_.push_back(static_cast<Index>(id));
  }
  find_anchor();
  funnel_ = measure_funnel();
}

bool Landscape::near_any(std::span<const double> point, std::span<const Index> others,
                         double radius) const {
  const MatrixView<const double> units = step_.ledger.units();
  const space::Domain& box = step_.region.box();
  return std::any_of(others.begin(), others.end(), [&](Index id) {
    double left = radius * radius;
    for (Index j = 0; j < units.columns && left >= 0; ++j) {
      const double gap = box[j].categorical ? point[j] != units(id, j) : point[j] - units(id, j);
      left -= gap * gap;
    }
    return left >= 0;
  });
}

void Landscape::find_anchor() {
  const double basin = critical_distance(static_cast<double>(ids_.size()),
                                         static_cast<double>(step_.encoding.dimensions()));
  anchor_.reset();
  std::vector<Index> no_worse;
  for (Index rank = 0; rank < std::ssize(ids_) && !anchor_; ++rank) {
    const Index id = ids_[rank];
    if (step_.ledger.standing(id).violation > 0 || step_.out_of_reach(id)) break;
    if (near_any(unit(id), std::span(ids_).first(rank), basin)) continue;
    no_worse = closed_;
    std::erase_if(no_worse,
                  [&](Index centre) { return step_.ledger.loss(centre) > step_.ledger.loss(id); });
    if (!near_any(unit(id), no_worse, closed_radius)) anchor_ = id;
  }
  const std::vector<bool> active = step_.region.active(unit(anchor_.value_or(ids_.front())));
  axes_.clear();
  for (Index j = 0; j < step_.encoding.dimensions(); ++j) {
    if (active[j] && !step_.encoding.categorical(j) && step_.encoding.levels(j) != 1)
      axes_.push_back(j);
  }
}

Index Landscape::ball_count(double radius) const {
  return std::count_if(ids_.begin(), ids_.end(), [&](const Index& id) {
    return anchor_ && near_any(unit(*anchor_), {&id, 1}, radius);
  });
}

bool Landscape::pinned() const {
  return ball_count(pinning_radius) > std::ssize(axes_);
}

bool Landscape::thorough() const {
  return step_.id >= long_run && anchored_at_best() && !pinned();
}

// The fitness-distance correlation of Jones and Forrest (1995), by ranks, less its standard error.
// Any basin slopes toward its own minimum, so only far results count, and only one of each crowd.
double Landscape::measure_funnel() const {
  if (closed_.empty() || axes_.size() > max_funnel_axes) return 0;
  const double radius = 0.09 * std::sqrt(static_cast<double>(axes_.size()));
  std::vector<Index> by_age = ids_;
  std::ranges::sort(by_age);
  std::vector<Index> spread;
  for (const Index id : by_age) {
    if (spread.size() < max_spread && !near_any(unit(id), std::span(ids_).first(1), 2 * radius) &&
        !near_any(unit(id), spread, radius))
      spread.push_back(id);
  }
  if (spread.size() < min_spread) return 0;
  std::ranges::sort(spread, {}, [&](Index id) { return step_.ledger.standing(id); });
  std::vector<double> closeness;
  for (const Index id : spread) {
    double sum = 0;
    for (const Index j : axes_) sum -= std::pow(unit(id)[j] - unit(ids_.front())[j], 2);
    closeness.push_back(sum);
  }
  const auto count = static_cast<double>(spread.size());
  double misplacement = 0;
  for (Index place = 0; const Index rank : propose::highest_rows(closeness, std::ssize(spread)))
    misplacement += std::pow(rank - place++, 2);
  const double correlation = 1 - 6 * misplacement / (count * (count * count - 1));
  return std::clamp((correlation - 1 / std::sqrt(count) - 0.15) / 0.15, 0.0, 1.0);
}

void Landscape::close() {
  if (!anchor_) return;
  if (anchored_at_best()) {
    // One more descent is due, unless the last one brought nothing.
    const double loss = step_.ledger.loss(*anchor_);
    const bool gained = loss < step_.state.get("reopening", {0, HUGE_VAL})[1];
    const double due = 1.5 * static_cast<double>(step_.id) + 40;
    step_.state.set("reopening", {gained && !pinned() ? due : 0, loss});
  }
  closed_.push_back(*anchor_);
  if (std::ssize(closed_) > max_closed) {
    closed_.erase(std::max_element(closed_.begin(), closed_.end(), [&](Index a, Index b) {
      return step_.ledger.loss(a) < step_.ledger.loss(b);
    }));
  }
  step_.state.set("closed", {closed_.begin(), closed_.end()});
  find_anchor();
}

bool Landscape::reopen_best() {
  const double due = step_.state.get("reopening", {0, 0})[0];
  if (due == 0 || static_cast<double>(step_.id) < due || std::erase(closed_, ids_.front()) == 0)
    return false;
  step_.state.set("closed", {closed_.begin(), closed_.end()});
  find_anchor();
  return true;
}

bool Landscape::admits(std::span<const double> point, double expected_loss) const {
  if (near_any(point, step_.pending, pending_radius)) return false;
  const auto no_worse = [&](const Index& centre) {
    return (!anchor_ || step_.ledger.loss(centre) <= step_.ledger.loss(*anchor_)) &&
           near_any(point, {&centre, 1}, closed_radius);
  };
  if (std::any_of(closed_.begin(), closed_.end(), no_worse)) return false;
  return step_.settings.options.repeats ||
         (anchor_ && expected_loss < step_.ledger.loss(*anchor_)) ||
         !near_any(point, ids_, close_by);
}

std::optional<Choice> Landscape::pick(const Nominees& nominees, double bar, bool any) {
  const Array<double>& units = nominees.units;
  std::vector<double> scores = nominees.merits;
  for (double& score : scores) score = score < bar ? -score : -HUGE_VAL;
  if (has_failures_ || step_.ledger.constraints() > 0) {
    const propose::Weights weights(step_.search());
    const Array<double> features = step_.encoding.features(units);
    const std::vector<double> log_chances = weights.logarithms({units, features}).values;
    const std::vector<bool> failing = weights.likely_to_fail(features);
    for (Index i = 0; i < units.rows(); ++i) {
      if (failing[i] || log_chances[i] < std::log(0.5)) scores[i] = -HUGE_VAL;
    }
  }
  for (const Index i : propose::highest_rows(scores, units.rows())) {
    if (scores[i] == -HUGE_VAL) break;
    const double hope = nominees.losses[i] - nominees.loss_errors[i] / 2;
    if (!step_.region.contains(units.row(i)) || !(any || admits(units.row(i), hope))) continue;
    step_.log.add(units, nominees.standard_errors);
    return Choice{.point = space::copy_of(units.row(i)),
                  .standard_error = nominees.standard_errors[i],
                  .loss = std::pair(nominees.losses[i], nominees.loss_errors[i])};
  }
  return std::nullopt;
}

}  // namespace bogeo::strategy
