#include "host/models/surrogates/small_processes.hpp"

#include <numbers>

#include "host/core/ops/dense.hpp"
#include "host/models/surrogates/algebra.hpp"

namespace bogeo::model {

Array<double> row_table(MatrixView<const double> points, std::span<const double> values,
                        std::span<const double> known_noise) {
  Array<double> rows(points.rows, points.columns + kernels::row_fields);
  for (Index i = 0; i < points.rows; ++i) {
    for (Index j = 0; j < points.columns; ++j) rows(i, j) = points(i, j);
    if (values.empty()) continue;
    const std::span<double> fields = rows.row(i).last(kernels::row_fields);
    const bool known = i < std::ssize(known_noise) && !std::isnan(known_noise[i]);
    fields[kernels::row_value] = values[i];
    fields[kernels::row_noise_share] = known ? 0 : 1;
    fields[kernels::row_known_noise] = known ? known_noise[i] : 0;
  }
  return rows;
}

kernels::SmallProcesses small_processes_of(runtime::Job& job, const Covariance& form, Index size) {
  kernels::SmallProcesses processes;
  std::vector<Index> table;
  for (const ParameterName& name : form.coordinates) {
    table.insert(table.end(), {name.column, static_cast<Index>(name.embedding), 0});
    if (name.embedding >= kernels::Embedding::cosine) ++processes.periods;
  }
  for (const Covariance::Term& term : form.terms)
    table.insert(table.end(),
                 {static_cast<Index>(epilogue_of(term).function), term.first, term.size});
  for (const std::vector<Index>& product : form.products) {
    Index bits = 0;
    for (const Index term : product) bits |= Index{1} << term;
    table.insert(table.end(), {bits, 0, 0});
  }
  const MatrixView<const Index> staged = job.clone(as_rows(table, 3));
  const Index terms = std::ssize(form.terms);
  processes.coordinates = staged.slice_rows(0, form.width());
  processes.terms = staged.slice_rows(form.width(), terms);
  processes.products = staged.slice_rows(form.width() + terms, std::ssize(form.products));
  processes.nugget = rounding_nugget * std::max(1.0, static_cast<double>(size) / 128);
  return processes;
}

std::vector<double> parameter_row(const Hyperparameters& hyperparameters) {
  const Covariance& covariance = hyperparameters.covariance;
  std::vector<double> row = covariance.length_scales;
  row.reserve(2 * row.size() + covariance.terms.size() + 2);
  for (const Covariance::Term& term : covariance.terms) row.push_back(term.variance);
  row.push_back(hyperparameters.noise_variance);
  for (Index k = 0; k < covariance.width(); ++k)
    row.push_back(covariance.constants.empty() ? 0 : covariance.constants[k]);
  row.push_back(hyperparameters.mean);
  return row;
}

Array<double> results_of(runtime::Job& job, const kernels::SmallProcesses& processes,
                         kernels::ProcessTask task, Index weights) {
  const Index count = processes.derivatives();
  const Index columns[] = {3 + weights * (processes.size() - 1), 2 + 2 * count,
                           2 + (2 + count) * count};
  auto results = Array<double>::uninitialized(processes.members.rows, columns[task.kind]);
  runtime::Job part = job.part();
  const auto staged = part.output(results.mutable_view());
  job.backend().processes().small_processes(processes, task, staged);
  job.copy(staged, results.mutable_view());
  return results;
}

Loss whole_loss(std::span<const double> result, Index derivatives) {
  const auto gradients = result.begin() + 2;
  return {result[0],
          result[1],
          {gradients, gradients + derivatives},
          {gradients + derivatives, gradients + 2 * derivatives},
          Array<double>(as_rows(result.subspan(2 + 2 * derivatives), derivatives))};
}

// A row's loss is ½ z² + ln s, with z = (y - mean) / s. The residual's square stands for its
// expected value of 1 in the information, which so scales like the misfit.
Loss conditional_loss(const Array<double>& results) {
  const Index count = results.columns() / 2 - 1;
  Loss loss{0, 0, std::vector<double>(count), std::vector<double>(count), {}};
  auto roots = Array<double>::uninitialized(2 * results.rows(), count);
  for (Index i = 0; i < results.rows(); ++i) {
    const double z = results(i, 0);
    loss.misfit += z * z / 2;
    loss.complexity += std::log(results(i, 1));
    for (Index p = 0; p < count; ++p) {
      const double of_variance = results(i, 2 + p);
      const double of_mean = results(i, 2 + count + p);
      loss.misfit_gradient[p] -= z * (of_mean + z * of_variance / 2);
      loss.complexity_gradient[p] += of_variance / 2;
      roots(2 * i, p) = of_mean;
      roots(2 * i + 1, p) = z * of_variance / std::numbers::sqrt2;
    }
  }
  loss.information = dense::product(roots.view().transposed(), roots);
  return loss;
}

}  // namespace bogeo::model
