#include "host/run/space/encoding.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <set>

#include "host/run/space/designs.hpp"

namespace bogeo::space {
namespace {

void expect_refused(const std::vector<Parameter>& parameters, const char* words) {
  EXPECT_THAT([&] { return Space(parameters); },
              testing::ThrowsMessage<InvalidArgument>(testing::HasSubstr(words)));
}

TEST(Space, NamesWhatIsWrong) {
  expect_refused({}, "at least one parameter");
  expect_refused({Parameter::real("a", 2, 1)}, "'a': low = 2 is above high = 1");
  expect_refused({Parameter::real("a", 0, NAN)}, "not finite");
  expect_refused({Parameter::real("a", -1e308, 1e308)}, "not finite");
  expect_refused({Parameter::real("a", 0, 1, true)}, "low must be above 0");
  expect_refused({Parameter::integer("a", 0, Index{1} << 60)}, "must be whole and within");
  expect_refused({Parameter::categorical("a", {})}, "no choices");
  expect_refused({Parameter::categorical("a", {"x", "x"})}, "'x' twice");
  expect_refused({Parameter::real("a", 0, 1), Parameter::real("a", 0, 1)}, "named 'a'");
  EXPECT_THROW(Space({Parameter::integer("a", 0, 3)}, {{1}, {1.5}}), InvalidArgument);
}

TEST(Encoding, NeverLeavesARangeByRounding) {
  for (const Parameter& range :
       {Parameter::real("a", 5, 30, true), Parameter::real("a", 0.3, 0.9),
        Parameter::real("a", 1e-22, 1e-16, true), Parameter::integer("a", 1, 1000, true)}) {
    const Encoding encoding(Space({range}));
    EXPECT_EQ(encoding.decode(Unit{0})[0], range.low);
    EXPECT_EQ(encoding.decode(Unit{1})[0], range.high);
    for (double gap = 0.5; gap > 1e-18; gap /= 2) {
      EXPECT_GE(encoding.decode(Unit{gap})[0], range.low);
      EXPECT_LE(encoding.decode(Unit{1 - gap})[0], range.high);
    }
  }
  EXPECT_NEAR(Encoding(Space({Parameter::real("a", 1e-22, 1e-16, true)})).decode(Unit{0.5})[0],
              1e-19, 1e-32);
}

TEST(Encoding, WholeNumbersSurviveTheRoundTrip) {
  const Encoding encoding(
      Space({Parameter::integer("a", -3, 99), Parameter::integer("b", 1, 103, true),
             Parameter::integer("c", -99'999'999'999'999, 99'999'999'999'999)}));
  for (double k = 1; k <= 103; ++k) {
    const Point point = {k - 4, k, 1e14 - k * k};
    EXPECT_EQ(encoding.decode(encoding.encode(point)), point);
  }
}

TEST(Encoding, ChoicesAreEquallyFarApart) {
  const Encoding encoding(
      Space({Parameter::categorical("gas", {"a", "b", "c"}), Parameter::real("x", 0, 4)}));
  const Array<double> features = encoding.features(as_row(encoding.encode(Point{2, 1})));
  EXPECT_THAT(encoding.feature_owners(), testing::ElementsAre(0, 0, 0, 1));
  EXPECT_THAT(copy_of(features.row(0)), testing::ElementsAre(0, 0, testing::Gt(0), 0.25));
}

TEST(Encoding, PoolRowsComeBackExactly) {
  const std::vector<Point> pool = {{0.1 + 0.2}, {0.7}, {0.1 + 0.2}, {1.0 / 3}};
  const Encoding encoding(Space({Parameter::real("a", 0.01, 0.9, true)}, pool));
  ASSERT_EQ(encoding.sites().rows(), 3);
  for (const Point& point : pool) EXPECT_EQ(encoding.decode(encoding.encode(point)), point);
}

TEST(Designs, HaveTheirShapes) {
  const Encoding square(Space({Parameter::real("x", 0, 1), Parameter::real("y", 0, 1)}));
  const auto point = [&](Design design, Index size, Index i) {
    return design_point(design, square, size, i, runtime::Random(5));
  };
  std::set<Unit> grid, expected;
  for (Index i = 0; i < 9; ++i) {
    grid.insert(point(Design::grid, 9, i));
    expected.insert({i % 3 * 0.5, std::floor(i / 3.0) * 0.5});
  }
  EXPECT_EQ(grid, expected);
  for (Index i = 0; i < 3; ++i) EXPECT_EQ(point(Design::diagonal, 3, i), Unit(2, 0.25 * (i + 1)));
  for (const Design design : {Design::lhs, Design::sobol}) {
    std::set<int> columns, rows;
    for (Index i = 0; i < 16; ++i) {
      columns.insert(static_cast<int>(16 * point(design, 16, i)[0]));
      rows.insert(static_cast<int>(16 * point(design, 16, i)[1]));
    }
    EXPECT_EQ(columns.size() + rows.size(), 32);
  }
  EXPECT_NE(point(Design::random, 2, 0), point(Design::random, 2, 1));
}

}  // namespace
}  // namespace bogeo::space
