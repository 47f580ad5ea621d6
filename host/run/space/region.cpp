#include "host/run/space/region.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "bogeo/errors.hpp"
#include "host/run/space/designs.hpp"
#include "host/run/space/repair.hpp"
#include "host/run/space/sobol.hpp"

namespace bogeo::space {
namespace {

/// How long `sample` looks for a free point at random, and then in order.
constexpr Index max_attempts = 1000;
constexpr Index max_attempts_with_allowed = 100'000;
constexpr Index max_enumeration_steps = 10'000'000;

/// The attempts that get a walk of their own. Later ones go on with the last walk.
constexpr Index independent_attempts = 64;

/// The nodes of branch and bound for a single proposal, which may cost more than a candidate.
constexpr Index thorough_nodes = 256;

[[noreturn]] void throw_exhausted(Index trials) {
  throw SpaceExhausted(
      fmt::format("the space is exhausted: the {} trials cover every point of it", trials));
}

double nudged(const Coordinate& range, double value, double scale, Index dimensions,
              runtime::Random& random) {
  // A small step never changes a level, so about one discrete coordinate of each point is changed
  // on purpose.
  const bool leaves = range.levels > 0 && random.uniform() * dimensions < 1;
  if (range.categorical) return leaves ? range.at(random.uniform()) : value;
  const double step = scale * random.normal();
  return range.snap(value + step + (leaves ? std::copysign(1.0 / range.levels, step) : 0));
}

}  // namespace

Region::Region(const PointSet& tried, std::function<bool(Index)> taken)
    : tried_(&tried), taken_(std::move(taken)) {
  for (Index j = 0; j < encoding().dimensions(); ++j) {
    // The cells of a logarithmic integer are not equal, so searches treat it as a real number.
    box_.push_back(
        {encoding().axis(j).even() ? encoding().levels(j) : 0, encoding().categorical(j)});
  }
  if (!listed()) return;
  std::vector<bool> gone(encoding().sites().rows());
  for (Index row = 0; row < tried.size(); ++row) {
    const auto site = tried.site(row);
    if (site && taken_(row)) gone[*site] = true;
  }
  for (Index site = 0; site < std::ssize(gone); ++site) {
    if (!gone[site]) free_sites_.push_back(site);
  }
}

Region Region::narrowed(Domain box) const {
  Region region = *this;
  region.box_ = std::move(box);
  return region;
}

void Region::require_some() const {
  if (listed() && free_sites_.empty()) throw_exhausted(tried_->size());
}

Array<double> Region::list() const {
  const Array<double>& sites = encoding().sites();
  const auto covers = [](const Coordinate& range, double value) {
    return range.categorical || (value >= range.low && value <= range.high);
  };
  std::vector<Index> inside;
  for (const Index site : free_sites_) {
    if (std::equal(box_.begin(), box_.end(), sites.row(site).begin(), covers))
      inside.push_back(site);
  }
  return take_rows(sites, inside.empty() ? free_sites_ : inside);
}

bool Region::constrained() const {
  return encoding().space().rules().constraints.any();
}

bool Region::has_rules() const {
  return constrained() || encoding().space().allowed();
}

bool Region::admits(std::span<const double> unit) const {
  if (!has_rules()) return true;
  if (listed()) return encoding().site_of(unit).has_value();
  return encoding().space().allows(encoding().decode(unit));
}

void Region::snap(MatrixView<double> units) const {
  if (!constrained()) return encoding().snap(units);
  const Repair repair(encoding(), box_);
  for (Index i = 0; i < units.rows; ++i) repair.project(units.row(i));
}

bool Region::contains(std::span<const double> unit) const {
  const std::vector<Index> rows = tried_->near(unit, listed() ? 0 : resolution);
  return std::none_of(rows.begin(), rows.end(), std::cref(taken_)) && admits(unit);
}

Array<double> Region::scatter(Index count, runtime::Random& random) const {
  Array<double> units = sobol_points(count, encoding().dimensions(), random.bits());
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < units.columns(); ++j) units(i, j) = box_[j].at(units(i, j));
  }
  if (constrained()) {
    Repair repair(encoding(), box_);
    for (Index i = 0; i < count; i += 2) repair.redraw(units.row(i), random);
  }
  snap(units.mutable_view());
  return units;
}

