#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <string_view>

#include "host/core/runtime/check.hpp"

namespace bogeo::model {

/// The enumerator at the place of `name` among `names`.
template <class Enumeration>
Enumeration parse_choice(std::string_view what, std::string_view name,
                         std::span<const char* const> names) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found != names.end()) return static_cast<Enumeration>(found - names.begin());
  std::string listed;
  for (const char* known : names) listed.append(listed.empty() ? "" : ", ").append(known);
  reject("{} = '{}', but it must be one of {}", what, name, listed);
}

}  // namespace bogeo::model
