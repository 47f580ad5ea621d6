#include "host/run/trials/records.hpp"
#include "tests/strategy/runs.hpp"

namespace bogeo::test {
namespace {

TEST(EarlyStopping, AssumesThatATrialEndsAsFarBehindAsItWasWhenItStopped) {
  trials::RunState run{trials::Ledger(unit_box(1), {false})};
  const auto loss_after = [&](std::optional<double> first, double last, std::optional<Index> stop) {
    const Index id = run.ledger.open({0.1 * static_cast<double>(run.ledger.size())}, {}).id;
    if (first) run.report(id, 1, *first, stop == 1);
    Outcome outcome{{last}};
    outcome.stopped_at = stop;
    run.finish(run.ledger.concluded(id, outcome));
    return run.ledger.loss(id);
  };
  // The medians are 20 at the first step, and 2 at the end.
  EXPECT_EQ(loss_after(10, 1, {}), 1);
  EXPECT_EQ(loss_after(30, 3, {}), 3);
  EXPECT_EQ(loss_after(20, 2, {}), 2);

  EXPECT_EQ(loss_after(25, 25, 1), 2 + 5);
  EXPECT_EQ(loss_after(15, 15, 1), 2);
  EXPECT_EQ(loss_after(HUGE_VAL, 40, 1), 40);
  EXPECT_EQ(loss_after(15, 1e6, 2), 1e6);  // it diverged after the rung
  EXPECT_EQ(loss_after(std::nullopt, 25, 1), 25);
}

}  // namespace
}  // namespace bogeo::test
