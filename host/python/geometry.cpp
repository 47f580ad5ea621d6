#include "bogeo/distances.hpp"
#include "host/python/results.hpp"
#include "host/python/shared_index.hpp"

namespace bogeo::python {
namespace {

/// A result with a row for each of `rows`, in the same memory.
template <class Element, class T>
Result<Element> result_for(const Context& context, const Operand<T>& rows, Index columns) {
  return {context, view_of(rows).memory, view_of(rows).rows, columns};
}

/// `search(distances, indices)` finds `k` neighbours of each query among so many `points`.
template <Real T, class Search>
nb::tuple neighbors_by(const Context& context, const Operand<T>& queries, Index k, Index points,
                       const Search& search) {
  // The search refuses such a `k` by the width of its outputs, so none need be allocated.
  if (k < 0 || k > points) without_gil([&] { search({nullptr, 0, k}, {nullptr, 0, k}); });
  const auto distances = result_for<T>(context, queries, k);
  const auto indices = result_for<Index>(context, queries, k);
  without_gil([&] { search(distances.view, indices.view); });
  return nb::make_tuple(distances.array, indices.array);
}

template <Real T>
void bind_distances(nb::module_& module) {
  using In = const Operand<T>&;
  module.def("pairwise_distances",
             [](Context& context, In x, In y, bool squared, std::string_view metric) {
               const DistanceOptions options{squared, parse_metric(metric)};
               return result_for<T>(context, x, view_of(y).rows).filled_by([&](MatrixView<T> out) {
                 pairwise_distances(context, view_of(x), view_of(y), out, options);
               });
             });
  module.def("pairwise_distances_into", [](Context& context, In x, In y, const nb::ndarray<T>& out,
                                           bool squared, std::string_view metric) {
    const DistanceOptions options{squared, parse_metric(metric)};
    without_gil(
        [&] { pairwise_distances(context, view_of(x), view_of(y), view_of(out), options); });
  });
  module.def("gower_distances", [](Context& context, In x, In y, std::vector<bool> categorical,
                                   std::vector<double> ranges) {
    const GowerOptions options{std::move(categorical), std::move(ranges)};
    return result_for<T>(context, x, view_of(y).rows).filled_by([&](MatrixView<T> out) {
      gower_distances(context, view_of(x), view_of(y), out, options);
    });
  });
}

template <Real T>
void bind_neighbors(nb::module_& module) {
  using In = const Operand<T>&;
  using Maybe = const std::optional<Operand<T>>&;
  module.def(
      "ball_counts",
      [](Context& context, In x, Maybe y, const std::vector<double>& radii, std::string_view name) {
        const Metric metric = parse_metric(name);
        const auto counts = result_for<Index>(context, x, std::ssize(radii));
        return counts.filled_by([&](MatrixView<Index> out) {
          if (y) return ball_counts(context, view_of(x), view_of(*y), radii, out, metric);
          ball_counts(context, view_of(x), radii, out, metric);
        });
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg());
  module.def(
      "knn",
      [](Context& context, In x, Maybe y, Index k, std::string_view name) {
        const Metric metric = parse_metric(name);
        const auto search = [&](MatrixView<T> distances, MatrixView<Index> indices) {
          if (y) return knn(context, view_of(x), view_of(*y), distances, indices, metric);
          knn(context, view_of(x), distances, indices, metric);
        };
        return neighbors_by(context, x, k, view_of(y ? *y : x).rows, search);
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg());
}

template <Real T>
void bind_index(nb::module_& module) {
  using In = const Operand<T>&;
  using Shared = SharedIndex<T>;
  using Held = const NeighborIndex<T>&;
  nb::class_<Shared> type(module, "NeighborIndex");
  type.def("__init__", [](Shared* self, Context& context, In points, std::string_view metric) {
    new (self) Shared(without_gil(
        [&] { return NeighborIndex<T>(context, view_of(points), parse_metric(metric)); }));
  });
  type.def("add", [](Shared& self, Context& context, In points) {
    without_gil([&] { self.add(context, view_of(points)); });
  });
  type.def("size", &Shared::size);
  type.def("points", [](const Shared& self) {
    return to_numpy(without_gil([&] { return self.read(std::mem_fn(&NeighborIndex<T>::points)); }));
  });
  type.def("knn", [](const Shared& self, Context& context, In queries, Index k) {
    const auto search = [&](MatrixView<T> distances, MatrixView<Index> indices) {
      self.read([&](Held index) { index.knn(context, view_of(queries), distances, indices); });
    };
    return neighbors_by(context, queries, k, self.size(), search);
  });
  type.def("ball_counts", [](const Shared& self, Context& context, In queries,
                             const std::vector<double>& radii) {
    const auto counts = result_for<Index>(context, queries, std::ssize(radii));
    return counts.filled_by([&](MatrixView<Index> out) {
      self.read([&](Held index) { index.ball_counts(context, view_of(queries), radii, out); });
    });
  });
  type.def("within", [](const Shared& self, Context& context, In queries, double radius) {
    Matches<T> found = without_gil([&] {
      return self.read([&](Held index) { return index.within(context, view_of(queries), radius); });
    });
    return nb::make_tuple(to_numpy(std::move(found.offsets)), to_numpy(std::move(found.indices)),
                          to_numpy(std::move(found.distances)));
  });
}

}  // namespace

template <Real T>
void bind_geometry(nb::module_& module) {
  bind_distances<T>(module);
  bind_neighbors<T>(module);
  bind_index<T>(module);
}

template void bind_geometry<float>(nb::module_&);
template void bind_geometry<double>(nb::module_&);

}  // namespace bogeo::python
