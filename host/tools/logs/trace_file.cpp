// Finds out what kind of file a trace is.

#include "host/run/trials/history.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/logs/optuna_storage.hpp"
#include "host/tools/tables/records.hpp"

namespace bogeo::io {
namespace {

/// COCO's .dat and .tdat files, whose header is a remark that starts each run. In every version, a
/// row has the count, two figures, the value, one more figure, and then the point.
Table coco_table(std::string_view text, const std::string& source) {
  constexpr Index value = 3, point = 5;
  Table table(source, {"f evaluations", "measured fitness"});
  const Records next = text_records(text, ' ');
  Names before;
  Index headers = 0, width = 0;
  for (Record record; next(record);) {
    Names& cells = record.cells;
    if (cells[0].starts_with('%')) {
      ++headers;
      before.clear();
      continue;
    }
    if (width == 0) width = std::ssize(cells);
    require(std::ssize(cells) == width && record.fault.empty(),
            "{}, line {}: it has {} numbers, but the first row has {}", source, record.line,
            cells.size(), width);
    if (width <= point) break;
    // A run's last line only says that its best point has not changed.
    Names results(cells.begin() + point - 1, cells.end());
    results[0] = cells[value];
    if (std::exchange(before, results) == results) continue;
    const Index row = table.add_row({record.line, 0, headers});
    table.set(row, 0, cells[0]);
    for (Index j = 0; j < std::ssize(results); ++j)
      table.set(row, j == 0 ? 1 : table.column_for(fmt::format("x{}", j)), results[j]);
  }
  require(width > point, "{} is a log of COCO that does not record the points", source);
  return table;
}

Trace journal_trace(const std::string& path, const TraceOptions& options) try {
  Names warnings;
  const auto warn = [&](const std::string& warning) { warnings.push_back(printable(warning)); };
  Trace trace = trace_of(trials::read_history(path, warn), printable(path), options);
  trace.warnings.insert(trace.warnings.end(), warnings.begin(), warnings.end());
  return trace;
} catch (const InvalidArgument& error) {  // It quotes the journal, control characters included.
  throw InvalidArgument(printable(error.what()));
}

std::vector<Trace> parse_traces(std::string_view text, const std::string& source,
                                const TraceOptions& options) {
  if (matches(text, "% f evaluations *|% function evaluation *"))
    return traces_of(coco_table(text, source), options);
  const std::string_view line = text.substr(0, text.find('\n')), start = trimmed(text);
  if (line.starts_with('{') && line.find("\"op_code\"") != line.npos &&
      line.find("\"worker_id\"") != line.npos)
    return optuna_journal_traces(text, source, options);
  // "[mm] of width" is a heading.
  const bool json =
      matches(start, "{*|[*") && matches(trimmed(start.substr(1)), "|{*|}*|[*|]*|\"*");
  return traces_of(
      json ? json_table(text, source) : parse_table(text, source, options.table_options()),
      options);
}

}  // namespace

std::string storage_path(const std::string& name) {
  constexpr std::string_view scheme = "sqlite:///";
  return name.starts_with(scheme) ? name.substr(scheme.size()) : name;
}

std::vector<Trace> read_traces(const std::string& name, const TraceOptions& options) {
  const std::string path = storage_path(name), source = printable(path);
  if (const auto studies = read_optuna_database(path, source))
    return traces_of(*studies, source, options);
  std::string bytes = read_bytes(path);
  if (journal::looks_like_journal(bytes)) return {journal_trace(path, options)};
  const TableOptions reading = options.table_options();
  if (is_zip_archive(bytes)) return traces_of(parse_workbook(bytes, source, reading), options);
  const std::string text = decode_table(std::move(bytes), source, reading);
  if (text.starts_with('{') &&
      trimmed(std::string_view(text).substr(1)).starts_with("\"ongoing_trials\""))
    return keras_tuner_traces(text, path, options);
  return parse_traces(text, source, options);
}

Trace read_trace(const std::string& path, TraceOptions options) {
  options.one_run = true;
  return std::move(read_traces(path, options).front());
}

Trace parse_trace(std::string_view text, const std::string& source, TraceOptions options) {
  options.one_run = true;
  return std::move(parse_traces(text, source, options).front());
}

}  // namespace bogeo::io
