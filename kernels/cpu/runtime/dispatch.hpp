#pragma once

#include <hwy/targets.h>

#include <cstddef>
#include <cstdint>

namespace bogeo::cpu {

/// The entry of a HWY_DISPATCH_TABLE for one target. Highway's own dispatch keeps its choice in a
/// global; ours belongs to a context.
template <class Function, std::size_t size>
Function entry_for(const Function (&table)[size], std::int64_t target) {
  hwy::ChosenTarget chosen;
  chosen.Update(target);
  return table[size == 1 ? 0 : chosen.GetIndex()];
}

}  // namespace bogeo::cpu
