#include "bogeo/dependence.hpp"
#include "bogeo/hypervolume.hpp"
#include "bogeo/normal.hpp"
#include "host/python/gpu_arrays.hpp"
#include "host/python/results.hpp"

namespace bogeo::python {
namespace {

/// A result of `rows` rows for each of some square matrices, batched as they are.
template <Real T>
Result<T> result_for_each(const Context& context, const Operand<T>& matrices, Index rows) {
  const MatrixView<const T> view = view_of(matrices);
  return {context, view.memory, rows, view.columns,
          matrices.ndim() == 3 ? std::optional(view.batch) : std::nullopt};
}

template <Real T>
void bind_normal(nb::module_& module) {
  using In = const Operand<T>&;
  module.def("cholesky", [](Context& context, In a) {
    const Result<T> lower = result_for_each(context, a, view_of(a).rows);
    std::vector<T> jitter = without_gil([&] { return cholesky(context, view_of(a), lower.view); });
    return nb::make_tuple(lower.array, to_numpy(std::move(jitter)));
  });
  module.def("sample_normal",
             [](Context& context, In mean, In covariance, Index count, std::uint64_t seed) {
               const Index rows = std::max<Index>(count, 0);  // the kernel refuses fewer
               return result_for_each(context, covariance, rows).filled_by([&](MatrixView<T> out) {
                 sample_normal(context, view_of(mean), view_of(covariance), out, {count, seed});
               });
             });
}

template <Real T>
void bind_dependence(nb::module_& module) {
  using In = Operand<T>;
  const auto bind = [&](const char* name, auto* estimator) {
    module.def(name, [estimator](Context& context, const In& x, const In& y, double exponent,
                                 bool unbiased) {
      return without_gil([&] {
        return estimator(context, view_of(x), view_of(y), {exponent, unbiased});
      });
    });
  };
  bind("distance_covariance", distance_covariance<T>);
  bind("distance_correlation", distance_correlation<T>);
  bind("distance_covariance_squared", distance_covariance_squared<T>);
  bind("distance_correlation_squared", distance_correlation_squared<T>);
  module.def("dependence_scan", [](Context& context, const In& samples, const In& target,
                                   std::string_view measure, double exponent) {
    const ScanOptions options{parse_measure(measure), exponent};
    return to_numpy(without_gil(
        [&] { return dependence_scan(context, view_of(samples), view_of(target), options); }));
  });
  module.def(
      "dependence_matrix",
      [](Context& context, const In& x, const std::optional<In>& y, std::string_view measure,
         double exponent) {
        const ScanOptions options{parse_measure(measure), exponent};
        return to_numpy(without_gil([&] {
          return y ? dependence_matrix(context, view_of(x), view_of(*y), options)
                   : dependence_matrix(context, view_of(x), options);
        }));
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg());
  module.def(
      "dependence_test",
      [](Context& context, const In& x, const In& y, std::optional<Index> permutations,
         std::uint64_t seed) {
        const DependenceTest test = without_gil([&] {
          return dependence_test(context, view_of(x), view_of(y), {permutations, seed});
        });
        return std::pair(test.correlation, test.p_value);
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
}

template <Real T>
void bind_precision(nb::module_ module) {
  bind_geometry<T>(module);
  bind_normal<T>(module);
  bind_dependence<T>(module);
}

}  // namespace

// A submodule for each precision, so that no overload can convert an array behind our back.
void bind_kernels(nb::module_& module) {
  bind_precision<float>(module.def_submodule("float32"));
  bind_precision<double>(module.def_submodule("float64"));
  bind_gpu_arrays(module);
  module.def("hypervolume",
             [](Context& context, const Input<>& values, const std::vector<double>& reference) {
               return without_gil([&] { return hypervolume(context, view_of(values), reference); });
             });
}

}  // namespace bogeo::python
