#pragma once

#include <deque>
#include <map>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/tools/files/csv.hpp"
#include "host/tools/logs/trace.hpp"

// Optuna's two kinds of storage in a file. Neither is ever written to.
namespace bogeo::io {

struct OptunaTrial {
  Index number = 0;
  std::string state;
  std::map<Index, double> values{};
  std::map<std::string, Cell> cells{};  ///< By their columns in `trials_dataframe`.

  /// Only the user's numbers matter, and the constraints.
  void set_attribute(bool users, const std::string& key, const nlohmann::json& value);
};

/// What both kinds hold of a study. A member that is not as Optuna writes it throws a JSON error.
struct OptunaStudy {
  std::string name;
  std::vector<bool> maximize;
  std::vector<std::string> metric_names;
  std::deque<OptunaTrial> trials;
  std::vector<Parameter> parameters;  ///< Each covers all the distributions that it has had.
  std::map<std::string, Index> places;

  /// `value` is Optuna's own number for it: a choice is its place.
  void set_parameter(OptunaTrial& trial, const std::string& parameter, double value,
                     const nlohmann::json& distribution);

  /// What the options leave open is as the study records it.
  [[nodiscard]] Trace trace(const std::string& source, TraceOptions options) const;
};

/// By their ids.
using OptunaStudies = std::map<Index, OptunaStudy>;

/// Nothing unless the path is a regular file that SQLite wrote. Waits a while for a writer.
std::optional<OptunaStudies> read_optuna_database(const std::string& path,
                                                  const std::string& source);

bool looks_like_optuna_journal(std::string_view text);
OptunaStudies parse_optuna_journal(std::string_view text, const std::string& source,
                                   std::vector<std::string>& warnings);

/// One trace for each study, or only for the one that the options name.
std::vector<Trace> traces_of(const OptunaStudies& studies, const std::string& source,
                             const TraceOptions& options);

}  // namespace bogeo::io
