#include "host/models/surrogates/covariance.hpp"

#include <algorithm>
#include <array>

#include "host/models/surrogates/algebra.hpp"

namespace bogeo::model {
namespace {

using kernels::Fill;
using runtime::Job;
using Products = std::vector<std::vector<Index>>;

kernels::Epilogue epilogue_of(const Covariance::Term& term) {
  using enum kernels::RadialFunction;
  constexpr std::array functions{matern12, matern32, matern52, rbf, rational_quadratic};
  return {functions[static_cast<std::size_t>(term.kernel)], term.variance};
}

/// Adds the terms of `right` to those of `left`, and returns its products by their new numbers.
Products append_terms(Covariance& left, const Covariance& right, bool may_lead) {
  const Index earlier = std::ssize(left.terms);
  for (const auto& [kernel, variance, first, size, leads] : right.terms)
    left.terms.push_back({kernel, variance, left.width() + first, size, leads && may_lead});
  for (const auto& [role, term, column] : right.coordinates)
    left.coordinates.push_back({role, earlier + term, column});
  for (const double length : right.length_scales) left.length_scales.push_back(length);
  Products products = right.products;
  for (std::vector<Index>& product : products) {
    for (Index& term : product) term += earlier;
  }
  return products;
}

Products products_with(const Covariance& covariance, Index term) {
  Products products = covariance.products;
  std::erase_if(products, [&](const auto& product) { return !std::ranges::count(product, term); });
  return products;
}

void add_up_products(Job& job, const Covariance& covariance, const Products& products,
                     MatrixView<const double> x, MatrixView<const double> y, Fill fill,
                     MatrixView<double> out) {
  for (std::size_t p = 0; p < products.size(); ++p) {
    Job part = job.part();
    const auto product = p == 0 ? out : part.scratch(out.rows, out.columns);
    for (std::size_t f = 0; f < products[p].size(); ++f) {
      const Covariance::Term& term = covariance.terms[products[p][f]];
      const auto values = f == 0 ? product : part.scratch(out.rows, out.columns);
      job.kernels().distances.pairwise(x.slice_columns(term.first, term.size),
                                       y.slice_columns(term.first, term.size), epilogue_of(term),
                                       fill, values);
      if (f > 0) multiply_elements(job, values, product);
    }
    if (p > 0) job.kernels().algebra.add(product, out);
  }
}

}  // namespace

Covariance::Covariance(Kernel kernel, std::vector<double> lengths, double signal_variance,
                       const std::vector<Index>& columns)
    : terms{{kernel, signal_variance, 0, std::ssize(lengths)}},
      products{{0}},
      coordinates(lengths.size()),
      length_scales(std::move(lengths)) {
  for (Index k = 0; k < width(); ++k) coordinates[k].column = columns.empty() ? k : columns[k];
}

Covariance operator+(Covariance left, const Covariance& right) {
  for (const std::vector<Index>& product : append_terms(left, right, true))
    left.products.push_back(product);
  return left;
}

// A product of sums is multiplied out. Its terms keep one set of parameters each.
Covariance operator*(Covariance left, const Covariance& right) {
  const Products seconds = append_terms(left, right, false);
  Products products;
  for (const std::vector<Index>& first : left.products) {
    for (const std::vector<Index>& second : seconds) {
      std::vector<Index>& both = products.emplace_back(first);
      both.insert(both.end(), second.begin(), second.end());
    }
  }
  left.products = std::move(products);
  return left;
}

double Covariance::variance(std::span<const Index> product) const {
  double result = 1;
  for (const Index term : product) result *= terms[term].variance;
  return result;
}

double Covariance::variance() const {
  double sum = 0;
  for (const std::vector<Index>& product : products) sum += variance(product);
  return sum;
}

void Covariance::scale(MatrixView<const double> points, std::span<const double> centre,
                       MatrixView<double> out) const {
  for (Index i = 0; i < points.rows; ++i) {
    for (std::size_t k = 0; k < coordinates.size(); ++k) {
      const Index j = coordinates[k].column;
      out.row(i)[k] = (points(i, j) - centre[j]) / length_scales[k];
    }
  }
}

void Covariance::evaluate(Job& job, MatrixView<const double> x, MatrixView<const double> y,
                          Fill fill, MatrixView<double> out) const {
  // Sums and products would read the triangle that was left out.
  add_up_products(job, *this, products, x, y, terms.size() > 1 ? Fill::all : fill, out);
}

void Covariance::evaluate_part(Job& job, Index term, MatrixView<const double> x,
                               MatrixView<const double> y, MatrixView<double> out) const {
  add_up_products(job, *this, products_with(*this, term), x, y, Fill::all, out);
}

void Covariance::slope_sums(Job& job, MatrixView<const double> x, MatrixView<const double> y,
                            MatrixView<double> weights, MatrixView<const double> factors,
                            MatrixView<double> out) const {
  for (Index t = 0; t < std::ssize(terms); ++t) {
    Job part = job.part();
    const auto own = t + 1 < std::ssize(terms) ? part.clone(weights) : weights;
    if (Products others = products_with(*this, t); others.front().size() > 1) {  // the product rule
      for (std::vector<Index>& product : others) std::erase(product, t);
      const auto cofactor = part.scratch(own.rows, own.columns);
      add_up_products(part, *this, others, x, y, Fill::all, cofactor);
      multiply_elements(part, cofactor, own);
    }
    const Term& term = terms[t];
    job.kernels().distances.weigh_by_slope(x.slice_columns(term.first, term.size),
                                           y.slice_columns(term.first, term.size),
                                           epilogue_of(term), own);
    job.kernels().algebra.product(1, own, kernels::Transpose::no, factors, kernels::Transpose::no,
                                  0, out.slice_columns(t * factors.columns, factors.columns));
  }
}

}  // namespace bogeo::model
