#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "bogeo/optimizer.hpp"

namespace bogeo {

/// Keys of a study file with their values, as in {{"strategy", "cb"}, {"options.lambda", 3}}.
using StudySettings =
    std::map<std::string, std::variant<bool, Index, double, std::string, std::vector<double>>>;

struct StudyProblem {
  /// Without a function, or settings that name one or a table, it is also a benchmark's name.
  std::string name{};

  /// Your own, which may give several values. A folder knows it by the name, the space and the
  /// setting "version", which by default is a checksum of this program's file.
  std::function<Outcome(const Point&)> function{};
  std::optional<Space> space{};

  StudySettings settings{};

  /// Of your function, if you know them, as one Point per row. They add precision and recall.
  Array<double> optima{};
};

struct StudyStrategy {
  /// Without an acquisition, or settings that name a strategy, it is also the strategy's name.
  std::string name{};
  StudySettings settings{};

  /// A folder knows it by the name and the setting "version", as it does a problem's function.
  CustomAcquisition acquisition{};
};

struct StudyOptions {
  Index seeds = 10;
  Index budget = 50;

  /// The folder of `bogeo study`, from which a study resumes. Empty: nothing is kept.
  std::string output{};

  std::string title = "Study";

  /// Those at the top of a study file, such as {{"initial_size", 5}, {"statistic", "mean"}}.
  StudySettings settings{};

  /// How many runs go on at once, each on a thread of its own that calls your functions.
  int jobs = 1;

  /// As in `ContextOptions`.
  std::string device{};
  std::function<void()> checkpoint{};
};

/// One of a study's CSV files. An empty cell is NaN, or empty text.
struct StudyTable {
  std::vector<std::string> columns{};
  std::vector<std::vector<std::variant<double, Index, std::string>>> rows{};
};

/// Copies share their memory.
class BOGEO_EXPORT StudyResult {
 public:
  struct BOGEO_NO_EXPORT State;
  explicit StudyResult(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  [[nodiscard]] const StudyTable& summary() const;
  [[nodiscard]] const StudyTable& runs() const;
  [[nodiscard]] const StudyTable& steps() const;

  /// How many runs failed. `runs` has their causes, and the same call tries them again.
  [[nodiscard]] Index failures() const;

  /// The report, and its charts as SVG files, as with `Analysis`.
  [[nodiscard]] std::string html() const;
  void write_report(const std::string& path) const;
  std::vector<std::string> write_figures(const std::string& folder) const;

 private:
  std::shared_ptr<const State> state_;
};

/// Runs every strategy on every problem with every seed, as `bogeo study` does. An exception from a
/// function fails only its run. Throws InvalidArgument for settings that make no sense.
BOGEO_EXPORT StudyResult study(const std::vector<StudyProblem>& problems,
                               const std::vector<StudyStrategy>& strategies,
                               const StudyOptions& options = {});

}  // namespace bogeo
