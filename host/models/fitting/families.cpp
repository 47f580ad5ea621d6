#include "host/models/fitting/response.hpp"

// To add a surrogate, write a file that defines `Family NAME()` and name it here.
#define BOGEO_SURROGATES(FAMILY) FAMILY(process_family) FAMILY(forest_family)

namespace bogeo::fitting {

#define BOGEO_DECLARE_SURROGATE(family) Family family();
BOGEO_SURROGATES(BOGEO_DECLARE_SURROGATE)

const std::vector<Family>& families() {
#define BOGEO_LIST_SURROGATE(family) family(),
  static const std::vector<Family> table = {BOGEO_SURROGATES(BOGEO_LIST_SURROGATE)};
  return table;
}

}  // namespace bogeo::fitting
