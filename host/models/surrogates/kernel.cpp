#include "bogeo/kernel.hpp"

#include <set>

#include "host/models/surrogates/choices.hpp"

namespace bogeo {
namespace {

constexpr std::array function_names{"matern12",           "matern32", "matern52", "rbf",
                                    "rational-quadratic", "periodic", "linear",   "constant"};

void require_within(std::string_view name, double value, double low, double high) {
  require(value >= low && value <= high,
          "{} = {}, but it must be positive and finite (from {} to {})", name, value, low, high);
}

}  // namespace

Kernel::Function parse_kernel(std::string_view name) {
  return model::parse_choice<Kernel::Function>("kernel", name,
                                               std::span(function_names).first(Kernel::periodic));
}

Kernel::Kernel(std::string_view name, KernelOptions options)
    : Kernel(model::parse_choice<Function>("kernel", name, function_names), std::move(options)) {}

Kernel::Kernel(Function function, KernelOptions options) {
  const auto& [columns, length_scales, variance, periods] = options;
  for (const double length : length_scales) require_within("length_scales", length, 1e-300, 1e300);
  for (const double period : periods) require_within("period", period, 1e-300, 1e300);
  if (variance) require_within("variance", *variance, 1e-280, 1e280);
  require(periods.empty() || function == periodic, "a {} kernel has no period",
          function_names[function]);
  require(function != constant || (columns.empty() && length_scales.empty()),
          "a constant kernel has neither columns nor length scales");
  for (std::set<Index> seen; const Index column : columns) {
    require(column >= 0, "columns holds {}, but they are numbered from 0", column);
    require(seen.insert(column).second, "columns holds {} twice", column);
  }
  terms_ = {{function, std::move(options)}};
}

Kernel Kernel::with(Index term, KernelOptions options) const {
  require(term >= 0 && term < std::ssize(terms_), "term = {}, but the kernel has {}", term,
          terms_.size());
  Kernel changed = *this;
  changed.terms_[term].options =
      Kernel(terms_[term].function, std::move(options)).terms_[0].options;
  return changed;
}

// Returns the other's products, by the new numbers of their terms.
std::vector<std::vector<Index>> Kernel::append_terms(const Kernel& other, bool may_lead) {
  const Index earlier = std::ssize(terms_);
  require(earlier + std::ssize(other.terms_) <= max_terms, "a kernel may have at most {} terms",
          max_terms);
  std::vector<std::vector<Index>> products = other.products_;
  for (std::vector<Index>& product : products) {
    for (Index& term : product) term += earlier;
  }
  for (const auto& [function, options, leads] : std::vector(other.terms_))  // it may be this one
    terms_.push_back({function, options, leads && may_lead});
  return products;
}

Kernel& Kernel::operator+=(const Kernel& other) {
  for (const std::vector<Index>& product : append_terms(other, true)) products_.push_back(product);
  return *this;
}

// A product of sums is multiplied out. Its terms keep one set of parameters each.
Kernel& Kernel::operator*=(const Kernel& other) {
  const std::vector<std::vector<Index>> seconds = append_terms(other, false);
  std::vector<std::vector<Index>> products;
  for (const std::vector<Index>& first : products_) {
    for (const std::vector<Index>& second : seconds) {
      std::vector<Index>& both = products.emplace_back(first);
      both.insert(both.end(), second.begin(), second.end());
    }
  }
  products_ = std::move(products);
  return *this;
}

}  // namespace bogeo
