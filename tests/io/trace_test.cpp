#include "host/tools/logs/trace.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "bogeo/array.hpp"
#include "bogeo/errors.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

/// "id: parameters -> value", or "id: why not".
std::vector<std::string> trials_of(const Trace& trace) {
  std::vector<std::string> lines;
  for (const Trial& trial : trace.trials) {
    std::string line = std::to_string(trial.id) + ": ";
    for (std::size_t j = 0; trial.status == Status::complete && j < trial.params.size(); ++j) {
      const Parameter& parameter = trace.parameters[j];
      if (!std::isnan(trial.params[j]))
        line.append(parameter.name).append("=").append(parameter.text(trial.params[j])).append(" ");
    }
    lines.push_back(line +
                    (trial.status == Status::complete ? "-> " + brief(trial.value) : trial.note));
  }
  return lines;
}

Trace fixture(const std::string& name, TraceOptions options = {}) {
  options.default_maximize = false;
  return read_trace(BOGEO_TESTS_DIRECTORY "/data/traces/" + name, options);
}

Trace trace_from(std::string_view text, TraceOptions options = {}) {
  options.default_maximize = false;
  return parse_trace(text, "t", options);
}

std::string refusal_of(std::string_view text, const TraceOptions& options = {}) {
  try {
    trace_from(text, options);
  } catch (const InvalidArgument& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Trace, Optuna) {
  const Trace trace = fixture("optuna.csv");
  EXPECT_EQ(trace.layout, "Optuna");
  EXPECT_THROW(read_trace(BOGEO_TESTS_DIRECTORY "/data/traces/optuna.csv"), InvalidArgument);
  EXPECT_THAT(trials_of(trace), ElementsAre("0: depth=99 model=tree -> 0.5", "1: failed",
                                            "2: model=linear rate=0.01 -> 0.25", "3: pruned",
                                            "4: depth=3 model=tree -> 0.375", "10: running"));
  EXPECT_EQ(trace.trials[5].status, Status::pending);
  EXPECT_EQ(trace.parameters[0].type, Parameter::Type::integer);
  EXPECT_EQ(fixture("optuna.csv", {.parameters = "params_rate"}).parameters[0].name, "rate");
  EXPECT_EQ(fixture("optuna.csv", {.parameters = "RATE"}).parameters[0].name, "rate");
}

TEST(Trace, OptunaWithSeveralObjectives) {
  constexpr auto text =
      "number,values_loss,values_size,duration,params_duration\n0,1,2,3,4\n1,5,6,7,8\n";
  EXPECT_THAT(refusal_of(text), HasSubstr("--objective: values_loss, values_size"));
  EXPECT_THAT(trials_of(trace_from(text, {.objective = "size", .parameters = "duration"})),
              ElementsAre("0: duration=4 -> 2", "1: duration=8 -> 6"));
}

TEST(Trace, OptunaWithConstraints) {
  const Trace trace = trace_from(
      "number,value,params_x,system_attrs_constraints,system_attrs_constraints:heat\n"
      "0,1,1,\"(0.5,)\",-1\n1,1,2,\"[np.float64(-2.5), 3, np.float64(4)]\",\n2,1,3,,\n");
  EXPECT_THAT(trace.trials[0].constraints, ElementsAre(0.5, -1));
  EXPECT_THAT(trace.trials[1].constraints, ElementsAre(-2.5, 3, 4));
  EXPECT_TRUE(trace.trials[2].feasible());
}

TEST(Trace, Ax) {
  EXPECT_THROW(fixture("ax.csv"), InvalidArgument);
  for (const std::string objective : {"loss", "seconds"}) {
    const Trace trace = fixture("ax.csv", {.objective = objective});
    EXPECT_EQ(trace.layout, "Ax");
    EXPECT_THAT(left_out_text(trace.left_out),
                HasSubstr((objective == "loss" ? "; seconds" : "; loss") +
                          std::string(" (another result)")));
    EXPECT_EQ(trace.initial_size, 2);
  }
  EXPECT_THAT(trials_of(fixture("ax.csv", {.objective = "loss"})),
              ElementsAre("0: rate=0.1 batch=32 -> 3", "1: rate=0.5 batch=auto -> 2", "2: failed",
                          "3: abandoned", "4: rate=0.4 batch=64 -> 1", "5: running"));
}

TEST(Trace, MlrmboInEachOfItsDialects) {
  for (const char* name : {"mlrmbo.csv", "mlrmbo_csv2.csv", "mlrmbo.tsv"}) {
    const Trace trace = fixture(name);
    EXPECT_EQ(trace.layout, "mlrMBO");
    EXPECT_EQ(trace.initial_size, 2);
    EXPECT_THAT(trials_of(trace),
                ElementsAre("0: power=1.125 gas=Air -> 4.5", "1: power=0.25 gas=Argon -> 2.5",
                            "2: failed", "3: power=0.0001 gas=Argon -> 1.25"))
        << name;
  }
}

TEST(Trace, RayTuneKeepsEachTrialsLastReport) {
  const Trace trace = fixture("ray_tune.csv", {.objective = "accuracy"});
  EXPECT_EQ(trace.layout, "Ray Tune");
  EXPECT_THAT(trials_of(trace), ElementsAre("0: lr=0.1 gpus=1 -> 0.7", "1: lr=0.01 gpus=1 -> 0.9"));
}

TEST(Trace, BayesianOptimizationSurvivesATornLastLine) {
  const Trace trace = trace_from(R"({"target": 1.5, "params": {"x": 2}}
{"target": NaN, "params": {"x": 3}}
{"target": -Infinity, "params": {"x": 4}}
{"target": 2, "par)");
  EXPECT_TRUE(trace.maximize);
  EXPECT_THAT(trials_of(trace),
              ElementsAre("0: x=2 -> 1.5", "1: without a value", "2: with an infinite value"));
  EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("line 4: it is cut short")));
}

