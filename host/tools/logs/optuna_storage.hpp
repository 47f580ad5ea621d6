// Optuna's two kinds of storage in a file. Neither is ever written to.
#pragma once

#include "host/tools/logs/json_logs.hpp"

namespace bogeo::io {

struct OptunaTrial {
  Index number = 0;
  std::string state;
  std::map<Index, double> values{}, params{};
  std::map<std::string, double> attributes{};
  std::map<std::string, std::vector<double>> constraints{};

  /// Only the user's numbers matter, and the constraints.
  void set_attribute(bool users, const std::string& key, const JsonValue& value);
};

/// What both kinds hold of a study. A member that is not as Optuna writes it throws a JSON error.
struct OptunaStudy {
  std::string source, name;
  std::vector<bool> maximize{};
  Names metric_names{};
  std::deque<OptunaTrial> trials{};
  std::vector<Parameter> parameters{};  ///< Each covers all the distributions that it has had.
  std::map<std::string, Index> places{};
  std::map<std::pair<std::string, std::string>, Parameter> distributions{};  ///< By name and text.

  /// `value` is Optuna's own number for it: a choice is its place.
  void set_parameter(OptunaTrial& trial, const std::string& parameter, double value,
                     const std::string& distribution);

  [[nodiscard]] Trace trace(TraceOptions options) const;
};

/// By their ids.
using OptunaStudies = std::map<Index, OptunaStudy>;

/// A number, which is text if it is NaN or infinite.
double optuna_real(const JsonValue& value);

/// Nothing unless the path is a regular file that SQLite wrote. Waits a while for a writer.
std::optional<OptunaStudies> read_optuna_database(const std::string& path,
                                                  const std::string& source);

std::vector<Trace> optuna_journal_traces(std::string_view text, const std::string& source,
                                         const TraceOptions& options);

/// One trace for each study, or only for the one that the options name.
BOGEO_INTERNAL std::vector<Trace> traces_of(const OptunaStudies& studies, const std::string& source,
                                            TraceOptions options);

}  // namespace bogeo::io
