#include "host/run/trials/saved_state.hpp"

#include <algorithm>
#include <cmath>

namespace bogeo::trials {

std::span<const double> SavedState::find(const std::string& name) const {
  const auto found = entries_.find(name);
  return found == entries_.end() ? std::span<const double>() : found->second;
}

std::vector<double> SavedState::get(const std::string& name, std::vector<double> fallback) const {
  const std::span<const double> entry = find(name);
  if (entry.size() == fallback.size()) fallback.assign(entry.begin(), entry.end());
  return fallback;
}

Index SavedState::count(const std::string& name, Index most) const {
  const double value = get(name, {0})[0];
  return value >= 0 && value <= static_cast<double>(most) ? static_cast<Index>(value) : 0;
}

void SavedState::set(const std::string& name, std::vector<double> values) {
  const auto finite = [](double value) { return std::isfinite(value); };
  if (values.empty() || !std::all_of(values.begin(), values.end(), finite)) {
    entries_.erase(name);
  } else {
    entries_[name] = std::move(values);
  }
}

void SavedState::set_count(const std::string& name, Index count) {
  set(name, {static_cast<double>(count)});
}

SavedState::Entries SavedState::changes_since(const SavedState& earlier) const {
  Entries changes;
  for (const auto& [name, values] : entries_) {
    const std::span<const double> old = earlier.find(name);
    if (!std::equal(old.begin(), old.end(), values.begin(), values.end())) changes[name] = values;
  }
  for (const auto& [name, values] : earlier.entries_) {
    if (!entries_.contains(name)) changes[name] = {};
  }
  return changes;
}

}  // namespace bogeo::trials
