#pragma once

#include <limits>
#include <string_view>

#include "host/models/fitting/kept_models.hpp"
#include "host/models/fitting/thinning.hpp"
#include "host/models/fitting/warp.hpp"
#include "host/run/space/encoding.hpp"
#include "host/run/trials/saved_state.hpp"

namespace bogeo::fitting {

/// One measured quantity and its model, which works in warped and standardized units.
struct BOGEO_INTERNAL Response {
  Warp warp;
  std::vector<double> values;  ///< In the model's units.
  std::shared_ptr<const model::Surrogate> model;

  /// With gradients only if asked for. Standard errors are positive.
  [[nodiscard]] model::PredictionGradients predict(const Context& context,
                                                   MatrixView<const double> features,
                                                   bool gradients = false) const;
};

struct ResponseData {
  std::string name;  ///< Under which the hyperparameters are remembered.
  MatrixView<const double> features;
  std::vector<double> losses;

  /// How many results there have been. It paces the refits, and may exceed the rows.
  Index results = 0;

  /// The options on noise and warping apply.
  bool is_objective = false;

  /// Of each loss, NaN where it is not known; or empty.
  std::vector<double> standard_errors{};

  /// The losses have the sign of their side of a target; see folded.hpp.
  bool signed_misses = false;
};

struct Options;

/// A kind of model, and how to fit it.
struct Family {
  std::string_view name;
  model::Capabilities offers;

  /// Conditions on all the data. What it wants to keep for the next call goes into `state`.
  Response (*fit)(const Context& context, const Options& options, const space::Encoding& encoding,
                  const ResponseData& data, trials::SavedState& state);

  /// It heeds the options on the kernel, the noise and the warp.
  bool has_kernel = false;

  /// It takes time linear in its rows, so a long run is not thinned for it.
  bool sees_all_rows = false;
};

/// Every family, the default first. A new surrogate gets a row here.
BOGEO_INTERNAL const std::vector<Family>& families();

/// Throws InvalidArgument, listing the names, for an unknown one.
BOGEO_INTERNAL const Family& family_named(std::string_view name);

struct Options {
  const Family* family = &families().front();
  Kernel::Function kernel = Kernel::matern52;
  std::optional<double> noise_variance{};  ///< Of the objectives, in the user's units.
  bool warp = false;

  /// Draws the length scales of many parameters toward a common one.
  bool pool_length_scales = false;

  /// Penalty values and outliers count as failures; see outliers.hpp.
  bool robust = false;

  /// By what share the results must grow before new hyperparameters are sought.
  double refit_growth = 0.04;

  /// Also tries processes of fewer parameters; see `screened`. That takes many fits.
  bool screen_parameters = false;

  RowLimits row_limits{};

  /// Copies of the options share it, so it lasts as long as an optimizer does.
  std::shared_ptr<KeptModels> kept = std::make_shared<KeptModels>();

  [[nodiscard]] Index max_rows() const {
    return family->sees_all_rows ? std::numeric_limits<Index>::max() : row_limits.modelled;
  }
};

}  // namespace bogeo::fitting
