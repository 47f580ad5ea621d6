#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "bogeo/metrics.hpp"
#include "host/tools/study/study.hpp"

namespace bogeo::studies {

/// What new folders and runs are written in. Version 1 differs only in having no run with several
/// objectives, and each run's file has its own version, so an older folder needs no migration.
inline constexpr int format_version = 2;

/// "value" for the first objective, and then "value_1", ...
std::string column_of(std::string_view stem, Index objective);

/// What a run did. All else is worked out from it.
struct Record {
  std::vector<Point> points;

  /// Each has an entry for each point; docs/studies.md lists them.
  std::vector<NamedCurve> columns;

  std::string release = BOGEO_VERSION;  ///< That of the bogeo that made it.

  /// Throws InvalidArgument if there is none of that name.
  [[nodiscard]] const Curve& column(std::string_view name) const;

  [[nodiscard]] Index objectives() const;
};

/// Carries the run out.
BOGEO_INTERNAL Record perform(const Context& context, const Study& study, const Run& run);

/// The content of the run's file.
BOGEO_INTERNAL std::string record_text(const Run& run, const Record& record);

/// Throws InvalidArgument if the text is damaged, of a newer format, or another run's.
Record parse_record(const Run& run, std::string_view text);

}  // namespace bogeo::studies
