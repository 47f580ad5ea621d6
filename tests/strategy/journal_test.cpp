#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <fstream>
#include <sstream>
#include <system_error>

#include "host/run/journal/locks.hpp"
#include "host/run/trials/history.hpp"
#include "tests/strategy/runs.hpp"

namespace bogeo::test {
namespace {

std::string bytes_of(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

class Journal : public testing::Test {
 protected:
  void TearDown() override { std::remove(path_.c_str()); }

  Optimizer open(OptimizerOptions options = {}, const Space& space = mixed_space()) {
    options.journal = path_;
    options.warn = [this](const std::string& warning) { warnings_ += warning; };
    return {Context(), space, options};
  }

  std::string record(Index steps) {
    Optimizer optimizer = open();
    advance(optimizer, mixed_bowl, steps);
    return bytes_of(path_);
  }

  void overwrite(const std::string& bytes) { std::ofstream(path_, std::ios::binary) << bytes; }

  void expect_untouched(const std::function<void()>& action, const std::string& words) {
    const std::string before = bytes_of(path_);
    expect_refusal(action, words);
    EXPECT_EQ(bytes_of(path_), before);
  }

  std::string path_ = testing::TempDir() + "bogeo-journal-" + std::to_string(getpid());
  std::string warnings_;
};

TEST_F(Journal, EveryStrategyResumesAfterEveryStepAsIfUnbroken) {
  const auto rough = [](const Point& p) {
    return p[0] > 0.85 ? NAN : std::exp(5 * std::sin(9 * p[0]));
  };
  for (const StrategyInfo& info : strategies()) {
    if (info.name == "dib" || info.name == "nehvi") continue;
    OptimizerOptions options{.strategy = info.name, .budget = 12, .global_measures = true};
    for (const StrategyOption& option : info.options) {
      if (option.name == "candidates" || option.name == "draws")
        options.strategy_options[option.name] = 32.0;
    }
    std::remove(path_.c_str());
    for (int step = 0; step < 12; ++step) {
      Optimizer resumed = open(options, unit_box(1));
      advance(resumed, rough, 1);
    }
    const std::vector<Trial> kept = trials::read_history(path_).trials;
    const std::vector<Trial> unbroken = run(unit_box(1), rough, 12, options).trials();
    EXPECT_EQ(points_of(kept), points_of(unbroken)) << info.name;
    EXPECT_EQ(kept.back().rationale.mean, unbroken.back().rationale.mean) << info.name;
    EXPECT_THAT(kept.back().rationale.global_ser,
                testing::NanSensitiveDoubleEq(unbroken.back().rationale.global_ser));
  }
  EXPECT_EQ(warnings_, "");
}

TEST_F(Journal, AutoResumesExactlyAfterItHasClosedRegionsAndRunEveryArm) {
  const auto ripples = [](const Point& p) {
    return p[1] > 0.95 ? NAN : bowl(p) - std::cos(20 * p[0]) / 10;
  };
  for (int part = 0; part < 30; ++part) {
    Optimizer resumed = open({}, unit_box(2));
    advance(resumed, ripples, 5);
  }
  const std::vector<Trial> unbroken = run(unit_box(2), ripples, 150, {}).trials();
  EXPECT_EQ(points_of(trials::read_history(path_).trials), points_of(unbroken));
  EXPECT_THAT(bytes_of(path_), testing::HasSubstr(R"("closed":[)"));
  for (const std::string arm : {"local", "quadratic", "trust-region", "cmaes", "global", "explore"})
    EXPECT_THAT(bytes_of(path_), testing::HasSubstr(R"("arm":")" + arm));
}

TEST_F(Journal, AutoGoesOnFromTheRunOfAReleaseWithoutArms) {
  overwrite(bytes_of(BOGEO_TESTS_DIRECTORY "/data/auto-journal-version-1.jsonl"));
  Optimizer optimizer = open({.seed = 3}, unit_box(2));
  ASSERT_EQ(optimizer.trials().size(), 10);
  for (const Trial& trial : optimizer.trials()) EXPECT_DOUBLE_EQ(trial.value, bowl(trial.params));
  advance(optimizer, bowl, 10);
  EXPECT_NE(optimizer.trials()[10].rationale.arm, "");
  EXPECT_LT(best_of(optimizer).value, 1e-6);
  EXPECT_EQ(warnings_, "");
}

TEST_F(Journal, EditedParametersMayBeInAnyOrderAndTheLastOfTwoCounts) {
  overwrite(record(0) + R"({"event":"add","id":0,"params":{"layers":2,"gas":"Neon","rate":0.01,)"
                        R"("layers":3},"status":"pending","check":"edited"})"
                        "\n");
  EXPECT_EQ(open().trials().at(0).params, (Point{0.01, 3, 2}));
}

TEST_F(Journal, ALargerBudgetExtendsTheRun) {
  for (const Index budget : {4, 12}) {
    Optimizer optimizer = open({.budget = budget});
    advance(optimizer, mixed_bowl, budget - std::ssize(optimizer.trials()));
  }
  EXPECT_EQ(points_of(open().trials()), points_of(run(mixed_space(), mixed_bowl, 12, {}).trials()));
  EXPECT_EQ(warnings_, "");
  EXPECT_EQ(open({.strategy = "cb"}).trials().size(), 12);
  EXPECT_THAT(warnings_, testing::HasSubstr(R"(strategy from "auto" to "cb")"));
}

TEST_F(Journal, OnlyTrialsThatWereCutOffAreHandedOutAgain) {
  EXPECT_EQ(open().ask().id, 0);  // closed in good order, so it is under way
  Optimizer crashing = open();
  const Trial cut_off = crashing.ask();
  EXPECT_EQ(cut_off.id, 1);
  crashing.close(true);
  open();
  Optimizer resumed = open();
  EXPECT_EQ(resumed.ask().params, cut_off.params);
  EXPECT_EQ(resumed.ask().id, 2);
  EXPECT_EQ(resumed.pending().size(), 3);
}

TEST_F(Journal, ATrialFailsOnceThreeExceptionsHaveEndedItsOptimizer) {
  for (int round = 0; round < 3; ++round) {
    Optimizer interrupted = open();
    EXPECT_EQ(interrupted.ask().id, 0);
    interrupted.close(true);
    try {
      Optimizer crashing = open();
      EXPECT_EQ(crashing.ask().id, 0);
      throw std::bad_alloc();
    } catch (const std::bad_alloc&) {
      EXPECT_EQ(warnings_, "");
    }
  }
  EXPECT_EQ(open().ask().id, 1);
  EXPECT_THAT(open().trials()[0].note, testing::HasSubstr("3 tries"));
  EXPECT_EQ(open({.retry_failed = true}).ask().id, 0);
}

TEST_F(Journal, AnUnnamedRunTakesOnTheFirstNameThatItIsGiven) {
  record(1);
  open({.objective_name = "yield"});
  expect_untouched([&] { open({.objective_name = "cost"}); }, "'yield', not 'cost'");
}

TEST(JournalLocks, KnowTheMountsThatKeepThemToOneMachine) {
  const auto local = [](const std::string& mount) {
    std::istringstream mounts(
        "22 1 8:1 / / rw shared:1 - nfs a:/ rw,nolock\n"
        "90 22 0:53 / /home rw,relatime shared:7 - " +
        mount);
    return journal::local_locking("0:53", mounts).value_or("");
  };
  EXPECT_EQ(local("nfs4 server:/home rw,vers=4.2,local_lock=none"), "");
  EXPECT_EQ(local("nfs server:/home rw,vers=3,local_lock=flock"), "");
  EXPECT_EQ(local("nfs server:/home rw,vers=3,nolock,local_lock=all"), "nfs with nolock");
  EXPECT_EQ(local("nfs4 server:/home rw,local_lock=posix"), "nfs4 with local_lock=posix");
  EXPECT_EQ(local("lustre mgs@tcp:/home rw,flock"), "");
  EXPECT_EQ(local("lustre mgs@tcp:/home rw,localflock"), "lustre with localflock");
}

TEST_F(Journal, ATearAnywhereKeepsEveryWholeLine) {
  const std::string whole = record(1);
  const std::size_t header_end = whole.find('\n'), ask_end = whole.find('\n', header_end + 1);
  overwrite(whole.substr(0, ask_end + 1));
  const std::string with_second_try = record(1);
  EXPECT_THAT(with_second_try, testing::StartsWith(whole.substr(0, ask_end + 1) +
                                                   R"({"event":"ask","trials":[],"again":[0])"));
  for (std::size_t size = 0; size < whole.size(); size += size + 9 < whole.size() ? 7 : 1) {
    overwrite(whole.substr(0, size));
    warnings_.clear();
    Optimizer optimizer = open();
    const bool is_whole = size == 0 || whole[size] == '\n' || whole[size - 1] == '\n';
    EXPECT_EQ(warnings_.find("torn") == std::string::npos, is_whole) << size;
    EXPECT_EQ(optimizer.trials().size(), size >= ask_end) << size;
    if (size + 1 < whole.size()) advance(optimizer, mixed_bowl, 1);
    const bool was_cut_off = size >= ask_end && size + 1 < whole.size();
    EXPECT_EQ(bytes_of(path_), was_cut_off ? with_second_try : whole) << size;
  }
}

TEST_F(Journal, DamageIsAnErrorThatChangesNothing) {
  const std::string whole = record(2);
  const std::size_t last_line = whole.rfind('\n', whole.size() - 2);
  for (std::size_t place = 0; place + 1 < whole.size(); place += 3) {
    std::string damaged = whole;
    damaged[place] ^= 1;
    overwrite(damaged);
    expect_untouched([&] { open(); }, path_);
  }
  overwrite(whole.substr(0, whole.rfind('\n', last_line - 1)) + whole.substr(last_line));
  expect_untouched([&] { open(); }, "line 4: the journal is damaged");
  overwrite("my notes");
  expect_untouched([&] { open(); }, "is not a bogeo journal");
  overwrite(R"({"format":"bogeo-journal","version":4})"
            "\n");
  expect_untouched([&] { open(); }, "version 4");
}

TEST_F(Journal, ALineMayBeEditedOnPurpose) {
  const std::string whole = record(1);
  overwrite(whole.substr(0, whole.rfind("\"values\"")) + R"("values":[7.5],"check":"edited"})"
                                                         "\r\n");
  EXPECT_EQ(best_of(open()).value, 7.5);
}

TEST_F(Journal, RefusesAnotherProblemOrASecondWriter) {
  Optimizer first = open({.objective_name = "yield"});
  advance(first, mixed_bowl, 2);
  expect_untouched([&] { open(); }, "is in use");
  EXPECT_EQ(trials::read_history(path_).trials.size(), 2);
  first.close();

  overwrite(bytes_of(path_) + R"({"event":"as)");
  std::vector<Parameter> deeper = mixed_space().parameters();
  deeper[1].high = 9;
  expect_untouched([&] { open({}, Space(deeper)); }, R"(different space: it has {"name":"layers")");
  expect_untouched([&] { open({}, unit_box(1)); }, "it has 3 parameters, not 1");
  expect_untouched([&] { open({.maximize = true}); }, "maximize");
  expect_untouched([&] { open({.objective_name = "cost"}); }, "'yield', not 'cost'");
  expect_untouched([&] { open({.strategy = "dib"}); }, "needs several objectives");
}

TEST_F(Journal, AFullDiskIsAnErrorAndTheCallCanBeRepeated) {
  Optimizer optimizer = open();
  const Trial trial = optimizer.ask();
  const std::string before = bytes_of(path_);

  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit full{before.size() + 10, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &full);
  EXPECT_THROW(optimizer.tell(trial, 1), std::system_error);
  EXPECT_THROW(optimizer.ask(), std::system_error);
  EXPECT_THROW(optimizer.add(trial.params, 2), std::system_error);
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);

  EXPECT_EQ(bytes_of(path_), before);
  EXPECT_EQ(optimizer.trials().size(), 1);
  optimizer.tell(trial, 1);
  EXPECT_EQ(trials::read_history(path_).trials.at(0).value, 1);
}

TEST_F(Journal, ADeletedFileIsNoticed) {
  Optimizer optimizer = open();
  std::remove(path_.c_str());
  EXPECT_THROW(optimizer.ask(), std::system_error);
}

// The file was written by the first release and has every kind of record. Never regenerate it.
TEST_F(Journal, VersionOneOpensAndResumes) {
  const std::string saved = bytes_of(BOGEO_TESTS_DIRECTORY "/data/journal-version-1.jsonl");
  overwrite(saved);
  Optimizer optimizer = open({.strategy = "no-past", .budget = 20, .seed = 7, .maximize = true});
  const std::vector<Trial> trials = optimizer.trials();
  ASSERT_EQ(trials.size(), 11);
  EXPECT_EQ(trials[0].params, (Point{0.001, 6, 1}));
  EXPECT_EQ(trials[0].values, std::vector{0.25});
  EXPECT_EQ(trials[0].constraints, std::vector{-1.0});
  EXPECT_EQ(best_of(optimizer).id, 0);
  EXPECT_EQ(trials[3].status, Status::failed);
  EXPECT_EQ(trials[3].note, "the kiln cracked");
  EXPECT_EQ(trials[8].rationale.probabilities.size(), 3);
  EXPECT_EQ(optimizer.pending().size(), 3);

  EXPECT_EQ(optimizer.ask().id, 10);  // cut off; trials 1 and 9 are under way
  for (const Trial& trial : optimizer.pending()) optimizer.tell(trial, {{-1}, {0}});
  EXPECT_EQ(optimizer.ask().rationale.origin, "no-past");
  EXPECT_TRUE(bytes_of(path_).starts_with(saved));
  EXPECT_EQ(warnings_, "");
}

}  // namespace
}  // namespace bogeo::test
