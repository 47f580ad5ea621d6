#pragma once

#include "host/tools/files/csv.hpp"
#include "host/tools/study/summary.hpp"

// A study's results as tidy tables; docs/studies.md describes their columns.
namespace bogeo::studies {

/// The rows of runs.csv and steps.csv, for a caller that wants them in memory too.
struct KeptTables {
  io::Rows runs{}, steps{};
};

/// Reads the finished runs, and writes all the CSV files.
BOGEO_INTERNAL Summary write_tables(Context& context, const Study& study, const Folder& folder,
                                    Failures failures, KeptTables* kept = nullptr);

/// The content of summary.csv.
BOGEO_INTERNAL io::Rows summary_rows(const Summary& summary);

}  // namespace bogeo::studies
