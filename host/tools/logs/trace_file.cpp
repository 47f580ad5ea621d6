// Finds out what kind of file a trace is.

#include "host/run/journal/file.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/optuna_storage.hpp"
#include "host/tools/logs/trace_steps.hpp"
#include "host/tools/tables/json_table.hpp"

namespace bogeo::io {
namespace {

TraceOptions as_one_run(TraceOptions options) {
  options.one_run = true;
  return options;
}

}  // namespace

TableOptions TraceOptions::table_options() const {
  return {false, sheet, argument("sheet"), encoding, delimiter, header_row, keywords};
}

std::string storage_path(const std::string& name) {
  constexpr std::string_view scheme = "sqlite:///";
  return name.starts_with(scheme) ? name.substr(scheme.size()) : name;
}

std::vector<Trace> read_traces(const std::string& name, const TraceOptions& options) {
  const std::string path = storage_path(name);
  const std::string source = printable(path);
  if (const auto studies = read_optuna_database(path, source))
    return traces_of(*studies, source, options);

  std::string bytes = read_bytes(path);
  if (journal::looks_like_journal(bytes)) return {read_journal_trace(path, options)};
  const TableOptions reading = options.table_options();
  if (is_zip_archive(bytes)) return traces_of(parse_workbook(bytes, source, reading), options);
  const std::string text = decode_table(std::move(bytes), source, reading);
  if (text.starts_with('{') &&
      trimmed(std::string_view(text).substr(1)).starts_with("\"ongoing_trials\""))
    return keras_tuner_traces(text, path, options);
  return parse_traces(text, source, options);
}

Trace read_trace(const std::string& path, const TraceOptions& options) {
  return std::move(read_traces(path, as_one_run(options)).front());
}

std::vector<Trace> parse_traces(std::string_view text, const std::string& source,
                                const TraceOptions& options) {
  if (looks_like_optuna_journal(text)) {
    std::vector<std::string> warnings;
    std::vector<Trace> traces =
        traces_of(parse_optuna_journal(text, source, warnings), source, options);
    traces[0].warnings.insert(traces[0].warnings.end(), warnings.begin(), warnings.end());
    return traces;
  }
  if (matches(text, "% f evaluations *|% function evaluation *"))
    return traces_of(coco_table(text, source), options);
  return traces_of(looks_like_json(text) ? json_table(text, source)
                                         : parse_table(text, source, options.table_options()),
                   options);
}

Trace parse_trace(std::string_view text, const std::string& source, const TraceOptions& options) {
  return std::move(parse_traces(text, source, as_one_run(options)).front());
}

Trace trace_of(Table table, const TraceOptions& options) {
  return std::move(traces_of(std::move(table), as_one_run(options)).front());
}

}  // namespace bogeo::io
