#pragma once

#include "host/models/fitting/response.hpp"

namespace bogeo::explain {

/// The family's model of the data. Where results are few and parameters many, it has two rivals:
/// one with nearly the same length scale for all, and one of only the parameters that show an
/// effect.
fitting::Response screened_fit(const Context& context, const fitting::Options& options,
                               const space::Encoding& encoding, const fitting::ResponseData& data);

}  // namespace bogeo::explain