TEST(Trace, SmacInEachOfItsVersions) {
  for (const char* name : {"smac_pairs.json", "smac_lists.json", "smac_objects.json"}) {
    const Trace trace = fixture(name);
    EXPECT_EQ(trace.layout, "SMAC");
    EXPECT_THAT(trials_of(trace), ElementsAre("0: kernel=Infinity loop -> 0.5", "1: crashed",
                                              "2: kernel=rbf gamma=0.1 -> 0.25"))
        << name;
  }
}

TEST(Trace, JournalBringsItsSpaceDirectionAndMeasures) {
  const Trace trace = fixture("journal.jsonl");
  EXPECT_TRUE(trace.maximize && trace.declared && trace.parameters[0].log);
  EXPECT_THAT(trials_of(trace),
              ElementsAre("0: rate=0.5 gas=Air -> 1.5", "1: rate=0.2 gas=2 -> 2.5", "2: pending"));
  EXPECT_EQ(trace.trials[1].rationale.ser, 1.25);
  EXPECT_THAT(fixture("journal.jsonl", {.maximize = false}).warnings,
              ElementsAre(HasSubstr("the other way round")));
}

TEST(Trace, PlainTablesAndOwnOutput) {
  EXPECT_THAT(trials_of(trace_from("Trial,x,y,Value,Notes\n2,1,2,3,ok\n1,4,5,,\n3,6,7,failed,hot\n",
                                   {.ignore = {"notes"}, .order = "trial"})),
              ElementsAre("1: without a value", "2: x=1 y=2 -> 3", "3: failed"));
  EXPECT_THAT(trials_of(trace_from("step,state,y\n0.5,solid,1\n0.25,gas,2\n")),
              ElementsAre("0: step=0.5 state=solid -> 1", "1: step=0.25 state=gas -> 2"));
  EXPECT_THAT(trials_of(trace_from("step,y\n2,1\n1,2\n", {.parameters = "step"})),
              ElementsAre("0: step=2 -> 1", "1: step=1 -> 2"));
  EXPECT_THAT(trials_of(trace_from(",x,y\n1,5,1\n0,6,2\n")),
              ElementsAre("0: x=6 -> 2", "1: x=5 -> 1"));
  EXPECT_THAT(trials_of(trace_from(",x,y\n0,5,1\n1,6,2\n0,7,3\n")),
              ElementsAre("0: x=5 -> 1", "1: x=6 -> 2", "2: x=7 -> 3"));
  const Trace own =
      trace_from("trial,value,value,status,constraint_0\n0,1,2,complete,0.5\n1,3,,failed,\n");
  EXPECT_THAT(trials_of(own), ElementsAre("0: value=1 -> 2", "1: failed"));
  EXPECT_FALSE(own.trials[0].feasible());
}

