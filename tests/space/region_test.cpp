#include "host/run/space/region.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "host/run/space/repair.hpp"

namespace bogeo::space {
namespace {

constexpr Index ordered_count = 6;

Space ordered_space() {
  std::vector<Parameter> parameters;
  std::vector<Linear> chain;
  for (Index j = 0; j < ordered_count; ++j) {
    parameters.push_back(Parameter::real(std::to_string(j), 0, 1));
    if (j > 0)
      chain.push_back({{{std::to_string(j - 1), 1}, {std::to_string(j), -1}}, -HUGE_VAL, 0});
  }
  return Space(parameters).with_constraints(chain);
}

/// Kolmogorov and Smirnov's, for samples of one size.
double greatest_gap(std::vector<double> first, std::vector<double> second) {
  std::ranges::sort(first);
  std::ranges::sort(second);
  double gap = 0;
  for (Index i = 0; i < std::ssize(first); ++i) {
    const Index below = std::ranges::lower_bound(second, first[i]) - second.begin();
    gap = std::max(gap, std::abs(below - i) / static_cast<double>(first.size()));
  }
  return gap;
}

TEST(Region, CandidatesAreUniformInATrustRegionThatConstraintsCut) {
  constexpr Index count = 1000;
  const Encoding encoding(ordered_space());
  Domain box;
  for (Index j = 0; j < ordered_count; ++j)
    box.push_back({.low = 0.3 + 0.01 * j, .high = 0.7 - 0.02 * (j % 3)});
  runtime::Random random(1);
  const auto uniform = [&] {
    Unit unit;
    for (const Coordinate& range : box) unit.push_back(range.at(random.uniform()));
    return unit;
  };
  Repair repair(encoding, box);
  std::vector<std::vector<double>> ours(ordered_count), exact(ordered_count);
  for (Index i = 0; i < count; ++i) {
    Unit unit = uniform();
    repair.redraw(unit, random);
    ASSERT_EQ(std::ranges::adjacent_find(unit, std::greater_equal()), unit.end());
    Unit accepted = uniform();
    while (!std::ranges::is_sorted(accepted)) accepted = uniform();
    for (Index j = 0; j < ordered_count; ++j) {
      ours[j].push_back(unit[j]);
      exact[j].push_back(accepted[j]);
    }
  }
  for (Index j = 0; j < ordered_count; ++j) EXPECT_LT(greatest_gap(ours[j], exact[j]), 0.1) << j;
}

TEST(Region, ANanCoordinateIsAnErrorAndNoInactiveParameter) {
  const Encoding encoding(Space({Parameter::categorical("on", {"no", "yes"}),
                                 Parameter::real("x", 0, 1).only_when("on", {"yes"})}));
  EXPECT_THROW(std::ignore = encoding.decode(Unit{0.75, NAN}), NumericalError);
  EXPECT_THROW(std::ignore = encoding.decode(Unit{NAN, 0.5}), NumericalError);
}

}  // namespace
}  // namespace bogeo::space
