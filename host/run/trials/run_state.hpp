#pragma once

#include <map>
#include <set>

#include "host/run/trials/ledger.hpp"
#include "host/run/trials/rungs.hpp"
#include "host/run/trials/saved_state.hpp"

namespace bogeo::trials {

/// All of a run that its journal holds.
struct BOGEO_INTERNAL RunState {
  Ledger ledger;
  Rungs rungs{1, 2};
  SavedState saved{};

  /// The pending trials that others asked for, and that nobody declared to be under way.
  std::set<Index> cut_off{};

  /// By pending trial, how often it was handed out and not given back. Once no living worker has
  /// it, that is how often it ended in a crash.
  std::map<Index, Index> tries{};

  /// The id of a trial for each time that it changed after it was made.
  std::vector<Index> changes{};

  /// Grows whenever a result is taken back or altered, which outdates any model of the results.
  Index revision = 0;

  void begin_try(Index id);

  /// The try ended without a result, but not in a crash.
  void give_back(Index id);

  /// Takes an intermediate value of a pending trial, and whether the trial was told to stop.
  void report(Index id, Index step, double value, bool stop);

  /// Takes what `Ledger::concluded` returned.
  void finish(Trial trial);

  /// Makes failed trials pending again, for the next worker that asks.
  void retry(std::span<const Index> ids);
};

}  // namespace bogeo::trials
