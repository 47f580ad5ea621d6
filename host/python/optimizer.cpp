#include "bogeo/optimizer.hpp"

#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>

#include <nlohmann/json.hpp>
#include <system_error>

#include "host/optimize/optimizer/job_loop.hpp"
#include "host/optimize/optimizer/options.hpp"
#include "host/python/bindings.hpp"
#include "host/python/texts.hpp"
#include "host/run/trials/record_fields.hpp"

namespace bogeo::python {
namespace {

void translate_optimizer_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const SpaceExhausted& error) {
    PyErr_SetString(nb::module_::import_("bogeo._errors").attr("SpaceExhausted").ptr(),
                    error.what());
  } catch (const std::system_error& error) {
    const nb::object text = nb::steal(PyUnicode_DecodeFSDefault(error.what()));
    PyErr_SetObject(PyExc_OSError, nb::make_tuple(error.code().value(), text).ptr());
  }
}

nb::tuple trial_fields(const Trial& trial) {
  const Rationale& why = trial.rationale;
  return nb::make_tuple(trial.params, status_name(trial.status), trial.values, trial.constraints,
                        trial.note,
                        nb::make_tuple(why.origin, why.mean, why.standard_error, why.ser, why.sed,
                                       why.global_ser, why.global_sed, why.arm, why.probabilities),
                        trial.standard_errors, trial.stopped_at);
}

/// 0 until a trial is complete.
std::size_t objective_count(const Optimizer& optimizer) {
  for (const Trial& trial : optimizer.trials()) {
    if (!trial.values.empty()) return trial.values.size();
  }
  return 0;
}

std::vector<Index> trial_ids(const std::vector<Trial>& trials) {
  std::vector<Index> ids;
  ids.reserve(trials.size());
  for (const Trial& trial : trials) ids.push_back(trial.id);
  return ids;
}

/// What the Python wrapper knows of the call that is under way. Ctrl-C can strike between any two
/// lines of Python, but not here, so this is always put back in order.
struct CallState {
  bool busy = false;
  std::size_t settled = 0;    ///< The trials from before the call.
  std::size_t published = 0;  ///< The changes that the wrapper's trials show.

  nb::object run(const Optimizer& optimizer, const nb::dict& trials, const nb::callable& call) {
    if (busy)
      throw InvalidArgument("the optimizer cannot be changed from inside one of its own calls");
    settled = optimizer.trials().size();
    busy = true;
    const auto end = [&] {
      busy = false;
      publish(optimizer, trials);
    };
    nb::object result;
    try {
      result = call();
    } catch (...) {
      end();
      throw;
    }
    end();
    return result;
  }

  void publish(const Optimizer& optimizer, const nb::dict& trials) {
    for (; published < optimizer.changes().size(); ++published) {
      const Index id = optimizer.changes()[published];
      if (trials.contains(id))
        nb::setattr(trials[nb::int_(id)], "_fields", trial_fields(optimizer.trials()[id]));
    }
  }
};

/// The rule is borrowed from the Python wrapper, where the collector can see it.
Space with_allowed(const Space& space, nb::handle rule) {
  return space.with_allowed([rule](const Point& point) {
    const nb::gil_scoped_acquire held;
    return nb::cast<bool>(rule(point));
  });
}

void bind_space(nb::module_& module) {
  nb::class_<Parameter>(module, "Parameter")
      .def_static("real", Parameter::real)
      .def_static("integer", Parameter::integer)
      .def_static("categorical",
                  nb::overload_cast<std::string, std::vector<std::string>,
                                    std::vector<std::vector<double>>>(Parameter::categorical))
      .def_static("ordinal_numbers",
                  nb::overload_cast<std::string, std::vector<double>, bool>(Parameter::ordinal))
      .def_static("ordinal_choices",
                  nb::overload_cast<std::string, std::vector<std::string>>(Parameter::ordinal))
      .def("with_step", &Parameter::with_step)
      .def("only_when", &Parameter::only_when);
  nb::class_<Linear>(module, "Linear")
      .def(nb::init<std::map<std::string, double>, double, double>());
  nb::class_<Space>(module, "Space")
      .def(nb::init<std::vector<Parameter>>())
      .def(nb::init<std::vector<Parameter>, const std::vector<Point>&>())
      .def("with_constraints", &Space::with_constraints)
      .def("with_allowed", with_allowed)
      .def("allows", [](const Space& self, const Point& point) { return self.allows(point); })
      .def("pool", &Space::pool);
  module.def("space_file_json", [](const nb::bytes& path) {
    return trials::space_to_json(Space::from_file(path_of(path))).dump();
  });
}

/// The callbacks are borrowed from the Python wrapper, where the collector can see them.
void set_callbacks(OptimizerOptions& options, nb::handle warn, nb::handle acquisition) {
  options.warn = [warn](const std::string& message) {
    const nb::gil_scoped_acquire held;
    warn(nb::bytes(message.data(), message.size()));
  };
  if (acquisition.is_none()) return;
  options.acquisition = [acquisition](const Candidates& candidates) {
    const nb::gil_scoped_acquire held;
    const auto copied = [](std::span<const double> values) {
      return to_numpy(std::vector(values.begin(), values.end()));
    };
    return nb::cast<std::vector<double>>(
        acquisition(to_numpy(Array<double>(candidates.points)), copied(candidates.mean),
                    copied(candidates.standard_error), candidates.best,
                    Candidates{{}, {}, {}, 0, candidates.joint}));
  };
}

