#include "host/models/surrogates/covariance.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "host/models/surrogates/algebra.hpp"

namespace bogeo::model {
namespace {

using kernels::Fill;
using runtime::Job;
using Products = std::vector<std::vector<Index>>;

using kernels::Embedding;
using Role = ParameterName::Role;

constexpr double full_turn = 2 * std::numbers::pi;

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
      const auto xs = x.slice_columns(term.first, term.size);
      const auto ys = y.slice_columns(term.first, term.size);
      if (term.kernel == Kernel::linear) {
        job.kernels().algebra.product(term.variance, xs, kernels::Transpose::no, ys,
                                      kernels::Transpose::yes, 0, values);
      } else {
        job.kernels().distances.pairwise(xs, ys, epilogue_of(term), fill, values);
      }
      if (f > 0) multiply_elements(job, values, product);
    }
    if (p > 0) job.kernels().algebra.add(product, out);
  }
}

}  // namespace

kernels::Epilogue epilogue_of(const Covariance::Term& term) {
  using enum kernels::RadialFunction;
  constexpr std::array functions{matern12, matern32, matern52, rbf, rational_quadratic};
  return {term.kernel == Kernel::linear ? squared : functions[term.kernel], term.variance};
}

Covariance::Covariance(Kernel::Function kernel, std::vector<double> lengths, double signal_variance,
                       const std::vector<Index>& columns)
    : terms{{kernel, signal_variance, 0, std::ssize(lengths)}},
      products{{0}},
      coordinates(lengths.size()),
      length_scales(std::move(lengths)) {
  for (Index k = 0; k < width(); ++k) coordinates[k].column = columns.empty() ? k : columns[k];
}

Covariance Covariance::of(const Kernel& kernel, Index columns) {
  Covariance result;
  result.products = kernel.products();
  for (const auto& [function, options, leads] : kernel.terms()) {
    const Index term = std::ssize(result.terms);
    const Index first = result.width();
    const auto add = [&](Index column, Embedding embedding, double length, double constant) {
      result.coordinates.push_back({Role::length_scale, term, column, embedding});
      result.length_scales.push_back(length);
      result.constants.push_back(constant);
    };
    const auto& chosen = options.columns;
    for (Index column = 0; column < columns && function != Kernel::constant; ++column) {
      const Index place =
          chosen.empty() ? column : std::ranges::find(chosen, column) - chosen.begin();
      if (!chosen.empty() && place == std::ssize(chosen)) continue;
      const auto own = [&](const std::vector<double>& given) {
        return given.empty() ? NAN : given[place % std::ssize(given)];
      };
      if (function == Kernel::periodic) {
        add(column, Embedding::cosine, own(options.length_scales), own(options.periods));
        add(column, Embedding::sine, own(options.length_scales), own(options.periods));
      } else {
        add(column, function == Kernel::linear ? Embedding::linear : Embedding::radial,
            own(options.length_scales), 0);
      }
    }
    if (function == Kernel::constant) add(0, Embedding::radial, HUGE_VAL, 0);
    const bool as_rbf = function == Kernel::periodic || function == Kernel::constant;
    result.terms.push_back({as_rbf ? Kernel::rbf : function, options.variance.value_or(NAN), first,
                            result.width() - first, leads});
  }
  const auto is_radial = [](const ParameterName& name) {
    return name.embedding == Embedding::radial;
  };
  if (std::ranges::all_of(result.coordinates, is_radial)) result.constants.clear();
  return result;
}

bool Covariance::stationary() const {
  return std::ranges::count(terms, Kernel::linear, &Term::kernel) == 0;
}

std::vector<double> Covariance::shortest_lengths(Index columns) const {
  std::vector<double> lengths(columns, HUGE_VAL);
  for (Index k = 0; k < width(); ++k) {
    const bool periodic = coordinates[k].embedding >= Embedding::cosine;
    double& shortest = lengths[coordinates[k].column];
    shortest = std::min(shortest, length_scales[k] * (periodic ? constants[k] / full_turn : 1));
  }
  return lengths;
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
      const Embedding embedding = coordinates[k].embedding;
      double offset = points(i, j) - (embedding == Embedding::linear ? constants[k] : centre[j]);
      if (embedding >= Embedding::cosine) {
        const double angle = full_turn * (std::remainder(offset, constants[k]) / constants[k]);
        offset = embedding == Embedding::cosine ? std::cos(angle) : std::sin(angle);
      }
      out.row(i)[k] = offset / length_scales[k];
    }
  }
}

double Covariance::rate(Index k, std::span<const double> scaled) const {
  if (coordinates[k].embedding < Embedding::cosine) return 1 / length_scales[k];
  const bool cosine = coordinates[k].embedding == Embedding::cosine;
  return full_turn / constants[k] * (cosine ? -scaled[k + 1] : scaled[k - 1]);
}

double Covariance::between(std::span<const double> x, std::span<const double> y, double weight,
                           std::span<double> gradient) const {
  std::array<double, Kernel::max_terms> measures{};
  std::array<double, Kernel::max_terms> values{};
  for (Index t = 0; const Term& term : terms) {
    for (Index k = term.first; k < term.first + term.size; ++k)
      measures[t] += term.kernel == Kernel::linear ? x[k] * y[k] : (x[k] - y[k]) * (x[k] - y[k]);
    values[t] = term.variance * kernels::radial_value(epilogue_of(term).function, measures[t]);
    ++t;
  }
  const auto product_without = [&](const std::vector<Index>& product, Index left_out) {
    double result = 1;
    for (const Index t : product) result *= t == left_out ? 1 : values[t];
    return result;
  };
  double sum = 0;
  for (const std::vector<Index>& product : products) {
    sum += product_without(product, -1);
    for (const Index t : std::span(product).first(gradient.empty() ? 0 : product.size())) {
      const Term& term = terms[t];
      const double slope = weight * product_without(product, t) * term.variance *
                           kernels::radial_slope(epilogue_of(term).function, measures[t]);
      for (Index k = term.first; k < term.first + term.size; ++k)
        gradient[k] += slope * (term.kernel == Kernel::linear ? y[k] : 2 * (x[k] - y[k]));
    }
  }
  return sum;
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
