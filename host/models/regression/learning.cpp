#include <algorithm>

#include "host/core/ops/checks.hpp"
#include "host/core/runtime/backends.hpp"
#include "host/models/regression/state.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/neighbors/process.hpp"
#include "host/models/surrogates/posterior.hpp"
#include "host/models/surrogates/small_processes.hpp"
#include "host/run/space/encoding.hpp"
#include "kernels/cpu/runtime/cores.hpp"

// `GaussianProcess::fit` and `add`.
namespace bogeo {
namespace regression {
namespace {

using Model = GaussianProcess::State::Model;

constexpr Index max_neighbors = 1000;

/// Up to this many rows the exact process is as quick as one by neighbours.
constexpr Index max_automatically_exact = 512;

Observations checked_rows(const Context& context, std::string_view function,
                          MatrixView<const double> x, MatrixView<const double> y,
                          MatrixView<const double> errors) {
  ops::require_finite(context, function, "x", x);
  const double size = ops::require_finite(context, function, "y", y);
  require(size <= largest_size,
          "{}: y reaches {}, too much for its variance to be a number; rescale it", function, size);
  Observations data{x, {}, {}};
  for (Index i = 0; i < y.rows; ++i) data.values.push_back(y(i, 0));
  for (Index i = 0; i < errors.rows; ++i) {
    require(!(errors(i, 0) < 0 || errors(i, 0) > largest_size),
            "{}: standard_errors has {} in row {}, but each must be finite and not negative, or "
            "NaN if it is not known",
            function, errors(i, 0), i);
    data.known_noise.push_back(errors(i, 0) * errors(i, 0));
  }
  return data;
}

/// An operating system may promise memory that it lacks, and kill the process much later.
void require_room_for_exact(const Context& context, const GaussianProcessOptions& options,
                            Index rows, Index models) {
  const bool composed = options.kernel.terms().size() > 1;
  const Index matrices =
      models + 1 + (composed ? 4 : 0) + (options.criterion == Criterion::leave_one_out ? 1 : 0);
  const double bytes = std::pow(rows, 2) * sizeof(double) * matrices;
  if (bytes < 0x1p28) return;
  kernels::Backend& backend =
      runtime::Backends::of(context).choose(model::lifetime_work(rows, 1), Memory::host);
  const double room = std::max(
      cpu::memory_limit(), backend.memory() == Memory::device ? backend.available_bytes() : 0.0);
  if (bytes > room)
    throw OutOfMemory(
        fmt::format("it needs {:.3g} GB, and there are {:.3g}", bytes / 1e9, room / 1e9));
}

Model conditioned_on(const Context& context, const GaussianProcessOptions& options,
                     model::Hyperparameters hyperparameters, const Observations& data) {
  const auto& [x, y, known_noise] = data;
  hyperparameters.known_noise = known_noise;
  if (const auto neighbors = neighbors_for(options, x.rows))
    return {std::make_shared<model::NeighborProcess>(context, std::move(hyperparameters), x, y,
                                                     *neighbors),
            x.rows};
  return {std::make_shared<model::Posterior>(context, std::move(hyperparameters), x, y), x.rows,
          options.neighbors ? model::row_table(x, y, known_noise) : Array<double>()};
}

Model with_more(const Context& context, const GaussianProcessOptions& options, const Model& old,
                const Observations& data) {
  const auto& [x, y, known_noise] = data;
  require_in_reach("add", x, old.process->length_scales());
  const Index rows = old.rows + x.rows;
  if (old.table.empty()) return {old.process->with(context, x, y, known_noise), rows};
  Array<double> table = space::join_rows(old.table, model::row_table(x, y, known_noise));
  if (!neighbors_for(options, rows))
    return {old.process->with(context, x, y, known_noise), rows, std::move(table)};
  Observations all{model::points_of(table), {}, {}};
  for (Index i = 0; i < rows; ++i) {
    const std::span<const double> fields = table.row(i).last(kernels::row_fields);
    all.values.push_back(fields[kernels::row_value]);
    all.known_noise.push_back(
        fields[kernels::row_noise_share] > 0 ? NAN : fields[kernels::row_known_noise]);
  }
  return conditioned_on(context, options, old.process->hyperparameters(), all);
}

}  // namespace

void require_in_reach(std::string_view function, MatrixView<const double> x,
                      std::span<const double> length_scales) {
  for (Index i = 0; i < x.rows; ++i) {
    for (Index j = 0; j < x.columns; ++j) {
      require(std::abs(x(i, j)) / largest_size <= length_scales[j],
              "{}: x has {} in row {}, column {}, which is too large for a length scale of {}",
              function, x(i, j), i, j, length_scales[j]);
    }
  }
}

Kernel kernel_of(const GaussianProcessOptions& options) {
  if (options.length_scales.empty() && !options.signal_variance) return options.kernel;
  require(options.kernel.terms().size() == 1,
          "GaussianProcess: length_scales and signal_variance cannot go with a kernel of several "
          "terms; give them to each term");
  KernelOptions own = options.kernel.terms()[0].options;
  require(own.length_scales.empty() || options.length_scales.empty(),
          "GaussianProcess: length_scales is given twice, here and in the kernel");
  require(!own.variance || !options.signal_variance,
          "GaussianProcess: signal_variance cannot go with the kernel's own variance");
  if (own.length_scales.empty()) own.length_scales = options.length_scales;
  if (!own.variance) own.variance = options.signal_variance;
  return options.kernel.with(0, std::move(own));
}

// With all other rows as neighbours, the process is the exact one.
std::optional<model::NeighborCounts> neighbors_for(const GaussianProcessOptions& options,
                                                   Index rows) {
  if (!options.neighbors) return std::nullopt;
  const Index count = *options.neighbors;
  if (count == automatic_neighbors)
    return rows <= max_automatically_exact ? std::nullopt : std::optional(model::NeighborCounts());
  if (count >= rows - 1) return std::nullopt;
  require(count <= max_neighbors, "neighbors = {}, but it must be at most {}, or else all {} rows",
          count, max_neighbors, rows);
  return model::NeighborCounts{count, count};
}

}  // namespace regression

GaussianProcess::GaussianProcess(GaussianProcessOptions options) : options_(std::move(options)) {
  const double signal = options_.signal_variance.value_or(1);
  require(signal >= 1e-280 && signal <= 1e280,
          "GaussianProcess: signal_variance = {}, but it must be positive and finite (from 1e-280 "
          "to 1e+280)",
          signal);
  const double noise = options_.noise_variance.value_or(0);
  require(noise >= 0 && noise <= 1e280,
          "GaussianProcess: noise_variance = {}, but it must be finite and not negative", noise);
  const Index neighbors = options_.neighbors.value_or(1);
  require(neighbors >= 1 || neighbors == automatic_neighbors,
          "GaussianProcess: neighbors = {}, but it must be at least 1", neighbors);
  regression::kernel_of(options_);
}

GaussianProcess& GaussianProcess::learn(Context& context, MatrixView<const double> x,
                                        MatrixView<const double> y,
                                        MatrixView<const double> standard_errors, bool adding) {
  using namespace regression;
  const std::string_view function = adding ? "add" : "fit";
  const Places places{y.batch, y.columns};
  ops::require_well_formed(function, "x", x);
  ops::require_well_formed(function, "y", y);
  ops::require_well_formed(function, "standard_errors", standard_errors);
  require(adding || (x.rows > 0 && x.columns > 0),
          "fit: x is {} x {}, but needs a row and a column", x.rows, x.columns);
  require(y.rows == x.rows, "{}: x has {} rows, but y has {} values", function, x.rows, y.rows);
  require(x.batch == y.batch, "{}: x is a batch of {}, but y is one of {}", function, x.batch,
          y.batch);
  require(places.size() > 0, "{}: y has a batch of {} with {} outputs, so there is no model",
          function, y.batch, y.columns);
  require(ops::memory_of(y, standard_errors) == Memory::host, "{}: y must be in host memory",
          function);
  const bool with_errors = !standard_errors.empty();
  require(!with_errors || (standard_errors.rows == y.rows && standard_errors.columns == y.columns &&
                           standard_errors.batch == y.batch),
          "{}: y has {} values, but standard_errors has {}", function, y.size(),
          standard_errors.size());
  require(adding || !with_errors || options_.criterion == Criterion::marginal_likelihood,
          "fit: standard_errors cannot go with criterion = 'leave-one-out'");
  if (adding) {
    const State& old = state(function);
    require(x.columns == old.columns(), "add: x has {} columns, but the model was fitted to {}",
            x.columns, old.columns());
    require(places.batch == old.places.batch && places.outputs == old.places.outputs,
            "add: y has a batch of {} with {} outputs, but the fit had {} with {}", y.batch,
            y.columns, old.places.batch, old.places.outputs);
    if (x.rows == 0) return *this;
  }

  const model::HostCopy points(context, x);
  std::vector<Observations> data(places.size());
  for (Index place = 0; place < places.size(); ++place) {
    const auto own = [&](MatrixView<const double> all) {
      return all.empty() ? MatrixView<const double>{}
                         : places.points_of(place, all).slice_columns(place % places.outputs, 1);
    };
    places.naming(place, [&] {
      data[place] = checked_rows(context, function, places.points_of(place, points.view), own(y),
                                 own(standard_errors));
    });
  }

  const Index rows = x.rows + (adding ? state_->models.front().rows : 0);
  const bool exact = !neighbors_for(options_, rows);
  const auto next = std::make_shared<State>(State{places, std::vector<Model>(data.size())});
  try {
    if (exact) require_room_for_exact(context, options_, rows, places.size());
    const std::vector<model::Hyperparameters> found =
        adding ? std::vector<model::Hyperparameters>()
               : hyperparameters_for(context, options_, places, data);
    places.for_each(context, model::lifetime_work(rows, x.columns), Memory::host,
                    [&](const Context& own, Index place) {
                      next->models[place] =
                          adding ? with_more(own, options_, state_->models[place], data[place])
                                 : conditioned_on(own, options_, found[place], data[place]);
                    });
  } catch (const OutOfMemory& error) {
    if (!exact) throw;
    throw OutOfMemory(
        fmt::format("out of memory: {}: {} rows are too many for the exact process ({}); with "
                    "neighbors = 'auto', memory is linear in the rows",
                    function, rows, error.what()));
  }
  state_ = next;
  return *this;
}

}  // namespace bogeo
