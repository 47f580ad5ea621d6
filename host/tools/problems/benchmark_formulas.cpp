#include "host/tools/problems/benchmark_formulas.hpp"

#include <array>
#include <cmath>
#include <numbers>

namespace bogeo::problems {
namespace formulas {
namespace {

using Point = std::span<const double>;
using std::numbers::pi;

double square(double value) {
  return value * value;
}

double branin(Point x) {
  return square(x[1] - 5.1 / (4 * pi * pi) * x[0] * x[0] + 5 / pi * x[0] - 6) +
         10 * (1 - 1 / (8 * pi)) * std::cos(x[0]) + 10;
}

double zakharov(Point x) {
  double squares = 0;
  double weighted = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    squares += square(x[i]);
    weighted += 0.5 * static_cast<double>(i + 1) * x[i];
  }
  return squares + square(weighted) + square(square(weighted));
}

// Arranged so that nothing cancels near the minimum, which is then exactly 0.
double ackley(Point x) {
  double squares = 0;
  double cosine_gaps = 0;
  for (const double value : x) {
    squares += square(value);
    cosine_gaps += 2 * square(std::sin(pi * value));
  }
  const auto dimension = static_cast<double>(x.size());
  return -20 * std::expm1(-0.2 * std::sqrt(squares / dimension)) -
         std::numbers::e * std::expm1(-cosine_gaps / dimension);
}

// In terms of v = w - 1 for the same reason; sin² has period π.
double levy(Point x) {
  const auto v = [&](std::size_t i) { return (x[i] - 1) / 4; };
  const std::size_t last = x.size() - 1;
  double sum = square(std::sin(pi * v(0)));
  for (std::size_t i = 0; i < last; ++i)
    sum += square(v(i)) * (1 + 10 * square(std::sin(pi * v(i) + 1)));
  return sum + square(v(last)) * (1 + square(std::sin(2 * pi * v(last))));
}

double beale(Point x) {
  return square(1.5 - x[0] + x[0] * x[1]) + square(2.25 - x[0] + x[0] * square(x[1])) +
         square(2.625 - x[0] + x[0] * x[1] * square(x[1]));
}

double bohachevsky(Point x) {
  return square(x[0]) + 2 * square(x[1]) + 0.3 * (1 - std::cos(3 * pi * x[0])) +
         0.4 * (1 - std::cos(4 * pi * x[1]));
}

double bukin6(Point x) {
  return 100 * std::sqrt(std::abs(x[1] - square(x[0]) / 100)) + std::abs(x[0] + 10) / 100;
}

double colville(Point x) {
  return 100 * square(square(x[0]) - x[1]) + square(x[0] - 1) + square(x[2] - 1) +
         90 * square(square(x[2]) - x[3]) + 10.1 * (square(x[1] - 1) + square(x[3] - 1)) +
         19.8 * (x[1] - 1) * (x[3] - 1);
}

double dejong5(Point x) {
  double sum = 0.002;
  for (int row = 0; row < 5; ++row) {
    for (int column = 0; column < 5; ++column) {
      sum += 1 / (5 * row + column + 1 + std::pow(x[0] - 16 * (column - 2), 6) +
                  std::pow(x[1] - 16 * (row - 2), 6));
    }
  }
  return 1 / sum;
}

double eggholder(Point x) {
  const double shifted = x[1] + 47;
  return -shifted * std::sin(std::sqrt(std::abs(shifted + x[0] / 2))) -
         x[0] * std::sin(std::sqrt(std::abs(x[0] - shifted)));
}

/// Four wells, each with a steepness and a centre (times 10,000) along each coordinate.
template <std::size_t dimension>
double hartmann(Point x, const double (&steepness)[4][dimension],
                const double (&centres)[4][dimension]) {
  constexpr std::array depths{1.0, 1.2, 3.0, 3.2};
  double sum = 0;
  for (std::size_t well = 0; well < depths.size(); ++well) {
    double exponent = 0;
    for (std::size_t i = 0; i < dimension; ++i)
      exponent += steepness[well][i] * square(x[i] - centres[well][i] / 1e4);
    sum -= depths[well] * std::exp(-exponent);
  }
  return sum;
}

double hartmann3(Point x) {
  return hartmann<3>(
      x, {{3, 10, 30}, {0.1, 10, 35}, {3, 10, 30}, {0.1, 10, 35}},
      {{3689, 1170, 2673}, {4699, 4387, 7470}, {1091, 8732, 5547}, {381, 5743, 8828}});
}

double hartmann6(Point x) {
  return hartmann<6>(x,
                     {{10, 3, 17, 3.5, 1.7, 8},
                      {0.05, 10, 17, 0.1, 8, 14},
                      {3, 3.5, 1.7, 10, 17, 8},
                      {17, 8, 0.05, 10, 0.1, 14}},
                     {{1312, 1696, 5569, 124, 8283, 5886},
                      {2329, 4135, 8307, 3736, 1004, 9991},
                      {2348, 1451, 3522, 2883, 3047, 6650},
                      {4047, 8828, 8732, 5743, 1091, 381}});
}

double six_hump_camel(Point x) {
  const double a = square(x[0]);
  const double b = square(x[1]);
  return (4 - 2.1 * a + a * a / 3) * a + x[0] * x[1] + (4 * b - 4) * b;
}

double three_hump_camel(Point x) {
  const double a = square(x[0]);
  return (2 - 1.05 * a + a * a / 6) * a + x[0] * x[1] + square(x[1]);
}

double himmelblau(Point x) {
  return square(square(x[0]) + x[1] - 11) + square(x[0] + square(x[1]) - 7);
}

// Each factor is a polynomial in one linear form, and is written about its own minimum so that
// rounding cannot take the product below 3.
double goldstein_price(Point x) {
  const double u = x[0] + x[1] + 1;
  const double v = 2 * x[0] - 3 * x[1] - 3;
  return (1 + u * u * (36 - 20 * u + 3 * u * u)) * (3 + v * v * (36 + 20 * v + 3 * v * v));
}

double gardner(Point x) {
  return std::cos(2 * x[0]) * std::cos(x[1]) + std::sin(x[0]);
}

double gardner_constraint(Point x) {
  return std::cos(x[0] + x[1]) - 0.5;
}

std::vector<BenchmarkFormula> table() {
  return {
      {"branin",
       branin,
       {-5, 10, 0, 15},
       0.3978873577297383,
       {-pi, 12.275, pi, 2.275, 3 * pi, 2.475}},
      {"zakharov:D", zakharov, {-5, 10}, 0, {0}},
      {"ackley:D", ackley, {-32.768, 32.768}, 0, {0}},
      {"levy:D", levy, {-10, 10}, 0, {1}},
      {"beale", beale, {-4.5, 4.5, -4.5, 4.5}, 0, {3, 0.5}},
      {"bohachevsky", bohachevsky, {-100, 100, -100, 100}, 0, {0, 0}},
      {"bukin6", bukin6, {-15, -5, -3, 3}, 0, {-10, 1}},
      {"colville", colville, {-10, 10, -10, 10, -10, 10, -10, 10}, 0, {1, 1, 1, 1}},
      {"dejong5",
       dejong5,
       {-65.536, 65.536, -65.536, 65.536},
       0.9980038377944502,
       {-31.97833483565697, -31.978334837300796}},
      {"eggholder",
       eggholder,
       {-512, 512, -512, 512},
       -959.6406627208509,
       {512, 404.2318051137578}},
      {"hartmann3",
       hartmann3,
       {0, 1, 0, 1, 0, 1},
       -3.8627797873326624,
       {0.11458887665506896, 0.55564889461693, 0.8525469846866774}},
      {"hartmann6",
       hartmann6,
       {0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1},
       -3.3223680114155147,
       {0.20168951100670543, 0.15001069182345797, 0.476873974221897, 0.2753324304940561,
        0.31165161660011326, 0.6573005340656203}},
      {"six-hump-camel",
       six_hump_camel,
       {-3, 3, -2, 2},
       -1.0316284534898774,
       {0.08984201310031806, -0.7126564030207396, -0.08984201310031806, 0.7126564030207396}},
      {"three-hump-camel", three_hump_camel, {-5, 5, -5, 5}, 0, {0, 0}},
      {"himmelblau",
       himmelblau,
       {-6, 6, -6, 6},
       0,
       {3, 2, -2.805118086952745, 3.131312518250573, -3.779310253377747, -3.2831859912861696,
        3.5844283403304917, -1.8481265269644036}},
      {"goldstein-price", goldstein_price, {-2, 2, -2, 2}, 3, {0, -1}},
      {"gardner", gardner, {-5, 0, -5, 5}, -2, {-pi / 2, 0}},
      {"gardner-constrained", gardner, {-5, 0, -5, 5}, -2, {-pi / 2, 0}, gardner_constraint},
  };
}

}  // namespace
}  // namespace formulas

const std::vector<BenchmarkFormula>& benchmark_formulas() {
  static const std::vector<BenchmarkFormula> all = formulas::table();
  return all;
}

}  // namespace bogeo::problems
