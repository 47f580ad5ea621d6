#include "host/run/trials/saved_state.hpp"

#include <algorithm>
#include <cmath>

namespace bogeo::trials {
namespace {

Index whole_number(double value) {
  return static_cast<Index>(std::clamp(value, 0.0, 0x1p53));
}

}  // namespace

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

bool Archive::fields(const std::string& name, std::initializer_list<Field> all) {
  std::vector<double> entry;
  for (const Field& field : all) {
    if (const auto* real = std::get_if<double*>(&field)) entry.push_back(**real);
    if (const auto* whole = std::get_if<Index*>(&field))
      entry.push_back(static_cast<double>(**whole));
    if (const auto* part = std::get_if<std::span<double>>(&field))
      entry.insert(entry.end(), part->begin(), part->end());
  }
  if (direction_ == save) {
    state_.set(name, std::move(entry));
    return true;
  }
  if (state_.find(name).size() != entry.size()) return false;
  const double* next = state_.find(name).data();
  for (const Field& field : all) {
    if (const auto* real = std::get_if<double*>(&field)) **real = *next++;
    if (const auto* whole = std::get_if<Index*>(&field)) **whole = whole_number(*next++);
    if (const auto* part = std::get_if<std::span<double>>(&field)) {
      for (double& value : *part) value = *next++;
    }
  }
  return true;
}

void Archive::list(const std::string& name, std::vector<double>& values) {
  if (direction_ == load) values.resize(state_.find(name).size());
  fields(name, {std::span(values)});
}

void Archive::list(const std::string& name, std::vector<Index>& values) {
  std::vector<double> reals(values.begin(), values.end());
  list(name, reals);
  values.resize(reals.size());
  std::ranges::transform(reals, values.begin(), whole_number);
}

}  // namespace bogeo::trials