TEST(Trace, PointsOutLikelySlips) {
  EXPECT_THAT(trace_from("gas,y\nAir,1\nair.,2\nNeon,3\n").warnings,
              ElementsAre(HasSubstr("'Air' and 'air.' are read as two categories")));
  EXPECT_THAT(trace_from("gas,y\nAir,1\nＡｉｒ,2\nNeon,3\n").warnings,
              ElementsAre(HasSubstr("'Air' and 'Ａｉｒ' are read as two categories")));
  EXPECT_THAT(trace_from("x,y\n1.5,1\n(0.5),2\n2.5,3\n3.5,4\n").warnings,
              ElementsAre(HasSubstr("because it also has (0.5)")));
  EXPECT_THAT(trials_of(trace_from("number,value,params_x,state\n0,1,1,COMPLETE.\n")),
              ElementsAre("0: with the unknown status 'COMPLETE.'"));
}

TEST(Trace, FollowsASpace) {
  const Space space(
      {Parameter::categorical("gas", {"Air", "2"}), Parameter::real("p", 1, 10, true)});
  const Trace trace = trace_from("P,other,Gas,y\n20,x,AIR,1\n2,x,2.0,\n", {.space = space});
  EXPECT_THAT(trace.trials[0].params, ElementsAre(0, 20));
  EXPECT_THAT(trace.trials[1].params, ElementsAre(1, 2));
  EXPECT_EQ(trace.trials[1].status, Status::pending);
  EXPECT_THAT(refusal_of("p,gas,y\n1,Xenon,1\n", {.space = space}),
              HasSubstr("line 2, column 'gas': 'Xenon' is none of the choices Air, 2"));
  EXPECT_THAT(refusal_of("p,gas,y\n0,Air,1\n", {.space = space}), HasSubstr("not positive"));
  EXPECT_THAT(refusal_of("p,y\n1,1\n", {.space = space}),
              HasSubstr("no column for the parameter 'gas'"));
}

TEST(Trace, MatchesAFunctionsParametersInTheirNaturalOrder) {
  const TraceOptions options{.space = Space::box(Array<double>::from_rows({{0, 1}, {0, 2}})),
                             .match_by_position = true};
  EXPECT_THAT(trace_from("x10,x9,y\n1,2,3\n", options).trials[0].params, ElementsAre(2, 1));
  EXPECT_THAT(trace_from("x2,seed,x1,y\n1,7,2,3\n", options).trials[0].params, ElementsAre(2, 1));
  EXPECT_THAT(refusal_of("x0,x1,x2,y\n1,2,3,4\n", options),
              HasSubstr("has 2 parameters, but t has 3"));
}

TEST(Trace, NamesWhatIsWrong) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"a,b\n1,2\n3,4\n", "Name one with --objective: a, b"},
      {"a,b\n1,2\n", "too little to analyze"},
      {"x,y\n1,2\n3,high\n", "line 3, column 'y': 'high' is not a number"},
      {"x,x,y\n1,2,3\n", "more than one column named 'x'"},
      {"{\"target\": 1}\n{\"target\" 2}\n{}", "line 2: this is not valid JSON"},
      {"{\"target\": 1e999}", "too large"},
      {std::string(100'000, '['), "nested deeper than the limit of 64"},
      {R"({"data": [[7, null, 0, null, 1, 1, 1, 1, 1, {}]], "configs": {}})", "entry 1 of 'data'"},
      {R"({"data": [], "configs": {}})", "has no trials"}};
  for (const auto& [text, message] : cases) EXPECT_THAT(refusal_of(text), HasSubstr(message));
}

}  // namespace
}  // namespace bogeo::io
