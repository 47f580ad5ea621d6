#include "bogeo/benchmark.hpp"

#include <charconv>
#include <cmath>

#include "host/core/runtime/check.hpp"
#include "host/tools/problems/benchmark_curve.hpp"
#include "host/tools/problems/benchmark_formulas.hpp"

namespace bogeo {
namespace {

constexpr std::string_view curve_name = "random-curve:SEED";
constexpr std::uint64_t max_benchmark_dimensions = 1'000'000;

std::string_view family_of(std::string_view name) {
  return name.substr(0, name.find(':'));
}

/// The number after the colon of `name`, which is to be read like `pattern`.
std::uint64_t benchmark_number(std::string_view name, std::string_view pattern) {
  const std::string_view digits = name.substr(std::min(family_of(name).size() + 1, name.size()));
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  require(error == std::errc{} && end == digits.data() + digits.size(),
          "benchmark: '{}' must read {}, with a whole number after the colon, as in {}:4", name,
          pattern, family_of(pattern));
  return number;
}

const problems::BenchmarkFormula& find_formula(std::string_view name) {
  for (const problems::BenchmarkFormula& formula : problems::benchmark_formulas()) {
    if (family_of(formula.name) == family_of(name)) return formula;
  }
  std::string names;
  for (const std::string& known : benchmark_names()) names += (names.empty() ? "" : ", ") + known;
  reject("benchmark: there is no function '{}'; the names are {}", name, names);
}

/// `values` over and over, to fill a matrix.
Array<double> tiled(const std::vector<double>& values, Index rows, Index columns) {
  Array<double> result(rows, columns);
  for (Index i = 0; i < result.size(); ++i) result[i] = values[i % std::ssize(values)];
  return result;
}

}  // namespace

Benchmark::Benchmark(std::string_view name) : name_(name) {
  if (family_of(name) == family_of(curve_name)) {
    problems::RandomCurve curve(benchmark_number(name, curve_name));
    bounds_ = Array<double>::from_rows({{0, 1}});
    optima_ = Array<double>::from_rows({{curve.minimizer()}});
    minimum_ = curve(optima_[0]);
    function_ = [curve = std::move(curve)](std::span<const double> x) { return curve(x[0]); };
    return;
  }

  const problems::BenchmarkFormula& formula = find_formula(name);
  const Index listed_dimensions = std::ssize(formula.bounds) / 2;
  Index dimensions = listed_dimensions;
  if (formula.name.ends_with(":D")) {
    const std::uint64_t number = benchmark_number(name, formula.name);
    require(number >= 1 && number <= max_benchmark_dimensions,
            "benchmark: '{}' must have from 1 to {} dimensions", name, max_benchmark_dimensions);
    dimensions = static_cast<Index>(number);
  } else {
    require(name == formula.name, "benchmark: {} always has {} dimensions, so write '{}', not '{}'",
            formula.name, dimensions, formula.name, name);
  }
  function_ = formula.function;
  constraint_ = formula.constraint;
  bounds_ = tiled(formula.bounds, dimensions, 2);
  minimum_ = formula.minimum;
  optima_ = tiled(formula.optima, std::ssize(formula.optima) / listed_dimensions, dimensions);
}

void Benchmark::check(std::span<const double> point) const {
  require(std::ssize(point) == dimension(), "{}: the point has {} coordinates, but must have {}",
          name_, point.size(), dimension());
  for (std::size_t i = 0; i < point.size(); ++i)
    require(std::isfinite(point[i]), "{}: coordinate {} of the point is {}", name_, i, point[i]);
}

double Benchmark::operator()(std::span<const double> point) const {
  check(point);
  return function_(point);
}

std::vector<double> Benchmark::constraints(std::span<const double> point) const {
  check(point);
  if (constraint_ == nullptr) return {};
  return {constraint_(point)};
}

Benchmark benchmark(std::string_view name) {
  return Benchmark(name);
}

std::vector<std::string> benchmark_names() {
  std::vector<std::string> names;
  for (const auto& formula : problems::benchmark_formulas()) names.emplace_back(formula.name);
  names.emplace_back(curve_name);
  return names;
}

}  // namespace bogeo
