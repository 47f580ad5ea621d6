#include "host/models/fitting/process_fit.hpp"
#include "host/models/surrogates/choices.hpp"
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

Response neighbors_response(const Context& context, const Options& options,
                            const space::Encoding& encoding, const ResponseData& data,
                            trials::SavedState& state) {
  const bool few = data.features.rows <= options.row_limits.fitted;
  return (few ? process_response : fit_neighbor_process)(context, options, encoding, data, state);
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
      {"forest", {}, forest_response},
      {"neighbors", model::Process::capabilities, neighbors_response, true, true}};
  return table;
}

const Family& family_named(std::string_view name) {
  std::vector<const char*> names;
  for (const Family& family : families()) names.push_back(family.name.data());
  return families()[model::parse_choice<std::size_t>("surrogate", name, names)];
}

}  // namespace bogeo::fitting
