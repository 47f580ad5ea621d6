#include "host/models/fitting/response.hpp"
#include "host/models/surrogates/forest.hpp"

namespace bogeo::fitting {

Family forest_family() {
  return {"forest",
          {},
          [](const Context& context, const Options&, const space::Encoding&,
             const ResponseData& data, trials::SavedState&) {
            const Warp warp(data.losses, 0);
            const std::vector<double> values = warp.apply(data.losses);
            const model::ForestOptions options{.seed = values.size()};
            return Response{
                warp, values,
                std::make_shared<model::Forest>(context, data.features, values, options)};
          }};
}

}  // namespace bogeo::fitting
