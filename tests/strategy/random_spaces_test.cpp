#include <fmt/core.h>

#include <filesystem>
#include <set>

#include "host/core/runtime/random.hpp"
#include "tests/strategy/runs.hpp"

// Seeded spaces with steps, ordinals, nested conditions, constraints and `allowed`. Each is built
// around a point that it must allow, and the checks here use none of the library's rules.
namespace bogeo::test {
namespace {

using runtime::Random;

/// Empty for a range of real numbers. Steps are quarters, so these sums are exact.
std::vector<double> levels_of(const Parameter& parameter) {
  if (!parameter.values.empty()) return parameter.values;
  if (parameter.type == Parameter::Type::real && parameter.step == 0) return {};
  std::vector<double> levels;
  const double high = parameter.choices.empty() ? parameter.high : parameter.choices.size() - 1.0;
  const double step = parameter.step > 0 ? parameter.step : 1;
  for (int k = 0; parameter.low + k * step <= high; ++k) levels.push_back(parameter.low + k * step);
  return levels;
}

Parameter random_parameter(const std::string& name, Random& random) {
  const Index low = random.below(7) - 3;
  const Index high = low + 4 + random.below(12);
  const std::vector<Parameter> kinds = {
      Parameter::real(name, low, high),
      Parameter::real(name, 0.01, 20, true),
      Parameter::real(name, low, high).with_step(0.25 * (1 + random.below(4))),
      Parameter::integer(name, low, high),
      Parameter::integer(name, low, 3 * high + 9).with_step(3),
      Parameter::integer(name, 1, 30, true),
      Parameter::ordinal(name, {1, 2, 4, 16}),
      Parameter::ordinal(name, {"low", "middle", "high"}),
      Parameter::categorical(name, {"a", "b", "c"})};
  return kinds[random.below(std::ssize(kinds))];
}

bool is_active(const std::vector<Parameter>& parameters, Index j, const Point& point) {
  return std::all_of(parameters[j].when.begin(), parameters[j].when.end(), [&](const auto& entry) {
    const Index parent = std::stoi(entry.first);
    return !std::isnan(point[parent]) && std::count(entry.second.begin(), entry.second.end(),
                                                    parameters[parent].text(point[parent])) > 0;
  });
}

double sum_of(const Linear& constraint, const Point& point) {
  double sum = 0;
  for (const auto& [name, weight] : constraint.weights)
    sum += std::isnan(point[std::stoi(name)]) ? 0 : weight * point[std::stoi(name)];
  return sum;
}

Space random_space(Random random) {
  std::vector<Parameter> parameters;
  Point witness;
  for (Index j = 0, count = 4 + random.below(4); j < count; ++j) {
    Parameter parameter = random_parameter(std::to_string(j), random);
    const Index parent = random.below(j + 1) - 1;
    if (parent >= 0 && !levels_of(parameters[parent]).empty() && random.uniform() < 0.7) {
      std::vector<double> levels = levels_of(parameters[parent]);
      random.shuffle(levels);
      for (std::size_t k = 0; k <= levels.size() / 2; ++k)
        parameter.when[std::to_string(parent)].push_back(parameters[parent].text(levels[k]));
    }
    parameters.push_back(parameter);
    const std::vector<double> levels = levels_of(parameter);
    witness.push_back(levels.empty() ? std::lerp(parameter.low, parameter.high, random.uniform())
                                     : levels[random.below(std::ssize(levels))]);
    if (!is_active(parameters, j, witness)) witness[j] = NAN;
  }

  std::vector<Linear> constraints;
  for (Index k = 0, count = 1 + random.below(3); k < count; ++k) {
    Linear constraint;
    for (const Parameter& parameter : parameters) {
      if (parameter.choices.empty() && random.uniform() < 0.7)
        constraint.weights[parameter.name] = std::array{1, 1, -1, 2, -3}[random.below(5)];
    }
    constraint.high = sum_of(constraint, witness) + (k == 0 ? 0 : 2 * random.uniform());
    if (k == 0 && constraint.weights.size() > 2) constraint.low = constraint.high;
    if (!constraint.weights.empty()) constraints.push_back(constraint);
  }
  const auto stripe = [](const Point& point) { return std::lround(3 * point[0] / 2) % 4; };
  return Space(parameters).with_constraints(constraints).with_allowed([=](const Point& point) {
    return stripe(point) != 1 || stripe(witness) == 1;
  });
}

void expect_allowed(const Space& space, const Point& point) {
  for (Index j = 0; j < space.dimensions(); ++j) {
    const Parameter& parameter = space.parameters()[j];
    ASSERT_EQ(!std::isnan(point[j]), is_active(space.parameters(), j, point)) << j;
    if (std::isnan(point[j])) continue;
    EXPECT_TRUE(point[j] >= parameter.low && point[j] <= parameter.high) << j;
    const std::vector<double> levels = levels_of(parameter);
    EXPECT_TRUE(levels.empty() || std::count(levels.begin(), levels.end(), point[j]) == 1) << j;
  }
  for (const Linear& constraint : space.constraints()) {
    EXPECT_GE(sum_of(constraint, point), constraint.low - 1e-9);
    EXPECT_LE(sum_of(constraint, point), constraint.high + 1e-9);
  }
  EXPECT_TRUE(space.allowed()(point));
}

/// A batch of two, with reports and standard errors. Returns false once the space is exhausted.
bool play_round(Optimizer& optimizer, bool with_errors) {
  const std::vector<Trial> batch = optimizer.claim(2, 1000);
  for (const Trial& trial : batch) {
    double value = 0;
    for (const double x : trial.params) value += std::isnan(x) ? 1 : std::abs(x - 2);
    for (Index step = 1; step <= 3 && !optimizer.report(trial, step, value + 3.0 / step);) ++step;
    Outcome outcome{.values = {trial.id == 3 ? NAN : value}};
    if (with_errors && trial.id % 3 == 0) outcome.standard_errors = {0.5};
    optimizer.tell(trial, outcome);
  }
  return !batch.empty();
}

std::vector<std::string> exact_texts(const std::vector<Trial>& trials, bool with_stops) {
  std::vector<std::string> texts;
  for (const Trial& trial : trials) {
    std::string& text = texts.emplace_back();
    for (const double x : trial.params) text += fmt::format("{} ", x);
    if (with_stops) text += fmt::format("stopped at {}", trial.stopped_at.value_or(-1));
  }
  return texts;
}

class RandomSpaces : public testing::TestWithParam<int> {};

TEST_P(RandomSpaces, ProposalsAreAllowedAndNewAndResumeExactly) {
  const auto seed = static_cast<std::uint64_t>(GetParam());
  const Space space = random_space(Random(seed));
  const std::vector<OptimizerOptions> ways = {
      {.strategy = "auto"},
      {.strategy = "ei", .initial_design = "lhs", .batch_method = "local-penalization"},
      {.strategy = "random"},
      {.strategy = "turbo", .strategy_options = {{"candidates", 100.0}}},
      {.strategy = "auto", .target = 6.0},
      {.strategy = "grid"},
      {.strategy = "cmaes"},
      {.strategy = "cb", .initial_design = "grid", .surrogate = "forest"},
      {.strategy = "gp-dcor", .initial_design = "random"}};
  OptimizerOptions options = ways[seed % ways.size()];
  options.seed = seed;
  options.initial_size = 6;
  options.budget = 12;
  const bool with_errors = options.surrogate == "gp";
  constexpr int rounds = 6;

  Optimizer whole(Context(), space, options);
  for (int round = 0; round < rounds && play_round(whole, with_errors);) ++round;
  ASSERT_FALSE(whole.trials().empty());
  for (const Trial& trial : whole.trials()) expect_allowed(space, trial.params);
  const std::vector<std::string> texts = exact_texts(whole.trials(), false);
  EXPECT_EQ(std::set(texts.begin(), texts.end()).size(), texts.size());

  // Each round has an optimizer of its own, and one before it that dies after a report.
  options.journal = fmt::format("{}bogeo-random-space-{}-{}", testing::TempDir(), ::getpid(), seed);
  options.shared = seed % 3 == 0;
  for (int round = 0; round < rounds; ++round) {
    Optimizer dying(Context(), space, options);
    const std::vector<Trial> batch = dying.claim(2, 1000);
    if (!batch.empty()) dying.report(batch.front(), 1, 1e3);
    dying.close(true);
    Optimizer next(Context(), space, options);
    play_round(next, with_errors);
  }
  EXPECT_EQ(exact_texts(Optimizer(Context(), space, options).trials(), true),
            exact_texts(whole.trials(), true));
  std::filesystem::remove(options.journal);
  std::filesystem::remove(options.journal + ".lock");
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomSpaces, testing::Range(0, 24));

}  // namespace
}  // namespace bogeo::test
