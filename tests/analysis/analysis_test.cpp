#include "bogeo/analysis.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "host/core/runtime/random.hpp"
#include "host/tools/analysis/state.hpp"
#include "host/tools/analysis/words.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/report/run_report.hpp"

namespace bogeo::analysis {
namespace {

using testing::AllOf;
using testing::DoubleEq;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;
using testing::Not;
using testing::ThrowsMessage;

std::vector<io::Trace> traces_from(const std::vector<std::string>& texts,
                                   const AnalysisOptions& options) {
  std::vector<io::Trace> traces;
  traces.reserve(texts.size());
  io::TraceOptions reading = trace_options(options, std::ssize(texts));
  reading.default_maximize = false;
  for (const std::string& text : texts) {
    traces.push_back(io::parse_trace(text, fmt::format("runs/{}/log.csv", traces.size()), reading));
  }
  return traces;
}

Run run_of(const std::string& text, AnalysisOptions options = {}) {
  Context context;
  options.reconstruct = false;
  return analyze_traces(context, traces_from({text}, options), options).front();
}

Analysis analysis_of(const std::vector<std::string>& texts, const AnalysisOptions& options = {}) {
  Context context;
  return analysis::make_analysis(context, traces_from(texts, options), options);
}

std::string line_trace(const std::vector<double>& places, double (*function)(double)) {
  std::string text = "x,y\n";
  for (const double x : places) text += fmt::format("{},{}\n", x, function(x));
  return text;
}

std::string scratch_file(const std::string& name, const std::string& content) {
  std::string path = testing::TempDir() + "bogeo_analysis_test_" + name;
  io::write_file(path, content);
  return path;
}

double two_wells(double x) {
  return 100 * std::pow((x - 0.25) * (x - 0.75), 2);
}

TEST(Analysis, MeasuresInTheUnitCubeOfTheObservedRanges) {
  const auto run = run_of("a,b,fixed,y\n10,0,7,3\n30,0,7,\n20,5,7,1\n20,0,7,2\n");
  EXPECT_THAT(run.constants, ElementsAre("fixed"));
  EXPECT_THAT(run.distances.previous, ElementsAre(IsNan(), DoubleEq(std::numbers::sqrt2), 1));
  EXPECT_THAT(*find_curve(run.curves(), "trial"), ElementsAre(0, 2, 3));
  EXPECT_THAT(*find_curve(run.curves(), "best_value"), ElementsAre(3, 1, 1));
  EXPECT_EQ(tally(run), "3 completed, 1 left out (1 without a value)");
  EXPECT_EQ(find_curve(run.curves(), "precision"), nullptr);
  EXPECT_EQ(find_curve(run.curves(), "simple_regret"), nullptr);
}

TEST(Analysis, UsesTheBoundsAndLogScalesOfASpace) {
  const auto run = run_of("rate,y\n0.001,1\n0.01,2\n10,3\n",
                          {.space = Space({Parameter::real("rate", 1e-4, 1, true)})});
  EXPECT_NEAR(run.distances.previous[1], 0.25, 1e-15);
  EXPECT_THAT(run.trace.warnings, ElementsAre(HasSubstr("'rate' is outside its bounds")));
}

TEST(Analysis, TellsALogScaleFromConvergenceOnASmallValue) {
  const auto flat = [](double) { return 1.0; };
  const std::string decades =
      line_trace({1e-3, 1, 1e-4, 0.01, 0.1, 2e-4, 0.02, 3e-3, 0.3, 5e-4}, flat);
  EXPECT_NEAR(run_of(decades).distances.previous[1], 0.75, 1e-15);
  EXPECT_FALSE(run_of(decades, {.optima = Array<double>(1, 1)}).trace.parameters[0].log);
  const std::string converging = line_trace(
      {0.5, 1, 0.3, 0.8, 0.6, 0.2, 0.05, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8}, flat);
  EXPECT_FALSE(run_of(converging).trace.parameters[0].log);
}

TEST(Analysis, UsesGowersDistanceForMixedAndConditionalParameters) {
  EXPECT_THAT(run_of("gas,p,y\nAir,0,1\nNeon,1,2\nNeon,4,3\n").distances.previous,
              ElementsAre(IsNan(), 0.625, 0.375));
  EXPECT_THAT(run_of("a,b,y\n0,0,1\n1,,2\n4,2,3\n").distances.previous,
              ElementsAre(IsNan(), 0.25, 0.75));
}

TEST(Analysis, KeepsTheUsersSignWhenMaximizing) {
  const auto run = run_of("x,y\n0,1\n1,4\n2,3\n", {.optimal_value = 5, .maximize = true});
  EXPECT_THAT(*find_curve(run.curves(), "best_value"), ElementsAre(1, 4, 4));
  EXPECT_THAT(run.metrics.cumulative_regret, ElementsAre(4, 5, 7));
  EXPECT_THAT(sentences(run)[0], AllOf(HasSubstr("highest value"), HasSubstr("1 short of")));
}

TEST(Analysis, NeverCallsAnInfeasibleTrialTheBest) {
  const auto run =
      run_of("trial,x,value,status,constraint_0\n0,0,1,complete,2\n1,1,5,complete,-1\n");
  EXPECT_THAT(*find_curve(run.curves(), "best_value"), ElementsAre(IsNan(), 5));
}

TEST(Analysis, TellsWhichOptimaOfAFunctionWereFound) {
  const auto run = run_of("a,b,y\n0,0,55.6\n3.1,2.3,0.41\n9.4,2.5,0.4\n", {.function = "branin"});
  EXPECT_THAT(run.metrics.recall, ElementsAre(0, DoubleEq(1.0 / 3), DoubleEq(2.0 / 3)));
  EXPECT_NEAR(run.metrics.simple_regret.back(), 0.4 - 5 / (4 * std::numbers::pi), 1e-12);
  EXPECT_THAT(paragraph(run), HasSubstr("2 of the 3 optima by row 4, and missed 1"));
}

TEST(Analysis, ReadsOptimaByNameWithTheirValueOrByPosition) {
  const std::string trace = "a,b,y\n0,0,3\n10,0,2\n10,1,1\n";
  const auto named = run_of(trace, {.optima_file = scratch_file("named", "Y;B;A\n0,5;0;10\n")});
  EXPECT_THAT(named.metrics.precision, ElementsAre(0, 0.5, DoubleEq(1.0 / 3)));
  EXPECT_THAT(named.metrics.simple_regret, ElementsAre(2.5, 1.5, 0.5));
  const auto bare = run_of(trace, {.optima_file = scratch_file("bare", "10,0\n")});
  EXPECT_EQ(bare.metrics.precision, named.metrics.precision);
  EXPECT_TRUE(bare.metrics.simple_regret.empty());
  EXPECT_THAT([&] { run_of(trace, {.optima_file = scratch_file("short", "a\n1\n")}); },
              ThrowsMessage<InvalidArgument>(HasSubstr("has no column 'b'")));
}

TEST(Analysis, MissesAnOptimumAtAValueThatTheRunNeverTried) {
  for (const auto& [trace, optima] : {std::pair("a,b,y\n0,7,1\n1,7,2\n", "a,b\n0,8\n"),
                                      std::pair("a,b,y\n0,Air,1\n1,Air,2\n", "a,b\n0,Neon\n")}) {
    const auto run = run_of(trace, {.optima_file = scratch_file("untried", optima)});
    EXPECT_THAT(run.metrics.recall, ElementsAre(0, 0)) << trace;
  }
}

TEST(Analysis, FindsDistinctGoodRegionsAndWhenExplorationStopped) {
  const auto run = run_of(line_trace(
      {0, 1, 0.5, 0.12, 0.88, 0.25, 0.74, 0.26, 0.24, 0.73, 0.255, 0.745, 0.02, 0.98, 0.5, 0.01},
      two_wells));
  ASSERT_EQ(run.regions.size(), 2);
  EXPECT_EQ(run.regions[0].leader, 5);
  EXPECT_EQ(run.regions[0].count, 4);
  EXPECT_EQ(run.regions[1].leader, 11);
  EXPECT_EQ(run.regions[1].first, 6);
  EXPECT_THAT(paragraph(run),
              AllOf(HasSubstr("2 distinct regions"), HasSubstr("stopped exploring after row 8"),
                    Not(HasSubstr("unlikely to help"))));
}

TEST(Analysis, AdvisesAStopOnlyWhereManySettingsMatchTheBest) {
  std::vector<double> places(30);
  for (std::size_t i = 0; i < places.size(); ++i) places[i] = static_cast<double>(i);
  EXPECT_THAT(paragraph(run_of(line_trace(places, [](double x) { return -x; }))),
              HasSubstr("do not show whether more trials would help"));
  EXPECT_THAT(paragraph(run_of(line_trace(places, [](double x) { return std::exp(-x / 3); }))),
              HasSubstr("unlikely to help"));
}

TEST(Analysis, ReconstructedMeasuresTellAJumpFromARepeat) {
  const std::vector<double> places{0, 0.1, 0.2, 0.3, 0.15, 0.25, 0.05, 0.2001, 1};
  const Analysis analysis = analysis_of({line_trace(places, two_wells)});
  const std::vector<NamedCurve> curves = analysis.curves();
  const Curve& ser = *find_curve(curves, "ser");
  EXPECT_THAT(ser[0], IsNan());
  EXPECT_LT(ser[7], 0.2);
  EXPECT_GT(ser[8], 1.5);
  EXPECT_EQ(find_curve(curves, "sed")->back(), 1);
  EXPECT_THAT(analysis.summary(), HasSubstr("reconstructed"));
  EXPECT_THAT(analysis.html(), HasSubstr("Standard error ratio (reconstructed)"));
}

TEST(Analysis, ComparesRunsOnSharedBoundsAndPassesOverAnEmptyOne) {
  const Analysis analysis =
      analysis_of({"x,y\n0,1\n1,2\n", "x,y\n2,4\n4,3\n", "x,y\n1,\n"}, {.reconstruct = false});
  EXPECT_THAT(analysis.run_names(), ElementsAre("0/log.csv", "1/log.csv", "2/log.csv"));
  EXPECT_EQ(find_curve(analysis.curves(0), "previous")->back(), 0.25);
  EXPECT_EQ(find_curve(analysis.curves(1), "previous")->back(), 0.5);
  EXPECT_THAT(analysis.warnings(), ElementsAre(HasSubstr("too little to analyze")));
  EXPECT_THAT(analysis.csv(), AllOf(testing::StartsWith("run,trial,value,best_value,"),
                                    HasSubstr("\n1/log.csv,1,3,3,")));
  EXPECT_THAT(analysis.html(), HasSubstr("3 runs compared"));
  EXPECT_THROW(static_cast<void>(analysis.curves(3)), InvalidArgument);
}

TEST(Analysis, SaysSoIfEveryTrialFailed) {
  Context context;
  EXPECT_THAT(
      [&] {
        analyze(context, {BOGEO_TESTS_DIRECTORY "/data/traces/all_failed.csv"},
                {.maximize = false});
      },
      ThrowsMessage<InvalidArgument>(
          AllOf(HasSubstr("too little to analyze"), HasSubstr("3 left out (3 failed)"))));
}

TEST(Analysis, CopesWithDegenerateRuns) {
  for (const char* trace :
       {"x,y\n1,1\n1,1\n1,1\n1,1\n1,1\n", "gas,y\nAir,1\nAir,2\nAir,3\nAir,4\nAir,0\n",
        "a,b,y\n1,,1\n,2,2\n3,,3\n,4,0\n5,,1\n", "x,y\n-1e308,1e308\n1e308,-1e308\n0,0\n1,1\n2,2\n",
        "x,y\n1e-320,1e-320\n2e-320,0\n0,5e-324\n3e-320,0\n0,0\n"}) {
    SCOPED_TRACE(trace);
    const Analysis analysis = analysis_of({trace});
    const std::vector<NamedCurve> curves = analysis.curves();
    EXPECT_THAT(find_curve(curves, "average_distance")->back(),
                AllOf(testing::Ge(0), testing::Le(1)));
    EXPECT_THAT(analysis.summary(), Not(testing::ContainsRegex("\\b(nan|inf)\\b")));
    EXPECT_THAT(analysis.html(), HasSubstr("Search path"));
  }
  EXPECT_THAT([] { analysis_of({"x,z,y\n,,1\n,,2\n,,3\n,,4\n,,0\n"}); },
              testing::ThrowsMessage<InvalidArgument>(HasSubstr("left out: x, z (empty)")));
}

TEST(Report, KeepsUsersTextAsText) {
  const std::string page =
      analysis_of({"<script>alert(1)</script>,<b>,y\n1,</script><!--,1\n2,&amp;,2\n"}).html();
  EXPECT_THAT(page,
              AllOf(Not(HasSubstr("<script>alert")), Not(HasSubstr("<b>")), Not(HasSubstr("<!--")),
                    HasSubstr("&amp;amp;"), HasSubstr("&lt;script&gt;alert(1)&lt;/script&gt;")));
}

TEST(Report, ThinsLongRunsButKeepsTheirBestTrial) {
  runtime::Random random(1);
  const auto page_of = [&](Index trials) {
    std::string text = "a,b,y\n";
    for (Index i = 0; i < trials; ++i)
      text += fmt::format("{},{},{}\n", random.uniform(), random.uniform(),
                          i == 1237 ? -7.25 : random.uniform());
    return analysis_of({text}, {.reconstruct = false, .confirm = {1239}}).html();
  };
  const std::string page = page_of(6000);
  EXPECT_LT(page.size(), page_of(3000).size() * 5 / 4);
  EXPECT_THAT(page.substr(page.find("Search path")), HasSubstr("Row 1239: -7.25"));
}

}  // namespace
}  // namespace bogeo::analysis
