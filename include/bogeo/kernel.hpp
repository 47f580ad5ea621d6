#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo {

/// What is left empty is fitted. The numbers are in the data's own units.
struct KernelOptions {
  /// Those of the data that the term sees. Empty: all.
  std::vector<Index> columns{};

  /// One for each of its columns, or one for all. A periodic term's have no unit.
  std::vector<double> length_scales{};
  std::optional<double> variance{};

  /// Of a periodic term: one for each of its columns, or one for all.
  std::vector<double> periods{};

  bool operator==(const KernelOptions&) const = default;
};

/// A covariance function: one term, or sums and products of up to 8.
///
///     Kernel("matern52", {.columns = {0, 1}}) * Kernel("rbf", {.columns = {2}}) + Kernel("linear")
class BOGEO_EXPORT Kernel {
 public:
  /// The rational quadratic has shape 1.
  enum Function {
    matern12,
    matern32,
    matern52,
    rbf,
    rational_quadratic,
    periodic,
    linear,
    constant
  };

  struct Term {
    Function function;
    KernelOptions options;

    /// It is the first factor of its products, so its variance has the squared unit of the values.
    bool leads = true;

    bool operator==(const Term&) const = default;
  };

  static constexpr Index max_terms = 8;

  /// Throws InvalidArgument for an option that is out of range, or that the function does not have.
  Kernel(Function function = matern52, KernelOptions options = {});

  /// By a name such as "rational-quadratic".
  explicit Kernel(std::string_view name, KernelOptions options = {});

  /// In the order in which they were written.
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }

  /// The covariance is the sum of these products of terms.
  [[nodiscard]] const std::vector<std::vector<Index>>& products() const { return products_; }

  /// The same sums and products, with other options for one term.
  [[nodiscard]] Kernel with(Index term, KernelOptions options) const;

  Kernel& operator+=(const Kernel& other);
  Kernel& operator*=(const Kernel& other);
  bool operator==(const Kernel&) const = default;

 private:
  std::vector<std::vector<Index>> append_terms(const Kernel& other, bool may_lead);

  std::vector<Term> terms_;
  std::vector<std::vector<Index>> products_{{0}};
};

inline Kernel operator+(Kernel left, const Kernel& right) {
  return left += right;
}

inline Kernel operator*(Kernel left, const Kernel& right) {
  return left *= right;
}

/// Only the functions of distance, from "matern12" to "rational-quadratic". Throws InvalidArgument,
/// listing their names, for any other.
BOGEO_EXPORT Kernel::Function parse_kernel(std::string_view name);

}  // namespace bogeo
