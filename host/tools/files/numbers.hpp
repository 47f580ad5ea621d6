#pragma once

#include <optional>
#include <string_view>

namespace bogeo::io {

/// What a cell means under each decimal mark. "1,234" has both meanings, and a word has neither.
struct Readings {
  std::optional<double> with_point;
  std::optional<double> with_comma;
  bool too_large = false;  ///< If so, it has neither meaning.

  [[nodiscard]] bool any() const { return with_point || with_comma; }
};

Readings read_number(std::string_view text);

inline bool is_number(std::string_view text) {
  return read_number(text).any();
}

std::string_view without_percent_sign(std::string_view text);

/// Spellings that never name a category.
bool means_missing(std::string_view text);

/// Those, and words such as "None" that stand for no value only among numbers.
bool means_no_number(std::string_view text);

}  // namespace bogeo::io
