#include "host/run/space/inferred_conditions.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <tuple>

namespace bogeo::space {

void ConditionFinder::add_parent(std::vector<Index> levels, Index count) {
  Parent parent{std::move(levels)};
  for (Index level = 0; level < count; ++level) parent.untried |= LevelSet{1} << level;
  for (Index trial = 0; trial < std::ssize(finished_); ++trial) {
    parent.seen |= parent.level_in(trial);
    if (finished_[trial]) parent.untried &= ~parent.level_in(trial);
  }
  parents_.push_back(std::move(parent));
}

std::optional<ConditionFinder::Condition> ConditionFinder::explain(
    const std::vector<bool>& present) const {
  std::vector<Index> with;
  std::vector<Index> unexplained;
  for (Index trial = 0; trial < std::ssize(finished_); ++trial) {
    if (present[trial] || finished_[trial]) (present[trial] ? with : unexplained).push_back(trial);
  }
  Condition condition;
  while (!unexplained.empty()) {
    if (with.empty() || std::ssize(condition) == max_parents) return std::nullopt;
    Index chosen = -1;
    LevelSet allowed = 0;
    // The trials left unexplained, and then the levels, since many can match by chance.
    std::pair<Index, int> min_cost{std::ssize(unexplained), 0};
    for (Index place = 0; place < std::ssize(parents_); ++place) {
      const Parent& parent = parents_[place];
      if (std::ranges::any_of(with, [&](Index trial) { return parent.levels[trial] < 0; }))
        continue;
      LevelSet levels = parent.untried;
      for (const Index trial : with) levels |= parent.level_in(trial);
      std::pair<Index, int> cost{0, std::popcount(parent.seen)};
      for (const Index trial : unexplained)
        cost.first += (parent.level_in(trial) & levels) != 0 ? 1 : 0;
      if (cost < min_cost) std::tie(chosen, allowed, min_cost) = std::tuple(place, levels, cost);
    }
    if (chosen < 0) return std::nullopt;
    std::erase_if(unexplained,
                  [&](Index trial) { return (parents_[chosen].level_in(trial) & allowed) == 0; });
    for (; allowed != 0; allowed &= allowed - 1)
      condition[chosen].push_back(std::countr_zero(allowed));
  }
  return condition;
}

// A blank that no condition explains stays a missing value, which the model takes for the middle of
// the range.
void infer_conditions(const std::vector<Trial>& trials, std::vector<Parameter>& parameters) {
  std::map<Index, std::vector<Index>> by_blanks;
  for (Index place = 0; place < std::ssize(parameters); ++place) {
    const auto is_blank = [&](const Trial& trial) { return std::isnan(trial.params[place]); };
    by_blanks[std::ranges::count_if(trials, is_blank)].push_back(place);
  }
  if (by_blanks.upper_bound(0) == by_blanks.end()) return;

  ConditionFinder finder(std::vector<bool>(trials.size(), true));
  std::vector<std::pair<Index, std::vector<double>>> parents;  // a place, and its levels' values
  const auto explain = [&](Index child) {
    std::vector<bool> present;
    present.reserve(trials.size());
    for (const Trial& trial : trials) present.push_back(!std::isnan(trial.params[child]));
    const auto condition = finder.explain(present).value_or(ConditionFinder::Condition());
    for (const auto& [number, levels] : condition) {
      const Parameter& parent = parameters[parents[number].first];
      for (const Index level : levels)
        parameters[child].when[parent.name].push_back(parent.text(parents[number].second[level]));
    }
  };
  const auto offer_as_parent = [&](Index place) {
    std::vector<double> values;
    std::vector<Index> levels;
    for (const Trial& trial : trials) {
      const double value = trial.params[place];
      levels.push_back(std::isnan(value) ? -1 : std::ranges::find(values, value) - values.begin());
      if (levels.back() == std::ssize(values)) values.push_back(value);
      if (std::ssize(values) > ConditionFinder::max_levels) return;
    }
    finder.add_parent(std::move(levels), std::ssize(values));
    parents.emplace_back(place, std::move(values));
  };
  // A parent has fewer blanks than its child, which rules out a cycle.
  for (const auto& [blanks, places] : by_blanks) {
    for (const Index place : places) {
      if (parameters[place].when.empty()) explain(place);
    }
    for (const Index place : places) {
      if (parameters[place].type != Parameter::Type::real) offer_as_parent(place);
    }
  }
}

}  // namespace bogeo::space
