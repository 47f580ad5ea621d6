#include "host/tools/study/tables.hpp"

#include "host/tools/analysis/run.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/study/comparison.hpp"
#include "host/tools/study/curves.hpp"

namespace bogeo::studies {
namespace {

using Row = std::vector<io::Cell>;

/// Written row by row, since a large study's steps would not fit in memory.
class CsvFile {
 public:
  CsvFile(const Folder& folder, std::string_view name, std::vector<std::string> header,
          io::Rows* kept = nullptr)
      : file_(folder.path_of(name)), kept_(kept) {
    if (kept_ != nullptr) kept_->header = header;
    file_.append(io::csv({std::move(header)}));
  }

  void add(Row row) {
    if (kept_ != nullptr) kept_->cells.push_back(row);
    file_.append(io::csv({{}, {std::move(row)}}));
  }
  void commit() { file_.commit(); }

 private:
  io::Replacement file_;
  io::Rows* kept_;
};

template <class T>
std::vector<T> concatenated(std::vector<T> start, const std::vector<T>& rest) {
  start.insert(start.end(), rest.begin(), rest.end());
  return start;
}

std::vector<std::string> cell_header(const std::vector<std::string>& rest) {
  return concatenated({"problem", "strategy"}, rest);
}

Row cell_row(const Study& study, const Cell& cell, const Row& rest) {
  return concatenated(
      {study.plan().problems[cell.problem].name, study.plan().strategies[cell.strategy].name},
      rest);
}

std::vector<std::string> statistics_header() {
  return {"runs", "mean", "standard_error", "lower_quartile", "median", "upper_quartile"};
}

Row statistics_row(const Statistics& of) {
  return {of.count, of.mean, of.standard_error, of.lower_quartile, of.median, of.upper_quartile};
}

void write_runs(const Summary& summary, const Folder& folder, const std::vector<std::string>& names,
                io::Rows* kept) {
  CsvFile file(
      folder, "runs.csv",
      cell_header(concatenated(concatenated({"seed", "status"}, names), {"file", "error"})), kept);
  for (const CellSummary& cell : summary.cells) {
    for (Run run{cell.cell, 0}; run.seed < run.cell->seeds; ++run.seed) {
      const auto failure = summary.failures.find(run.key());
      const bool failed = failure != summary.failures.end();
      Row row = cell_row(summary.study, *run.cell, {run.seed, failed ? "failed" : "complete"});
      for (const std::string& name : names) {
        const Metric* metric = cell.find(name);
        row.emplace_back(metric != nullptr ? metric->by_seed[run.seed] : NAN);
      }
      file.add(
          concatenated(row, failed ? Row{"", failure->second} : Row{Folder::file_of(run), ""}));
    }
  }
  file.commit();
}

void write_correlations(const Summary& summary, const Folder& folder) {
  CsvFile file(folder, "correlations.csv",
               cell_header({"metric", "other", "of_means", "within_runs"}));
  for (const CellSummary& cell : summary.cells) {
    for (Index i = 0; i < std::ssize(cell.metrics); ++i) {
      for (Index j = i + 1; j < std::ssize(cell.metrics); ++j) {
        file.add(cell_row(summary.study, *cell.cell,
                          {cell.metrics[i].name, cell.metrics[j].name, cell.of_means(i, j),
                           cell.within_runs(i, j)}));
      }
    }
  }
  file.commit();
}

void write_tests(const Summary& summary, const Folder& folder) {
  const Plan& plan = summary.study.plan();
  CsvFile file(folder, "tests.csv", cell_header({"other", "metric", "u", "p", "share_greater"}));
  for (const CellSummary& first : summary.cells) {
    for (const CellSummary& second :
         summary.of_problem(first.cell->problem).subspan(first.cell->strategy + 1)) {
      for (const Metric& metric : first.metrics) {
        const std::optional<RankTest> test = rank_test(first, second, metric.name);
        if (!test) continue;
        file.add(cell_row(summary.study, *first.cell,
                          {plan.strategies[second.cell->strategy].name, metric.name, test->u,
                           test->p, test->share_greater}));
      }
    }
  }
  file.commit();
}

void write_normalized(const Summary& summary, const Folder& folder) {
  CsvFile file(folder, "normalized.csv", cell_header(statistics_header()));
  for (Index problem = 0; problem < std::ssize(summary.study.plan().problems); ++problem) {
    const std::span<const CellSummary> cells = summary.of_problem(problem);
    const std::vector<Statistics> regrets = normalized_regrets(cells);
    for (std::size_t i = 0; i < regrets.size(); ++i)
      file.add(cell_row(summary.study, *cells[i].cell, statistics_row(regrets[i])));
  }
  file.commit();
}

}  // namespace

io::Rows summary_rows(const Summary& summary) {
  io::Rows rows{cell_header(concatenated({"metric"}, statistics_header()))};
  for (const CellSummary& cell : summary.cells) {
    for (const Metric& metric : cell.metrics) {
      rows.cells.push_back(cell_row(summary.study, *cell.cell,
                                    concatenated({metric.name}, statistics_row(metric.overall))));
    }
  }
  return rows;
}

Summary write_tables(Context& context, const Study& study, const Folder& folder, Failures failures,
                     KeptTables* kept) {
  References references = find_references(study, folder, failures);
  std::vector<std::string> names{"value"};
  for (const std::vector<double>& reference : references) {
    while (names.size() < reference.size()) names.push_back(column_of("value", std::ssize(names)));
  }
  std::vector<std::string> metrics = metric_names(study.plan().task);
  if (names.size() == 1) std::erase(metrics, "hypervolume");
  names = concatenated(names, metrics);
  CsvFile steps(folder, "steps.csv", cell_header(concatenated({"seed", "step"}, names)),
                kept != nullptr ? &kept->steps : nullptr);
  const auto add_steps = [&](const Run& run, const std::vector<NamedCurve>& curves) {
    std::vector<const Curve*> columns;
    columns.reserve(names.size());
    for (const std::string& name : names) columns.push_back(analysis::find_curve(curves, name));
    for (Index step = 0; step < std::ssize(curves.front().values); ++step) {
      Row row = cell_row(study, *run.cell, {run.seed, step + 1});
      for (const Curve* column : columns)
        row.emplace_back(column != nullptr ? (*column)[step] : NAN);
      steps.add(std::move(row));
    }
  };
  Summary summary =
      summarize(context, study, folder, std::move(failures), std::move(references), add_steps);
  steps.commit();
  write_runs(summary, folder, metrics, kept != nullptr ? &kept->runs : nullptr);
  io::write_file(folder.path_of("summary.csv"), io::csv(summary_rows(summary)));
  write_correlations(summary, folder);
  write_tests(summary, folder);
  write_normalized(summary, folder);
  return summary;
}

}  // namespace bogeo::studies
