#include "host/run/trials/rungs.hpp"

#include <algorithm>
#include <cmath>

namespace bogeo::trials {

std::optional<Index> Rungs::new_rung(Index id, Index step) const {
  if (step < first_) return std::nullopt;
  Index rung = first_;
  while (rung <= step / factor_) rung *= factor_;
  const auto [begin, end] = running_.equal_range(id);
  const bool reached = std::any_of(begin, end, [&](const auto& own) {
    return own.second.rung == rung && own.second.step < step;
  });
  return reached ? std::nullopt : std::optional(rung);
}

bool Rungs::should_stop(Index id, Index step, double loss) const {
  if (loss == HUGE_VAL) return true;
  const std::optional<Index> rung = new_rung(id, step);
  const auto found = rung ? losses_.find(*rung) : losses_.end();
  if (found == losses_.end()) return false;
  const std::vector<double>& losses = found->second;
  Index better = std::lower_bound(losses.begin(), losses.end(), loss) - losses.begin();
  Index count = std::ssize(losses) + 1;
  for (auto [own, end] = running_.equal_range(id); own != end; ++own) {
    if (own->second.rung != rung) continue;
    better -= own->second.loss < loss ? 1 : 0;
    --count;
  }
  return better >= std::max<Index>(count / factor_, 1);
}

void Rungs::enter(Index id, Index step, double loss) {
  const auto before = progress_.find(id);
  const bool goes_on = before != progress_.end() && before->second.step < step;
  progress_[id] = {step, loss, goes_on ? std::min(before->second.min_loss, loss) : loss, goes_on};
  furthest_ = std::max(furthest_, step);

  const std::optional<Index> rung = new_rung(id, step);
  for (auto [own, end] = running_.equal_range(id); own != end;) {
    if (own->second.step < step) {
      ++own;
      continue;
    }
    std::vector<double>& losses = losses_[own->second.rung];
    losses.erase(std::lower_bound(losses.begin(), losses.end(), own->second.loss));
    own = running_.erase(own);
  }
  if (!rung) return;
  std::vector<double>& losses = losses_[*rung];
  losses.insert(std::upper_bound(losses.begin(), losses.end(), loss), loss);
  running_.emplace(id, Entry{step, *rung, loss});
}

std::optional<double> Rungs::lag(Index id, Index stopped_at) const {
  const auto [begin, end] = running_.equal_range(id);
  if (begin == end) return std::nullopt;
  const Entry& last = std::prev(end)->second;
  const auto median = finishers_.find(last.rung);
  if (last.step < stopped_at || median == finishers_.end()) return std::nullopt;
  return last.loss - median->second.value();
}

bool Rungs::ran_to_end(Index id, Index stopped_at, double loss) const {
  const Progress& own = progress_.at(id);
  if (loss < own.min_loss) return true;  // it improved after its last report
  if (own.step > stopped_at) return own.step >= shortest_.value_or(0);
  return own.step == furthest_ && (own.step == last_step_ || (shortest_ && !own.repeats(loss)));
}

bool Rungs::is_at_last_step(Index id) const {
  const auto own = progress_.find(id);
  return own != progress_.end() && own->second.follows_another && own->second.step == longest_ &&
         own->second.step == furthest_;
}

void Rungs::note_full_length(Index id, double loss) {
  const auto found = progress_.find(id);
  if (found == progress_.end()) return;
  const Index step = found->second.step;
  shortest_ = std::min(shortest_.value_or(step), step);
  longest_ = std::max(longest_.value_or(step), step);
  if (found->second.repeats(loss)) last_step_ = std::max(last_step_.value_or(step), step);
}

void Rungs::finish(Index id, bool ran_to_end) {
  for (auto [own, end] = running_.equal_range(id); ran_to_end && own != end; ++own) {
    if (own->second.loss < HUGE_VAL) finishers_[own->second.rung].add(own->second.loss);
  }
  running_.erase(id);
  progress_.erase(id);
}

}  // namespace bogeo::trials
