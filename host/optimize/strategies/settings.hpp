#pragma once

#include "host/optimize/strategies/definition.hpp"
#include "host/run/space/designs.hpp"

namespace bogeo::strategy {

enum class BatchMethod { prediction, constant_liar, pure_exploration, local_penalization, random };

/// An optimizer's options, checked and with their defaults worked out.
struct Settings {
  OptimizerOptions options;
  const Definition& definition;
  fitting::Options fitting;
  space::Design design;
  BatchMethod batch_method;
  propose::Method search;
  Index initial_size = 0;

  /// The strategy's constant of that name: as given, or its default, or else `fallback`.
  [[nodiscard]] double number(std::string_view name, double fallback = 0) const;
  [[nodiscard]] Index whole(std::string_view name, Index fallback = 0) const;
  [[nodiscard]] std::string_view word(std::string_view name) const;
};

/// Throws InvalidArgument if the strategy has none of that name.
const Constant& find_constant(const Definition& definition, std::string_view name);

}  // namespace bogeo::strategy
