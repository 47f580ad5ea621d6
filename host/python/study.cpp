#include "bogeo/study.hpp"

#include <nanobind/stl/map.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>

#include <cmath>

#include "host/python/texts.hpp"
#include "host/tools/report/own_study.hpp"

namespace bogeo::python {
namespace {

/// The callbacks are borrowed from the Python wrapper, where the collector can see them.
struct StudyPlan {
  StudyOptions options;
  std::vector<StudyProblem> problems{};
  std::vector<StudyStrategy> strategies{};

  void add_function(const std::string& name, const StudySettings& settings, nb::handle function,
                    const Space& space, const Input<>& optima) {
    const auto evaluate = [function](const Point& point) {
      const nb::gil_scoped_acquire held;
      return Outcome{nb::cast<std::vector<double>>(function(point))};
    };
    problems.push_back({name, evaluate, space, settings, Array<double>(view_of(optima))});
  }

  [[nodiscard]] studies::Plan plan() const {
    return studies::own_plan(problems, strategies, options);
  }
};

/// Lets go of its folder when it is closed, and not only when it is collected.
struct OpenStudy {
  std::unique_ptr<report::OwnStudy> own;
  std::vector<studies::Run> missing = own->missing_runs();
};

/// Every empty number is `math.nan` itself, so that equal rows compare equal.
nb::list table_rows(const StudyTable& table) {
  const nb::object nan = nb::module_::import_("math").attr("nan");
  std::vector<nb::object> keys;
  keys.reserve(table.columns.size());
  for (const std::string& column : table.columns) keys.push_back(lenient_text(column));
  nb::list rows;
  for (const auto& cells : table.rows) {
    nb::dict row;
    for (std::size_t j = 0; j < keys.size(); ++j) {
      const auto* text = std::get_if<std::string>(&cells[j]);
      const auto* number = std::get_if<double>(&cells[j]);
      row[keys[j]] = text != nullptr                            ? lenient_text(*text)
                     : number != nullptr && std::isnan(*number) ? nan
                                                                : nb::cast(cells[j]);
    }
    rows.append(row);
  }
  return rows;
}

void bind_study_plan(nb::module_& module) {
  nb::class_<StudyPlan>(module, "StudyPlan")
      .def("__init__",
           [](StudyPlan* self, const std::string& title, const StudySettings& settings) {
             new (self) StudyPlan{{.title = title, .settings = settings}};
           })
      .def("add_function", &StudyPlan::add_function)
      .def("add_problem",
           [](StudyPlan& self, const std::string& name, const StudySettings& settings) {
             self.problems.push_back({.name = name, .settings = settings});
           })
      .def("add_strategy",
           [](StudyPlan& self, const std::string& name, const StudySettings& settings,
              const OptimizerOptions& callbacks) {
             self.strategies.push_back({name, settings, callbacks.acquisition});
           })
      .def("perform_first",
           [](const StudyPlan& self, const Context& context, Index seed, const nb::bytes& output) {
             const std::string folder = path_of(output);
             const std::string text = without_gil([&] {
               const studies::Study study(self.plan().kept_in(folder));
               const studies::Run run{&study.cells().front(), seed};
               return studies::record_text(run, studies::perform(context, study, run));
             });
             return nb::bytes(text.data(), text.size());
           });
}

}  // namespace

void bind_study(nb::module_& module) {
  bind_study_plan(module);
  nb::class_<StudyResult>(module, "StudyResult")
      .def("summary", [](const StudyResult& self) { return table_rows(self.summary()); })
      .def("runs", [](const StudyResult& self) { return table_rows(self.runs()); })
      .def("steps", [](const StudyResult& self) { return table_rows(self.steps()); })
      .def("html", [](const StudyResult& self) { return lenient_text(self.html()); })
      .def("write_report",
           [](const StudyResult& self, const nb::bytes& path) { self.write_report(path_of(path)); })
      .def("write_figures", [](const StudyResult& self, const nb::bytes& folder) {
        return paths_of(self.write_figures(path_of(folder)));
      });
  nb::class_<OpenStudy>(module, "OpenStudy")
      .def("__init__",
           [](OpenStudy* self, const StudyPlan& plan, const nb::bytes& output) {
             new (self) OpenStudy{std::make_unique<report::OwnStudy>(plan.plan(), path_of(output))};
           })
      .def("warnings", [](const OpenStudy& self) { return self.own->warnings(); })
      .def("missing",
           [](const OpenStudy& self) {
             std::vector<std::tuple<Index, Index, Index>> runs;
             runs.reserve(self.missing.size());
             for (const studies::Run& run : self.missing)
               runs.emplace_back(run.cell->problem, run.cell->strategy, run.seed);
             return runs;
           })
      .def("keep",
           [](OpenStudy& self, Index place, bool failed, const nb::bytes& text) {
             self.own->keep(self.missing.at(place), {"", failed, {text.c_str(), text.size()}});
           })
      .def("conclude",
           [](OpenStudy& self, const Context& context) {
             return without_gil([&] { return self.own->conclude([&] { context.checkpoint(); }); });
           })
      .def("close", [](OpenStudy& self) { self.own.reset(); });
}

}  // namespace bogeo::python
