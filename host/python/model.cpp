#include "bogeo/benchmark.hpp"
#include "bogeo/gaussian_process.hpp"
#include "host/python/results.hpp"

namespace bogeo::python {
namespace {

/// Several models' results are a batch.
std::optional<Index> batch_of(const GaussianProcess& self) {
  return self.size() > 1 ? std::optional(self.size()) : std::nullopt;
}

template <Real T>
nb::object sample_in(const GaussianProcess& self, Context& context, const Operand<>& x, Index count,
                     std::uint64_t seed, std::string_view method) {
  const PosteriorSampleOptions options{count, seed, parse_sample_method(method)};
  const MatrixView<const double> points = view_of(x);
  const Index rows = std::max<Index>(count, 0);  // `sample` refuses fewer
  return Result<T>(context, points.memory, rows, points.rows, batch_of(self))
      .filled_by([&](MatrixView<T> out) { self.sample(context, points, out, options); });
}

nb::object covariance_at(const GaussianProcess& self, Context& context, const Operand<>& x,
                         const Operand<>& other) {
  const MatrixView<const double> points = view_of(x);
  const MatrixView<const double> others = view_of(other);
  return Result<double>(context, points.memory, points.rows, others.rows, batch_of(self))
      .filled_by([&](MatrixView<double> out) { self.covariance(context, points, others, out); });
}

/// An array with a row for each point, and a matrix for each model if there are several.
template <class Container>
Output<> by_model(const GaussianProcess& self, Container values, std::vector<std::size_t> shape) {
  if (self.size() > 1) shape.insert(shape.begin(), self.size());
  return to_numpy(std::move(values), shape);
}

void bind_kernel(nb::module_& module) {
  nb::class_<Kernel>(module, "Kernel")
      .def(
          "__init__",
          [](Kernel* self, std::string_view name, std::vector<Index> columns,
             std::vector<double> length_scales, std::optional<double> variance,
             std::vector<double> periods) {
            new (self) Kernel(
                name, {std::move(columns), std::move(length_scales), variance, std::move(periods)});
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg())
      .def("combined", [](const Kernel& self, bool add,
                          const Kernel& other) { return add ? self + other : self * other; })
      .def("hyperparameters", [](const Kernel& self, std::size_t term) {
        const KernelOptions& own = self.terms().at(term).options;
        return nb::make_tuple(own.length_scales, own.variance, own.periods);
      });
}

// An instance never changes, so Python's threads may share it.
void bind_gaussian_process(nb::module_& module) {
  using Model = GaussianProcess;
  module.attr("automatic_neighbors") = automatic_neighbors;
  nb::class_<Model>(module, "GaussianProcess")
      .def(
          "__init__",
          [](Model* self, Kernel kernel, std::vector<double> length_scales,
             std::optional<double> signal_variance, std::optional<double> noise_variance,
             bool standardize, std::string_view criterion, std::optional<Index> neighbors,
             bool progress) {
            new (self)
                Model({std::move(kernel), std::move(length_scales), signal_variance, noise_variance,
                       standardize, parse_criterion(criterion), neighbors, progress});
          },
          nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg(),
          nb::arg().none(), nb::arg())
      .def("after",
           [](Model copy, Context& context, bool adding, const Input<>& x, const Input<>& y,
              const Input<>& errors) {
             without_gil([&] {
               adding ? copy.add(context, view_of(x), view_of(y), view_of(errors))
                      : copy.fit(context, view_of(x), view_of(y), view_of(errors));
             });
             return copy;
           })
      .def("predict",
           [](const Model& self, Context& context, const Operand<>& x) {
             Prediction found = without_gil([&] { return self.predict(context, view_of(x)); });
             const std::vector<std::size_t> shape(1, view_of(x).rows);
             return std::pair(by_model(self, std::move(found.mean), shape),
                              by_model(self, std::move(found.variance), shape));
           })
      .def("predict_gradients",
           [](const Model& self, Context& context, const Operand<>& x) {
             auto found = without_gil([&] { return self.predict_gradients(context, view_of(x)); });
             const std::vector shape{static_cast<std::size_t>(found.mean.rows()),
                                     static_cast<std::size_t>(found.mean.columns())};
             return std::pair(by_model(self, std::move(found.mean), shape),
                              by_model(self, std::move(found.variance), shape));
           })
      .def("covariance", covariance_at)
      .def("sample", sample_in<double>)
      .def("sample_float32", sample_in<float>)
      .def("model", &Model::operator[])
      .def("log_marginal_likelihood",
           [](const Model& self, const Context& context) {
             return without_gil([&] { return self.log_marginal_likelihood(context); });
           })
      .def("kernel", &Model::kernel)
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
  bind_kernel(module);
  bind_gaussian_process(module);
  bind_benchmark(module);
}

}  // namespace bogeo::python
