#include "host/tools/analysis/methods.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "bogeo/ranks.hpp"
#include "host/tools/files/plain_text.hpp"

namespace bogeo::analysis {
namespace {

/// With more methods than this, each is compared only with the first.
constexpr std::size_t max_methods_in_pairs = 12;

/// A run without a feasible trial is worse than any other.
std::vector<double> final_losses(const Method& method) {
  std::vector<double> losses;
  for (const Run* run : method.runs)
    losses.push_back(run->best ? run->mean_loss(*run->best) : INFINITY);
  return losses;
}

Quartiles best_values(const Method& method) {
  std::vector<double> values;
  for (const Run* run : method.runs)
    values.push_back(run->best ? run->mean_value(*run->best) : NAN);
  return Quartiles(values);
}

double median_length(const Method& method) {
  std::vector<double> lengths;
  for (const Run* run : method.runs)
    lengths.push_back(static_cast<double>(run->trace.trials.size()));
  return Quartiles(lengths).median;
}

struct MethodTest {
  const Method *first, *second;
  double p;
  double first_wins;  ///< The share of all pairs of runs; a tie counts half.

  [[nodiscard]] const Method* better() const {
    return p >= 0.05 ? nullptr : first_wins > 0.5 ? first : second;
  }
};

std::vector<MethodTest> method_tests(std::span<const Method> methods) {
  std::vector<MethodTest> tests;
  const std::size_t firsts = methods.size() > max_methods_in_pairs ? 1 : methods.size();
  for (std::size_t i = 0; i < firsts; ++i) {
    for (const Method& other : methods.subspan(i + 1)) {
      if (methods[i].runs[0]->trace.maximize != other.runs[0]->trace.maximize) continue;
      const std::vector<double> a = final_losses(methods[i]), b = final_losses(other);
      const auto [u, p] = mann_whitney(as_column(a), as_column(b));
      tests.push_back({&methods[i], &other, p, 1 - u / static_cast<double>(a.size() * b.size())});
    }
  }
  return tests;
}

}  // namespace

Quartiles::Quartiles(std::vector<double> values) : lower(NAN), median(NAN), upper(NAN) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return;
  std::sort(values.begin(), values.end());
  const auto quarter = [&](std::size_t count) {
    const std::size_t place = count * (values.size() - 1);
    return std::lerp(values[place / 4], values[(place + 3) / 4],
                     static_cast<double>(place % 4) / 4);
  };
  lower = quarter(1);
  median = quarter(2);
  upper = quarter(3);
}

std::vector<Method> methods_of(std::span<const Run* const> runs) {
  std::vector<Method> methods;
  for (const Run* run : runs) {
    auto found = std::find_if(methods.begin(), methods.end(), [&](const Method& method) {
      return method.name == run->method && method.runs[0]->trace.maximize == run->trace.maximize;
    });
    if (found == methods.end()) found = methods.insert(found, {run->method, {}});
    found->runs.push_back(run);
  }
  if (methods.size() == runs.size()) methods.clear();
  return methods;
}

std::vector<Method> methods_of(std::span<const Run> runs) {
  std::vector<const Run*> analyzable;
  for (const Run& run : runs) {
    if (run.analyzable()) analyzable.push_back(&run);
  }
  return methods_of(analyzable);
}

io::Rows method_table(std::span<const Method> methods) {
  io::Rows table{
      {"Method", "Runs", "Trials", "Median best value", "Lower quartile", "Upper quartile"}};
  for (const Method& method : methods) {
    const Quartiles best = best_values(method);
    table.cells.push_back({method.name, std::ssize(method.runs), median_length(method), best.median,
                           best.lower, best.upper});
  }
  return table;
}

io::Rows rank_test_table(std::span<const Method> methods) {
  io::Rows table{{"Method", "Against", "Share of wins", "Mann-Whitney p", "Better"}};
  for (const MethodTest& test : method_tests(methods)) {
    table.cells.push_back({test.first->name, test.second->name, test.first_wins, test.p,
                           test.better() != nullptr ? test.better()->name : "not clear"});
  }
  return table;
}

std::string methods_text(std::span<const Run> runs) {
  const std::vector<Method> methods = methods_of(runs);
  if (methods.empty()) return {};
  const io::Rows tests = rank_test_table(methods);
  return "\n" + io::table_text(method_table(methods)) +
         (tests.cells.empty() ? "" : "\n" + io::table_text(tests));
}

void add_methods(std::span<const Run> runs, Json& analysis) {
  const std::vector<Method> methods = methods_of(runs);
  if (methods.empty()) return;
  for (const Method& method : methods) {
    std::vector<std::string> names;
    for (const Run* run : method.runs) names.push_back(run->name);
    const Quartiles best = best_values(method);
    analysis["methods"].push_back(Json::object({{"name", method.name},
                                                {"runs", names},
                                                {"median", best.median},
                                                {"lower_quartile", best.lower},
                                                {"upper_quartile", best.upper}}));
  }
  analysis["comparisons"] = Json::array();
  for (const MethodTest& test : method_tests(methods)) {
    analysis["comparisons"].push_back(
        Json::object({{"first", test.first->name},
                      {"second", test.second->name},
                      {"first_wins", test.first_wins},
                      {"p", test.p},
                      {"better", test.better() != nullptr ? Json(test.better()->name) : Json()}}));
  }
}

}  // namespace bogeo::analysis
