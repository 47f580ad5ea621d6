#include "host/models/fitting/thinning.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "host/core/runtime/random.hpp"
#include "tests/strategy/runs.hpp"

namespace bogeo::test {
namespace {

trials::Ledger scattered_ledger(Index count, const std::function<Outcome(const Point&)>& evaluate) {
  trials::Ledger ledger(unit_box(2), {false});
  runtime::Random random(5);
  for (Index id = 0; id < count; ++id) {
    const Point point{random.uniform(), random.uniform()};
    ledger.open(point, {});
    ledger.finish(ledger.concluded(id, evaluate(point)));
  }
  return ledger;
}

TEST(Thinning, KeepsTheParetoSet) {
  const trials::Ledger ledger = scattered_ledger(5000, [](const Point& p) {
    return Outcome{{p[0], 1 - p[0] + p[1]}};
  });
  std::vector<Index> front;
  for (const Trial& trial : ledger.trials()) {
    const auto beats = [&](const Trial& other) {
      return other.values[0] < trial.values[0] && other.values[1] < trial.values[1];
    };
    if (std::none_of(ledger.trials().begin(), ledger.trials().end(), beats))
      front.push_back(trial.id);
  }
  EXPECT_EQ(ledger.pareto_set(), front);
  const std::vector<Index> kept = fitting::thin_results(ledger, 0, 512);
  EXPECT_LE(kept.size(), 512);
  EXPECT_TRUE(std::includes(kept.begin(), kept.end(), front.begin(), front.end()));
}

TEST(Thinning, KeepsTheBestTheLatestAndTheFailures) {
  const trials::Ledger ledger =
      scattered_ledger(5000, [](const Point& p) { return Outcome{{p[0] > 0.99 ? NAN : bowl(p)}}; });
  const std::vector<Index> kept = fitting::thin_with_failures(ledger, 512);
  EXPECT_LE(kept.size(), 512);
  for (const Trial& trial : ledger.trials()) {
    // A disc of squared radius 0.01 holds about 157 of the points.
    if (trial.value > 0.01 && trial.id < 4980) continue;
    EXPECT_TRUE(std::binary_search(kept.begin(), kept.end(), trial.id)) << trial.id;
  }
}

// An even sample of a table that cycles through a factor's levels can miss all of them but one.
TEST(Thinning, KeepsEveryLevelOfASortedTable) {
  for (Index count = 3000; count < 12000; count += 28) {
    std::vector<Index> ranking(count);
    std::iota(ranking.begin(), ranking.end(), 0);
    std::array<Index, 4> levels{};
    for (const Index row : fitting::thin_rows(ranking, 384)) {
      if (row >= 192 && row < count - 48) ++levels[row % 4];
    }
    ASSERT_GT(std::ranges::min(levels), 12) << count;  // of about 35
  }
}

TEST(Thinning, IsTheSameForALedgerAndForItsRanking) {
  const trials::Ledger ledger =
      scattered_ledger(3000, [](const Point& p) { return Outcome{{bowl(p)}}; });
  std::vector<Index> ranking;
  for (const trials::Standing& standing : ledger.ranking()) ranking.push_back(standing.id);
  for (const Index limit : {384, 2048, 3000})
    EXPECT_EQ(fitting::thin_results(ledger, 0, limit), fitting::thin_rows(ranking, limit));
}

}  // namespace
}  // namespace bogeo::test
