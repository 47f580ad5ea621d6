#include "host/run/trials/ledger.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/runtime/check.hpp"

namespace bogeo::trials {
namespace {

bool all_finite(const std::vector<double>& values) {
  return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
}

bool is_failure(const Outcome& outcome) {
  const std::vector<double>& values = outcome.values;
  const auto finite =
      std::count_if(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
  const auto missing =
      std::count_if(values.begin(), values.end(), [](double x) { return std::isnan(x); });
  return finite == 0 || finite + (outcome.partial ? missing : 0) < std::ssize(values) ||
         !all_finite(outcome.constraints);
}

/// Empty if none of them is known.
std::vector<double> checked_standard_errors(Index id, const Outcome& outcome) {
  std::vector<double> errors = outcome.standard_errors;
  require(errors.empty() || errors.size() == outcome.values.size(),
          "trial {} has {} values, but {} standard errors", id, outcome.values.size(),
          errors.size());
  bool known = false;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    require(!(errors[k] < 0) && !std::isinf(errors[k]),
            "standard_error = {}, but it must be finite and not negative", errors[k]);
    if (std::isnan(outcome.values[k])) errors[k] = NAN;
    known = known || !std::isnan(errors[k]);
  }
  return known ? errors : std::vector<double>();
}

}  // namespace

Ledger::Ledger(Space space, std::vector<bool> maximize, std::optional<double> target)
    : points_(std::move(space)), maximize_(std::move(maximize)), target_(target) {
  require(!maximize_.empty(), "maximize has no entries");
}

std::span<const Index> Ledger::with_status(Status status, Index first) const {
  const std::vector<Index>& ids = by_status_[static_cast<std::size_t>(status)];
  return {std::lower_bound(ids.begin(), ids.end(), first), ids.end()};
}

double Ledger::sign(Index objective) const {
  return maximize_[maximize_.size() == 1 ? 0 : objective] ? -1 : 1;
}

double Ledger::loss_of(double value, Index objective) const {
  if (!std::isfinite(value)) return HUGE_VAL;
  if (!target_) return sign(objective) * value;
  return std::min(std::abs(value - *target_), std::numeric_limits<double>::max());
}

bool Ledger::measured(Index id, Index objective) const {
  return !std::isnan(trials_[id].values[objective]);
}

double Ledger::loss(Index id, Index objective) const {
  if (trials_[id].stopped_at || !measured(id, objective))
    return assumed_losses_.at({id, objective});
  return loss_of(trials_[id].values[objective], objective);
}

void Ledger::settle_losses(const Trial& trial, double lag) {
  for (Index k = std::ssize(medians_); k < objectives_; ++k) unmeasured_.insert(k);
  medians_.resize(objectives_);
  for (Index k = 0; k < objectives_; ++k) {
    RunningMedian& median = medians_[k];
    const double own = loss_of(trial.values[k], k);
    if (!measured(trial.id, k)) {
      assumed_losses_[{trial.id, k}] = median.empty() ? 0 : median.value();
      continue;
    }
    unmeasured_.erase(k);
    if (trial.stopped_at) {
      const double usual = median.empty() ? own : median.value();
      assumed_losses_[{trial.id, k}] = std::max(usual, std::min(own, usual + lag));
    } else {
      median.add(own);
    }
  }
}

Standing Ledger::standing(Index id) const {
  const bool whole = !trials_[id].stopped_at && all_finite(trials_[id].values);
  double violation = whole ? 0 : std::numeric_limits<double>::min();
  for (const double constraint : trials_[id].constraints) violation += std::max(constraint, 0.0);
  return {violation, loss(id), id};
}

std::optional<Index> Ledger::best() const {
  if (ranking_.empty() || ranking_.begin()->violation > 0) return std::nullopt;
  return ranking_.begin()->id;
}

bool Ledger::dominates(Index first, Index second) const {
  for (Index k = 0; k < objectives_; ++k) {
    if (loss(first, k) > loss(second, k)) return false;
  }
  return trials_[first].values != trials_[second].values;
}

std::vector<Index> Ledger::pareto_set() const {
  if (objectives_ > 1) return front_;
  std::vector<Index> equals;
  for (const auto& [violation, least, id] : ranking_) {
    if (violation > 0 || least > ranking_.begin()->loss) break;
    equals.push_back(id);
  }
  return equals;
}

const Trial& Ledger::open(Point params, Rationale rationale) {
  encoding().space().check(params);
  encoding().space().rules().conditions.mask(params);
  points_.add(params);
  ids_of(Status::pending).push_back(size());
  trials_.push_back({.id = size(), .params = std::move(params), .rationale = std::move(rationale)});
  return trials_.back();
}

void Ledger::truncate(Index size) {
  std::vector<Index>& pending = ids_of(Status::pending);
  pending.erase(std::lower_bound(pending.begin(), pending.end(), size), pending.end());
  points_.truncate(size);
  trials_.resize(size);
}

const Trial& Ledger::pending_trial(Index id) const {
  require(id >= 0 && id < size(), "there is no trial {}; there are {} trials", id, size());
  const Trial& trial = trials_[id];
  require(trial.status == Status::pending, "trial {} already has its result: it is {}", id,
          status_name(trial.status));
  return trial;
}

Trial Ledger::concluded(Index id, const Outcome& outcome) const {
  Trial trial = pending_trial(id);
  require(outcome.stopped_at.value_or(0) >= 0, "stopped_at = {}, but a step cannot be negative",
          outcome.stopped_at.value_or(0));
  trial.note = outcome.note;
  trial.stopped_at = outcome.stopped_at;
  trial.status = Status::failed;
  if (is_failure(outcome)) return trial;

  const Index values = std::ssize(outcome.values);
  require(maximize_.size() == 1 || values == std::ssize(maximize_),
          "trial {} has {} values, but maximize has {} entries", id, values, maximize_.size());
  if (objectives_ > 0) {
    require(values == objectives_, "trial {} has {} values, but earlier trials have {}", id, values,
            objectives_);
    require(std::ssize(outcome.constraints) == constraints_,
            "trial {} has {} constraint values, but earlier trials have {}", id,
            outcome.constraints.size(), constraints_);
  }
  trial.status = Status::complete;
  trial.value = outcome.values.front();
  trial.values = outcome.values;
  trial.constraints = outcome.constraints;
  trial.standard_errors = checked_standard_errors(id, outcome);
  return trial;
}

void Ledger::finish(Trial trial, double lag) {
  const Index id = trial.id;
  finished_.push_back(id);
  const auto insert = [&](std::vector<Index>& ids) {
    ids.insert(std::lower_bound(ids.begin(), ids.end(), id), id);
  };
  std::vector<Index>& pending = ids_of(Status::pending);
  pending.erase(std::lower_bound(pending.begin(), pending.end(), id));
  insert(ids_of(trial.status));
  trials_[id] = std::move(trial);
  if (trials_[id].status != Status::complete) return;

  objectives_ = std::ssize(trials_[id].values);
  constraints_ = std::ssize(trials_[id].constraints);
  settle_losses(trials_[id], lag);
  const Standing place = standing(id);
  ranking_.insert(place);
  if (objectives_ == 1 || place.violation > 0 ||
      std::any_of(front_.begin(), front_.end(), [&](Index other) { return dominates(other, id); }))
    return;
  std::erase_if(front_, [&](Index other) { return dominates(id, other); });
  insert(front_);
}

void Ledger::reopen(std::span<const Index> ids) {
  for (const Index id : ids) {
    require(id < size() && trials_[id].status == Status::failed, "trial {} has not failed", id);
  }
  for (const Index id : ids) {
    trials_[id] = {.id = id, .params = trials_[id].params, .rationale = trials_[id].rationale};
  }
  const auto is_pending = [&](Index id) { return trials_[id].status == Status::pending; };
  std::vector<Index>& pending = ids_of(Status::pending);
  std::ranges::copy_if(ids_of(Status::failed), std::back_inserter(pending), is_pending);
  std::ranges::sort(pending);
  std::erase_if(ids_of(Status::failed), is_pending);
  std::erase_if(finished_, is_pending);
}

}  // namespace bogeo::trials
