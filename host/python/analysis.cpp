#include "bogeo/analysis.hpp"

#include <nanobind/stl/variant.h>

#include "bogeo/optimizer.hpp"
#include "host/python/bindings.hpp"
#include "host/python/diagnostics.hpp"
#include "host/python/texts.hpp"
#include "host/run/trials/history.hpp"
#include "host/tools/analysis/objectives.hpp"
#include "host/tools/analysis/state.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::python {
namespace {

using Texts = std::vector<std::string>;

nb::list lenient_texts(const Texts& texts) {
  nb::list result;
  for (const std::string& text : texts) result.append(lenient_text(text));
  return result;
}

/// A float is a number, whatever the text around it looks like.
using Cells = std::vector<std::variant<std::string, double>>;

io::Table table_in_memory(const std::string& name, Texts header, std::vector<Cells>& rows) {
  for (std::string& heading : header) heading = std::string(io::trimmed(heading));
  io::Table table(io::printable(name), header, ',', "row");
  for (Cells& cells : rows) {
    cells.resize(table.columns());
    const Index row = table.add_row({table.rows()});
    for (Index j = 0; j < table.columns(); ++j) {
      if (const double* number = std::get_if<double>(&cells[j])) {
        table.set(row, j, std::isnan(*number) ? "" : fmt::format("{}", *number), *number);
      } else {
        table.set(row, j, io::trimmed(std::get<std::string>(cells[j])));
      }
    }
  }
  return table;
}

/// Collects the traces of one call, from files and from memory.
struct Traces {
  AnalysisOptions options;
  io::TraceOptions reading;
  std::vector<io::Trace> traces{};
  std::size_t named = 0;  ///< How many of them `name_last` has seen.

  void add(std::vector<io::Trace> more) {
    for (io::Trace& trace : more) traces.push_back(std::move(trace));
  }

  /// Names what the last call added, which may be one of a method's repetitions.
  void name_last(const std::string& name, bool repetition) {
    for (; named < traces.size(); ++named) {
      traces[named].label = name;
      if (repetition && !traces[named].method) traces[named].method = "";
    }
  }

  /// What the run itself knows of its space and direction gives way to the options.
  void add_table(const std::string& name, Texts header, std::vector<Cells> rows,
                 const std::vector<bool>& maximize, const Space* space) {
    io::TraceOptions own = reading;
    if (!own.space && space != nullptr) own.space = *space;
    own.recorded_maximize = maximize;
    const io::Table table = table_in_memory(name, std::move(header), rows);
    add(analysis::read_objectives(
        options, own, [&](const io::TraceOptions& one) { return io::traces_of(table, one); }));
  }
};

void bind_analysis_options(nb::module_& module) {
  using Options = AnalysisOptions;
  nb::class_<Options>(module, "AnalysisOptions")
      .def(nb::init())
      .def_rw("objective", &Options::objective)
      .def_rw("parameters", &Options::parameters)
      .def_rw("ignore", &Options::ignore)
      .def_rw("sheet", &Options::sheet)
      .def_rw("encoding", &Options::encoding)
      .def_rw("delimiter", &Options::delimiter)
      .def_rw("header_row", &Options::header_row)
      .def_rw("study", &Options::study)
      .def_rw("group", &Options::group)
      .def_rw("order", &Options::order)
      .def_rw("function", &Options::function)
      .def_rw("optimal_value", &Options::optimal_value)
      .def_rw("maximize", &Options::maximize)
      .def_rw("radius", &Options::radius)
      .def_rw("k", &Options::k)
      .def_rw("mean_radius", &Options::mean_radius)
      .def_rw("draws", &Options::draws)
      .def_rw("seed", &Options::seed)
      .def_rw("reconstruct", &Options::reconstruct)
      .def_rw("explain", &Options::explain)
      .def_rw("surrogate", &Options::surrogate)
      .def_rw("objectives", &Options::objectives)
      .def_rw("maximize_each", &Options::maximize_each)
      .def_rw("reference", &Options::reference)
      .def_rw("confirm", &Options::confirm)
      .def_rw("space", &Options::space)
      .def("read_space",
           [](Options& self, const nb::bytes& path) {
             self.space = Space::from_file(path_of(path));
           })
      .def("set_optima",
           [](Options& self, const Input<>& optima) { self.optima = Array(view_of(optima)); })
      .def("read_optima",
           [](Options& self, const nb::bytes& path) { self.optima_file = path_of(path); });
}

void bind_traces(nb::module_& module) {
  nb::class_<Traces>(module, "Traces")
      .def("__init__",
           [](Traces* self, const AnalysisOptions& options, Index count) {
             new (self) Traces{options, analysis::trace_options(options, count)};
             self->reading.keywords = true;
           })
      .def("add_table", &Traces::add_table, nb::arg(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg().none())
      .def(
          "add_optimizer",
          [](Traces& self, const Optimizer& optimizer, const std::string& name,
             const std::string& objective, const std::vector<bool>& maximize,
             std::optional<double> target) {
            const trials::History history{optimizer.space(),  maximize, objective, "",
                                          optimizer.trials(), target};
            self.add(analysis::read_objectives(
                self.options, self.reading, [&](const io::TraceOptions& one) {
                  return std::vector{io::trace_of(history, io::printable(name), one)};
                }));
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none())
      .def("add_file",
           [](Traces& self, const nb::bytes& name) {
             const std::string path = path_of(name);
             const auto read = [&](const io::TraceOptions& one) {
               return io::read_traces(path, one);
             };
             self.add(without_gil(
                 [&] { return analysis::read_objectives(self.options, self.reading, read); }));
           })
      .def("name_last", &Traces::name_last)
      .def("analyze", [](Traces& self, Context& context) {
        return without_gil(
            [&] { return analysis::make_analysis(context, std::move(self.traces), self.options); });
      });
}

}  // namespace

void bind_analysis(nb::module_& module) {
  bind_analysis_options(module);
  bind_traces(module);
  nb::class_<Analysis>(module, "Analysis")
      .def("run_names", [](const Analysis& self) { return lenient_texts(self.run_names()); })
      .def("warnings", [](const Analysis& self) { return lenient_texts(self.warnings()); })
      .def("curves", [](const Analysis& self, Index run) { return to_dict(self.curves(run)); })
      .def("summary", [](const Analysis& self) { return lenient_text(self.summary()); })
      .def("csv", [](const Analysis& self) { return lenient_text(self.csv()); })
      .def("json", [](const Analysis& self) { return lenient_text(self.json()); })
      .def("html", [](const Analysis& self) { return lenient_text(self.html()); })
      .def("write_figures",
           [](const Analysis& self, const nb::bytes& name) {
             const std::string folder = path_of(name);
             return paths_of(without_gil([&] { return self.write_figures(folder); }));
           })
      .def("write_report", [](const Analysis& self, const nb::bytes& name) {
        const std::string path = path_of(name);
        without_gil([&] { io::write_output(path, io::Output::report, self.html()); });
      });
}

}  // namespace bogeo::python
