#include "host/run/space/repair.hpp"

#include <algorithm>
#include <cmath>

namespace bogeo::space {
namespace {

/// How many independent draws may fail before a search or a walk takes over.
constexpr int rejections = 8;

}  // namespace

Repair::Repair(const Encoding& encoding, const Domain& box)
    : encoding_(encoding),
      constraints_(encoding.space().rules().constraints),
      box_(box),
      branches_(encoding.space().rules().axes, encoding.space().rules().conditions, constraints_) {
  std::tie(low_, high_) = ends_of(encoding.space().rules().axes);
  for (Index j = 0; j < encoding.dimensions(); ++j) {
    box_low_.push_back(encoding.axis(j).from_unit(box[j].low));
    box_high_.push_back(encoding.axis(j).from_unit(box[j].high));
  }
}

void Repair::store(const Point& point, std::span<double> unit) const {
  for (const Index j : constraints_.members()) {
    if (!std::isnan(point[j])) unit[j] = encoding_.axis(j).to_unit(point[j]);
  }
}

void Repair::project(std::span<double> unit, Index nodes) const {
  // It projects the unclamped point, since clamping would turn a step that runs along a face.
  const Unit start = copy_of(unit);
  for (std::size_t j = 0; j < unit.size(); ++j) unit[j] = box_[j].snap(unit[j]);
  Point point = encoding_.decode(unit);
  if (!constraints_.hold_firmly(point)) {
    for (const Index j : constraints_.members()) {
      if (!std::isnan(point[j])) point[j] = encoding_.axis(j).relaxed(start[j]);
    }
    const bool narrowed = box_low_ != low_ || box_high_ != high_;
    if (constraints_.repair(point, constraints_.polytope(point, box_low_, box_high_), nodes) ||
        (narrowed && constraints_.repair(point, constraints_.polytope(point, low_, high_), nodes)))
      store(point, unit);
  }
  encoding_.snap({unit.data(), 1, encoding_.dimensions()});
}

bool Repair::enter_branch(std::span<double> unit, runtime::Random& random, bool afresh,
                          bool surely) const {
  if (!branches_.any()) return !surely;
  Point full(unit.size());
  for (Index j = 0; j < std::ssize(full); ++j) full[j] = encoding_.axis(j).from_unit(unit[j]);
  bool open = !surely && branches_.open(full);
  if (open) return true;
  for (int attempt = 0; attempt < rejections && !surely && !open; ++attempt) {
    for (const Index j : branches_.gates())
      full[j] = encoding_.axis(j).from_unit(box_[j].at(random.uniform()));
    open = branches_.open(full);
  }
  if (!open && !branches_.search(full, random)) return false;
  if (!open && afresh && !surely) branches_.mix(full, random);
  for (const Index j : branches_.gates()) unit[j] = encoding_.axis(j).to_unit(full[j]);
  if (surely) store(full, unit);
  return true;
}

bool Repair::walk(const Polytope& polytope, Point& point, runtime::Random& random, bool afresh) {
  const auto [entry, is_new] = walks_.try_emplace({polytope.low, polytope.high});
  std::optional<Walk>& walker = entry->second;
  if (is_new) {
    const Polytope whole = constraints_.polytope(low_, low_, high_);
    const bool is_whole = polytope.low == whole.low && polytope.high == whole.high;
    if (auto table = is_whole ? encoding_.space().rules().table : billiard_table(polytope))
      walker.emplace(std::move(table), random);
  } else if (walker && afresh) {
    walker->restart(random);
  }
  if (!walker) return false;
  const std::vector<double> values = walker->next(random);
  for (std::size_t k = 0; k < values.size(); ++k) {
    double& value = point[constraints_.members()[k]];
    if (!std::isnan(value)) value = values[k];
  }
  return true;
}

void Repair::draw(std::span<double> unit, runtime::Random& random, bool afresh) {
  if (constraints_.hold(encoding_.decode(unit))) return;
  if (!enter_branch(unit, random, afresh, false)) return;
  Point point = encoding_.decode(unit);
  Point low = box_low_;
  Point high = box_high_;
  for (const Index j : branches_.gates()) low[j] = high[j] = point[j];

  // Rejection sampling comes first, because its distribution is exact.
  for (int attempt = 0; attempt < rejections; ++attempt) {
    for (const Index j : constraints_.members()) {
      if (!std::isnan(point[j]) && low[j] < high[j])
        point[j] = encoding_.axis(j).from_unit(box_[j].at(random.uniform()));
    }
    if (constraints_.hold(point)) return store(point, unit);
  }

  const Polytope polytope = constraints_.polytope(point, low, high);
  if (!walk(polytope, point, random, afresh)) return;
  if (afresh && constraints_.repair(point, polytope, 64)) {
    constraints_.mix(point, polytope, random);
  } else if (afresh && enter_branch(unit, random, afresh, true)) {
    return;
  }
  store(point, unit);
}

}  // namespace bogeo::space
