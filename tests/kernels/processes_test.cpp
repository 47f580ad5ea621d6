#include <numbers>
#include <numeric>

#include "host/models/surrogates/small_processes.hpp"
#include "tests/kernels/fixture.hpp"
#include "tests/model/examples.hpp"
#include "tests/reference/gaussian_process.hpp"

namespace bogeo::test {
namespace {

using kernels::ProcessTask;
using model::Hyperparameters;

/// Process p has the rows from p on. The last few rows are in the second table.
class SmallProcesses : public Kernel {
 protected:
  static constexpr Index count = 35;

  Array<double> results(const model::Example& data, Index size, ProcessTask task, Index weights = 0,
                        Index absent = 0) {
    runtime::Job job(context, 0);
    Array<Index> members(count, absent + size);
    for (Index p = 0; p < count; ++p) {
      std::ranges::fill(members.row(p), kernels::absent);
      std::iota(members.row(p).begin() + absent, members.row(p).end(), p);
    }
    const Array<double> rows = model::row_table(data.points, data.values);
    auto processes = model::small_processes_of(job, data.hyperparameters.covariance, size);
    processes.rows = job.clone(rows.view().slice_rows(0, rows.rows() - 3));
    processes.more_rows = job.clone(rows.view().slice_rows(rows.rows() - 3, 3));
    processes.members = job.clone(members.view());
    processes.parameters = job.clone(as_row(model::parameter_row(data.hyperparameters)));
    return model::results_of(job, processes, task, weights);
  }

  static Array<double> rows_of(const model::Example& data, Index first, Index size) {
    return Array<double>(data.points.view().slice_rows(first, size));
  }

  static double plain_loss(const Hyperparameters& h, const model::Example& data, Index first,
                           Index size) {
    const auto values = std::span(data.values).subspan(first, size);
    return -reference::posterior(h, rows_of(data, first, size), values, {}).log_likelihood -
           size * std::log(2 * std::numbers::pi) / 2;
  }

  template <class Plain>
  static void expect_loss(const model::Loss& loss, const Hyperparameters& h, const Plain& plain) {
    EXPECT_NEAR(loss.misfit + loss.complexity, plain(h), 1e-9);
    for (const model::ParameterName& name : distinct_names(h)) {
      const double slope = (plain(nudged(h, name, 1e-5)) - plain(nudged(h, name, -1e-5))) / 2e-5;
      EXPECT_NEAR(derivative_by(h, name, loss.misfit_gradient) +
                      derivative_by(h, name, loss.complexity_gradient),
                  slope, 1e-6 * (1 + std::abs(slope)));
    }
  }

  /// Around the edges of the factor's blocks and of the covariance's steps.
  template <class Check>
  static void for_each_case(const Check& check) {
    const std::array<Index, 6> sizes{9, 1, 2, 3, 4, 13};
    for (std::size_t i = 0; const model::Covariance& covariance : model::example_covariances()) {
      const Index size = sizes[i % sizes.size()] + (i < sizes.size() ? 0 : 5);
      const model::Example data(count + size - 1, covariance);
      SCOPED_TRACE(i++);
      check(data, size);
    }
  }
};

TEST_P(SmallProcesses, LikelihoodsMatchPlainLoopsAndFiniteDifferences) {
  for_each_case([&](const model::Example& data, Index size) {
    const Array<double> found = results(data, size, {ProcessTask::likelihood});
    const Index derivatives = std::ssize(data.hyperparameters.names());
    for (const Index p : {Index{0}, Index{17}, count - 1}) {
      const model::Loss loss = model::whole_loss(found.row(p), derivatives);
      expect_loss(loss, data.hyperparameters,
                  [&](const auto& h) { return plain_loss(h, data, p, size); });

      std::vector<double> residuals(&data.values[p], &data.values[p] + size);
      for (double& residual : residuals) residual -= data.hyperparameters.mean;
      runtime::Job job(context, 0);
      const model::Loss large =
          model::marginal_loss(job, data.hyperparameters, rows_of(data, p, size), residuals, false);
      // How a cosine and its sine share a derivative depends on where their angle is 0.
      const auto total = [](const Array<double>& all) {
        return std::reduce(all.begin(), all.end());
      };
      EXPECT_NEAR(total(loss.information), total(large.information),
                  1e-7 * total(large.information));
      if (!data.hyperparameters.covariance.constants.empty()) continue;
      EXPECT_LT(error_of(loss.information, large.information, 1), 1e-7);
    }
  });
}

TEST_P(SmallProcesses, ConditionalsMatchThemTooAndPassOverAbsentMembers) {
  for_each_case([&](const model::Example& data, Index size) {
    const Array<double> found = results(data, size, {ProcessTask::conditional}, 0, 2);
    for (const Index p : {Index{0}, count - 1}) {
      expect_loss(model::conditional_loss(Array<double>(found.view().slice_rows(p, 1))),
                  data.hyperparameters, [&](const auto& h) {
                    return plain_loss(h, data, p, size) - plain_loss(h, data, p, size - 1);
                  });
    }
  });
}

TEST_P(SmallProcesses, PredictionsAndTheirWeightsMatchPlainLoops) {
  for_each_case([&](const model::Example& data, Index size) {
    const Hyperparameters& h = data.hyperparameters;
    const Index others = size - 1;
    const Array<double> found = results(data, size, {ProcessTask::prediction, others / 2}, 2);
    for (Index p = 0; p < count; ++p) {
      const auto given = [&](Index rows) {
        return reference::posterior(h, rows_of(data, p, rows),
                                    std::span(data.values).subspan(p, rows),
                                    rows_of(data, p + others, 1));
      };
      EXPECT_NEAR(found(p, 0) + h.mean, given(others / 2).mean[0], 1e-10);
      EXPECT_NEAR(found(p, 1), given(others / 2).covariance[0], 1e-10);
      EXPECT_NEAR(found(p, 2), given(others).covariance[0], 1e-10);
      double by_kriging = h.mean;
      double by_weights = h.mean;
      for (Index j = 0; j < others; ++j) {
        by_kriging += found(p, 3 + j) * (data.values[p + j] - h.mean);
        by_weights += found(p, 3 + others + j) *
                      reference::covariance(h, data.points.row(p + j), data.points.row(p + others));
      }
      EXPECT_NEAR(by_kriging, given(others).mean[0], 1e-10);
      EXPECT_NEAR(by_weights, given(others).mean[0], 1e-10);
    }
  });
}

TEST_P(SmallProcesses, GiveTheSameBitsOnAnyNumberOfThreads) {
  const model::Example data(count + 40);
  const Array<double> shared = results(data, 41, {ProcessTask::likelihood});
  context = make_context(1);
  EXPECT_EQ(flat(results(data, 41, {ProcessTask::likelihood})), flat(shared));
}

INSTANTIATE_TEST_SUITE_P(On, SmallProcesses, testing::ValuesIn(backends_under_test()),
                         backend_label);

}  // namespace
}  // namespace bogeo::test
