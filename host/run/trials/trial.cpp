#include "bogeo/trial.hpp"

#include <algorithm>

namespace bogeo {

std::string_view status_name(Status status) {
  return status == Status::pending ? "pending" : status == Status::complete ? "complete" : "failed";
}

bool Trial::feasible() const {
  return status == Status::complete &&
         std::all_of(constraints.begin(), constraints.end(), [](double c) { return c <= 0; });
}

}  // namespace bogeo