/// For each type of `Option::field`, in its order.
constexpr std::array python_types = {
    "str",         "bool",       "int",          "float | str",
    "bool | None", "int | None", "float | None", "Sequence[float] | None"};

void bind_options(nb::module_& module) {
  using Options = OptimizerOptions;
  nb::class_<Options> options(module, "OptimizerOptions");
  std::vector<std::tuple<std::string, std::string, std::string>> keywords;
  for (const optimizer::Option& option : optimizer::option_table()) {
    const std::string name(option.name);
    std::visit([&](auto field) { options.def_rw(name.c_str(), field); }, option.field);
    keywords.emplace_back(name, python_types[option.field.index()], option.help());
  }
  module.def("optimizer_keywords", [keywords] { return keywords; });
  options.def(nb::init<>())
      .def_rw("strategy_options", &Options::strategy_options)
      .def_rw("objective_source", &Options::objective_source)
      .def_rw("objective_version", &Options::objective_version)
      .def_rw("maximize", &Options::maximize)
      .def_rw("maximize_each", &Options::maximize_each)
      .def("set_journal",
           [](Options& self, const nb::bytes& path) {
             self.journal = {path.c_str(), path.size()};
           })
      .def("set_callbacks", set_callbacks, nb::arg(), nb::arg().none());

  nb::class_<StrategyOption>(module, "StrategyOption")
      .def_ro("name", &StrategyOption::name)
      .def_ro("help", &StrategyOption::help)
      .def_ro("default_value", &StrategyOption::default_value);
  nb::class_<StrategyInfo>(module, "StrategyInfo")
      .def_ro("name", &StrategyInfo::name)
      .def_ro("summary", &StrategyInfo::summary)
      .def_ro("options", &StrategyInfo::options);
  module.def("strategies", strategies);
}

void bind_loop(nb::module_& module) {
  using Numbers = std::vector<double>;
  const auto id_of = [](const std::optional<Trial>& trial) {
    return trial ? std::optional(trial->id) : std::nullopt;
  };
  const nb::call_guard<nb::gil_scoped_release> released;
  nb::class_<Outcome>(module, "Outcome")
      .def(nb::init<Numbers, Numbers, std::string, Numbers, bool, std::optional<Index>>(),
           nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  nb::class_<Optimizer>(module, "Optimizer")
      .def(nb::init<const Context&, const Space&, const OptimizerOptions&>(), released)
      .def(
          "ask", [](Optimizer& self, Index count) { return trial_ids(self.ask_batch(count)); },
          released)
      .def(
          "claim",
          [](Optimizer& self, Index count, Index budget) {
            return trial_ids(self.claim(count, budget));
          },
          released)
      .def("report", nb::overload_cast<Index, Index, double>(&Optimizer::report), released)
      .def("tell", nb::overload_cast<Index, const Outcome&>(&Optimizer::tell), released)
      .def(
          "add",
          [](Optimizer& self, const Point& params, const Outcome& outcome) {
            return self.add(params, outcome).id;
          },
          released)
      .def(
          "add_pending",
          [](Optimizer& self, const Point& params) { return self.add_pending(params).id; },
          released)
      .def(
          "recommendation", [=](const Optimizer& self) { return id_of(self.recommendation()); },
          released)
      .def(
          "run_to_budget",
          [](Optimizer& self, Index budget, const std::function<void(Index)>& evaluate) {
            optimizer::run_to_budget(self, budget, evaluate);
          },
          released)
      .def("refresh", &Optimizer::refresh, released)
      .def("close", &Optimizer::close, released)
      .def("abandon", &Optimizer::abandon, released)
      .def("objectives", objective_count)
      .def("size", [](const Optimizer& self) { return self.trials().size(); })
      .def("trial",
           [](const Optimizer& self, Index id) { return trial_fields(self.trials().at(id)); })
      .def("best", [=](const Optimizer& self) { return id_of(self.best()); })
      .def("pareto_set", [](const Optimizer& self) { return trial_ids(self.pareto_set()); });
  module.def("run_jobs",
             [](const std::function<std::vector<Index>(Index)>& claim,
                const std::function<void(Index)>& start, const std::function<Index()>& collect,
                const std::function<Index()>& workers) {
               optimizer::run_jobs({claim, start, collect, workers, 1, true});
             });
  nb::class_<CallState>(module, "CallState")
      .def(nb::init<>())
      .def_ro("busy", &CallState::busy)
      .def_ro("settled", &CallState::settled)
      .def("run", &CallState::run,
           nb::sig("def run(self, arg0: Optimizer, arg1: dict[int, typing.Any], "
                   "arg2: collections.abc.Callable[[], object], /) -> typing.Any"));
}

}  // namespace

void bind_optimizer(nb::module_& module) {
  nb::register_exception_translator(translate_optimizer_error);
  bind_space(module);
  bind_options(module);
  bind_loop(module);
}

}  // namespace bogeo::python
