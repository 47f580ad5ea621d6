#pragma once

#include "host/core/runtime/check.hpp"
#include "host/models/surrogates/fit.hpp"
#include "host/models/surrogates/process.hpp"

// The parts of the public `GaussianProcess`, which works in its user's units and checks its input.
namespace bogeo::regression {

/// Squares of numbers within these limits, and their sums, neither overflow nor vanish.
inline constexpr double largest_size = 1e140;
inline constexpr double smallest_size = 1e-140;

/// One model's checked rows.
struct Observations {
  MatrixView<const double> points;  ///< On the host.
  std::vector<double> values;
  std::vector<double> known_noise;  ///< As in `Hyperparameters`: none, or one for each row.
};

/// How the models of a batch and its outputs are numbered.
struct Places {
  Index batch = 1;
  Index outputs = 1;

  [[nodiscard]] Index size() const { return batch * outputs; }

  /// The matrix of a model, from a batch or from one matrix for all.
  [[nodiscard]] MatrixView<const double> points_of(Index place, MatrixView<const double> x) const {
    return x.matrix(x.batch == 1 ? 0 : place / outputs);
  }

  /// Calls `body`. If there are several models, its errors name this one.
  void naming(Index place, cpu::FunctionRef<void()> body) const;

  /// Calls `body(context, place)` for each model, which takes about `work` multiply-adds. Small
  /// ones share out the CPU's threads, and then each thread has a context of its own.
  void for_each(const Context& context, double work, Memory memory,
                cpu::FunctionRef<void(const Context&, Index)> body) const;
};

/// Throws InvalidArgument for a point on the host that is too far out for these length scales.
void require_in_reach(std::string_view function, MatrixView<const double> x,
                      std::span<const double> length_scales);

/// The options' kernel, with their length scales and signal variance in it.
Kernel kernel_of(const GaussianProcessOptions& options);

/// Each model's hyperparameters: those that are given, with the rest fitted.
std::vector<model::Hyperparameters> hyperparameters_for(const Context& context,
                                                        const GaussianProcessOptions& options,
                                                        Places places,
                                                        std::span<const Observations> data);

/// The neighbours of a model with so many rows, unless it is exact.
std::optional<model::NeighborCounts> neighbors_for(const GaussianProcessOptions& options,
                                                   Index rows);

/// The period of the strongest wave in the values along a column, beside their trend.
BOGEO_INTERNAL double strongest_period(MatrixView<const double> column,
                                       std::span<const double> values);

}  // namespace bogeo::regression

namespace bogeo {

struct GaussianProcess::State {
  struct Model {
    std::shared_ptr<const model::Process> process;
    Index rows = 0;

    /// The `row_table` of an exact process that will use neighbours once it has more rows.
    Array<double> table{};
  };

  regression::Places places;
  std::vector<Model> models;

  [[nodiscard]] const model::Process& operator[](Index place) const {
    return *models[place].process;
  }
  [[nodiscard]] Index columns() const { return std::ssize((*this)[0].length_scales()); }
};

}  // namespace bogeo
