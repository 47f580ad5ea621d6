#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"
#include "bogeo/metrics.hpp"
#include "bogeo/space.hpp"

namespace bogeo {

struct AnalysisOptions {
  /// The column to analyze. Default: the one that the trace's layout implies.
  std::string objective{};

  /// A list such as "A,B". Default: those of the space, or else of the layout.
  std::string parameters{};

  /// Columns that are no parameters. An entry may be a list such as "A,B".
  std::vector<std::string> ignore{};

  /// Gives types, bounds and log scales. Default: the ranges that the completed trials span.
  std::optional<Space> space{};

  /// Instead of a space, a benchmark's name. It also gives the optima and the optimal value.
  std::string function{};

  /// Every global optimum, as one Point per row; or a table of them with the parameters' names,
  /// which may also have the objective's column. Precision and recall need one of the two.
  Array<double> optima{};
  std::string optima_file{};

  /// The best value that the objective can take. The regrets need it.
  std::optional<double> optimal_value{};

  /// Default: what the trace records or `function` implies. If neither does, it must be given.
  std::optional<bool> maximize{};

  /// As in MetricOptions. Lengths are in the unit cube.
  std::optional<double> radius{};
  std::optional<Index> k{};
  std::optional<double> mean_radius{};
  std::optional<Index> draws{};
  std::uint64_t seed = 0;

  /// Whether to rebuild SER and SED for a trace that lacks them, which takes most of the time.
  bool reconstruct = true;

  /// The sheet of a workbook. Default: the only one that holds data.
  std::string sheet{};

  /// A table's encoding, such as "windows-1252". A byte-order mark overrides it. Default: UTF-8.
  std::string encoding{};

  /// For a table in which they are not found: the character between its cells, or "tab", or
  /// "space"; and the line or the row of its header, counted from 1.
  std::string delimiter{};
  std::optional<Index> header_row{};

  /// One study of Optuna's storage. Default: each is a run.
  std::string study{};

  /// The columns that tell a table's runs apart, as in "method,seed"; or "none" for one run.
  /// Default: a run ends where a counter starts again or the header repeats.
  std::string group{};

  /// The column that orders the trials; or "rows", or "reversed". Default: the layout's own.
  std::string order{};

  /// Whether to fit a model, for the importances, the effects and how far to trust them.
  bool explain = true;

  /// That model: "gp", "forest", or "neighbors", which sees all the results of a long run.
  std::string surrogate = "gp";

  /// Instead of `objective` and `maximize`, for several objectives. Default: all of a journal's.
  std::vector<std::string> objectives{};
  std::vector<bool> maximize_each{};

  /// The worst value of each of several objectives that adds to the hypervolume.
  /// Default: just beyond the Pareto front.
  std::vector<double> reference{};

  /// The rows of a sheet whose results are right, though they look mistyped.
  std::vector<Index> confirm{};
};

/// What one or more runs did. Copies share their memory.
class BOGEO_EXPORT Analysis {
 public:
  struct BOGEO_NO_EXPORT State;
  explicit Analysis(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  [[nodiscard]] std::vector<std::string> run_names() const;

  /// The columns of `csv` for one run, from "trial" on, with an entry for each completed trial.
  [[nodiscard]] std::vector<NamedCurve> curves(Index run = 0) const;

  /// Whatever was odd about the input.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// What `bogeo analyze` prints in each format, and the page that its `--report` writes.
  [[nodiscard]] std::string summary() const;
  [[nodiscard]] std::string csv() const;
  [[nodiscard]] std::string json() const;
  [[nodiscard]] std::string html() const;

  /// Writes each chart of that page as an SVG file, making the folder if need be, and returns their
  /// paths. Throws std::system_error.
  std::vector<std::string> write_figures(const std::string& folder) const;

 private:
  std::shared_ptr<const State> state_;
};

/// Reads the traces of any optimizer in docs/analyze.md, and compares them if there are several.
/// Throws InvalidArgument if a trace cannot be read, or if none has two completed trials.
BOGEO_EXPORT Analysis analyze(Context& context, const std::vector<std::string>& paths,
                              const AnalysisOptions& options = {});

}  // namespace bogeo
