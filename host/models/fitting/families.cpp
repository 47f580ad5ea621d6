#include "host/models/fitting/process_fit.hpp"
#include "host/models/surrogates/forest.hpp"

namespace bogeo::fitting {
namespace {

Response process_response(const Context& context, const Options& options,
                          const space::Encoding& encoding, const ResponseData& data,
                          trials::SavedState& state) {
  Process process = fit_process(context, options, encoding, data, state);
  if (options.screen_parameters)
    process = screened(context, options, encoding, data, std::move(process));
  return {process.warp, std::move(process.values),
          std::make_shared<model::Posterior>(process.posterior)};
}

Response forest_response(const Context& context, const Options&, const space::Encoding&,
                         const ResponseData& data, trials::SavedState&) {
  const Warp warp(data.losses, 0);
  const std::vector<double> values = warp.apply(data.losses);
  const model::ForestOptions options{.seed = values.size()};
  return {warp, values, std::make_shared<model::Forest>(context, data.features, values, options)};
}

}  // namespace

const std::vector<Family>& families() {
  static const std::vector<Family> table = {
      {"gp", model::Posterior::capabilities, process_response, true},
      {"forest", {}, forest_response}};
  return table;
}

}  // namespace bogeo::fitting
