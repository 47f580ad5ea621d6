#include "bogeo/benchmark.hpp"
#include "bogeo/gaussian_process.hpp"
#include "host/python/results.hpp"

namespace bogeo::python {
namespace {

template <Real T>
nb::object sample_in(const GaussianProcess& self, Context& context, const Operand<>& x, Index count,
                     std::uint64_t seed, std::string_view method) {
  const PosteriorSampleOptions options{count, seed, parse_sample_method(method)};
  const MatrixView<const double> points = view_of(x);
  const Index rows = std::max<Index>(count, 0);  // `sample` refuses fewer
  return Result<T>(context, points.memory, rows, points.rows).filled_by([&](MatrixView<T> out) {
    self.sample(context, points, out, options);
  });
}

nb::object covariance_at(const GaussianProcess& self, Context& context, const Operand<>& x) {
  const MatrixView<const double> points = view_of(x);
  const Result<double> result(context, points.memory, points.rows, points.rows);
  return result.filled_by([&](MatrixView<double> out) { self.covariance(context, points, out); });
}

// An instance never changes, so Python's threads may share it.
void bind_gaussian_process(nb::module_& module) {
  using Model = GaussianProcess;
  nb::class_<Model>(module, "GaussianProcess")
      .def(
          "__init__",
          [](Model* self, std::string_view kernel, std::vector<double> length_scales,
             std::optional<double> signal_variance, std::optional<double> noise_variance,
             bool standardize, std::string_view criterion) {
            new (self) Model({parse_kernel(kernel), std::move(length_scales), signal_variance,
                              noise_variance, standardize, parse_criterion(criterion)});
          },
          nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg())
      .def("fitted_to",
           [](Model copy, Context& context, const Input<>& x, const std::vector<double>& y) {
             without_gil([&] { copy.fit(context, view_of(x), y); });
             return copy;
           })
      .def("predict",
           [](const Model& self, Context& context, const Operand<>& x) {
             Prediction found = without_gil([&] { return self.predict(context, view_of(x)); });
             return std::pair(to_numpy(std::move(found.mean)), to_numpy(std::move(found.variance)));
           })
      .def("covariance", covariance_at)
      .def("sample", sample_in<double>)
      .def("sample_float32", sample_in<float>)
      .def("log_marginal_likelihood", &Model::log_marginal_likelihood)
      .def("length_scales", &Model::length_scales)
      .def("signal_variance", &Model::signal_variance)
      .def("noise_variance", &Model::noise_variance);
}

// `points` are dense rows.
void bind_benchmark(nb::module_& module) {
  nb::class_<Benchmark>(module, "Benchmark")
      .def(nb::init<std::string_view>())
      .def("values",
           [](const Benchmark& self, const Input<>& points) {
             const MatrixView<const double> rows = view_of(points);
             std::vector<double> values(rows.rows);
             for (Index i = 0; i < rows.rows; ++i) values[i] = self(rows.row(i));
             return to_numpy(std::move(values));
           })
      .def("constraints",
           [](const Benchmark& self, const Input<>& points) {
             const MatrixView<const double> rows = view_of(points);
             Array<double> values(rows.rows, self.constraint_count());
             for (Index i = 0; i < rows.rows; ++i) {
               const std::vector<double> row = self.constraints(rows.row(i));
               std::copy(row.begin(), row.end(), values.row(i).begin());
             }
             return to_numpy(std::move(values));
           })
      .def("minimum", &Benchmark::minimum)
      .def("bounds", [](const Benchmark& self) { return to_numpy(self.bounds()); })
      .def("optima", [](const Benchmark& self) { return to_numpy(self.optima()); });
}

}  // namespace

void bind_model(nb::module_& module) {
  bind_gaussian_process(module);
  bind_benchmark(module);
}

}  // namespace bogeo::python
