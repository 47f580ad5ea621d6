#pragma once

#include <string_view>

#include "bogeo/optimizer.hpp"
#include "host/core/runtime/json.hpp"

namespace bogeo::optimizer {

/// A plain field of `OptimizerOptions`. Its row in the table makes it a flag, a study key, a Python
/// keyword and a setting of the journal.
struct BOGEO_INTERNAL Option {
  template <class T>
  using Field = T OptimizerOptions::*;

  /// The places that leave an option out.
  enum Omitted : unsigned { nowhere = 0, from_flags = 1, from_studies = 2, from_journal = 4 };

  std::string_view name;
  std::variant<Field<std::string>, Field<bool>, Field<std::uint64_t>, Field<OptionValue>,
               Field<std::optional<bool>>, Field<std::optional<Index>>,
               Field<std::optional<double>>, Field<std::vector<double>>>
      field;
  std::string_view purpose;

  /// The words that it takes, if not any. The first is the default.
  std::vector<std::string_view> words{};

  unsigned omitted = nowhere;

  /// The purpose, and then the words.
  [[nodiscard]] std::string help() const;
};

BOGEO_INTERNAL const std::vector<Option>& option_table();

/// The place of `value` among the option's words. Throws InvalidArgument if it has none.
Index place_of(std::string_view option, const OptionValue& value,
               std::span<const std::string_view> words);

/// A number as it is, and a word in quotes.
std::string shown(const OptionValue& value);

/// The options that shape the proposals.
Json journal_settings(const OptimizerOptions& options);

}  // namespace bogeo::optimizer