Array<double> Region::perturb(MatrixView<const double> centres, Index count,
                              runtime::Random& random, double min_scale, double max_scale) const {
  const Index dimensions = centres.columns;
  auto units = Array<double>::uninitialized(count, dimensions);
  for (Index i = 0; i < count; ++i) {
    const double scale = min_scale * std::pow(max_scale / min_scale, random.uniform());
    const std::span<const double> centre = centres.row(i % centres.rows);
    const std::vector<bool> is_active = active(centre);
    const Index moving = std::count(is_active.begin(), is_active.end(), true);
    for (Index j = 0; j < dimensions; ++j) {
      const Coordinate& range = box_[j];
      if (!is_active[j]) {  // The step may lead into its branch, of which the centre says nothing.
        units(i, j) = range.at(random.uniform());
        continue;
      }
      const double value = range.snap(centre[j]);
      const bool moves = moving <= 20 || random.uniform() * moving < 20;
      units(i, j) =
          moves ? nudged(range, value, scale, std::min<Index>(moving, 20), random) : value;
    }
  }
  snap(units.mutable_view());
  return units;
}

Index Region::random_site(runtime::Random& random) const {
  const std::vector<double>& chances = encoding().site_chances();
  double total = 0;
  for (const Index site : free_sites_) total += chances[site];
  double left = total * random.uniform();
  for (const Index site : free_sites_) {
    left -= chances[site];
    if (left < 0) return site;
  }
  return free_sites_.back();
}

Unit Region::sample(runtime::Random& random) const {
  require_some();
  if (listed()) return copy_of(encoding().sites().row(random_site(random)));
  const Region whole(*tried_, taken_);
  const Space& space = encoding().space();
  const Index attempts = space.allowed() ? max_attempts_with_allowed : max_attempts;
  Repair repair(encoding(), whole.box_);
  for (Index attempt = 0; attempt < attempts; ++attempt) {
    Unit unit = uniform_point(encoding().dimensions(), random);
    // Only when uniform points have long failed does it look next to trials, and on the faces.
    const bool late = attempt >= attempts / 10;
    if (late && attempt % 10 == 9 && has_rules() && tried_->size() > 0) {
      // A small allowed region is easier to find next to a trial.
      const Index row = random.below(tried_->size());
      unit = copy_of(whole.perturb(tried_->units().slice_rows(row, 1), 1, random).row(0));
    } else if (constrained() && attempt < independent_attempts) {
      repair.draw_afresh(unit, random);
    } else if (constrained() && !(late && attempt % 8 == 0)) {
      repair.redraw(unit, random);
    }
    if (auto free = whole.project(std::move(unit))) return *free;
  }
  // Nearly all of a finite space is taken or not allowed.
  Unit unit;
  bool found = false;
  const bool complete =
      for_each_point(space, max_enumeration_steps + 4 * tried_->size(), [&](const Point& point) {
        unit = encoding().encode(point);
        found = contains(unit);
        return !found;
      });
  if (found) return unit;
  if (complete || !has_rules()) throw_exhausted(tried_->size());
  throw SpaceExhausted(fmt::format(
      "the space seems exhausted: of {} random points, none was both new and allowed", attempts));
}

std::optional<Unit> Region::centre() const {
  Unit unit(encoding().dimensions(), 0.5);
  const Space::Rules& rules = encoding().space().rules();
  if (rules.table && !rules.constraints.hold_firmly(encoding().decode(unit))) {
    const std::vector<double> values = centre_of(*rules.table);
    for (Index k = 0; const Index j : rules.constraints.members())
      unit[j] = encoding().axis(j).to_unit(values[k++]);
  }
  return project(std::move(unit));
}

std::optional<Unit> Region::place(Unit unit, runtime::Random& random) const {
  if (constrained()) Repair(encoding(), box_).draw_afresh(unit, random);
  return project(std::move(unit));
}

Point Region::point_at(std::span<const double> unit) const {
  Point point = encoding().decode(unit);
  if (listed() || !constrained()) return point;
  Point exact = point;
  const Space& space = encoding().space();
  space.rules().constraints.make_exact(exact);
  return exact == point || !space.allowed() || space.allowed()(exact) ? exact : point;
}

std::optional<Unit> Region::project(Unit unit) const {
  if (!listed()) {
    if (constrained()) Repair(encoding(), box_).project(unit, thorough_nodes);
    unit = encoding().encode(point_at(unit));
    return contains(unit) ? std::optional(unit) : std::nullopt;
  }
  encoding().snap({unit.data(), 1, encoding().dimensions()});
  std::optional<Unit> nearest;
  double least = HUGE_VAL;
  for (const Index site : free_sites_) {
    const std::span<const double> row = encoding().sites().row(site);
    double squared = 0;
    for (Index j = 0; j < encoding().dimensions(); ++j) {
      const double gap = encoding().categorical(j) ? row[j] != unit[j] : row[j] - unit[j];
      squared += gap * gap;
    }
    if (squared < least) nearest = copy_of(row);
    least = std::min(least, squared);
  }
  return nearest;
}

}  // namespace bogeo::space
