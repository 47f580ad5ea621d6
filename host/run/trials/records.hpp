#pragma once

#include <memory>
#include <optional>

#include "host/run/journal/file.hpp"
#include "host/run/trials/run_state.hpp"

namespace bogeo::trials {

/// What is being optimized, as in `OptimizerOptions`. Any part may be unknown, and is then empty.
struct ObjectiveIdentity {
  std::string name{};
  std::string source{};
  std::string version{};

  /// What two runs must have in common to share a journal.
  [[nodiscard]] const std::string& key() const { return name.empty() ? source : name; }

  bool operator==(const ObjectiveIdentity&) const = default;
};

/// What a journal must agree with, and where it is.
struct JournalRequest {
  std::string path;
  ObjectiveIdentity objective;
  bool one_direction;  ///< `maximize` was given for all objectives, however many they are.
  journal::Warn warn;

  /// Throws unless the run can go on with so many objectives.
  std::function<void(Index)> check_objectives;

  bool shared = false;
  std::function<void()> checkpoint{};  ///< Called while other workers keep it waiting.
};

class Replay;

/// An optimizer's journal, in the format of docs/journal.md. Each call from `asked` on writes one
/// record, which is on the disk when it returns. They and `claim` need the turn.
class Records {
 public:
  /// Opens the journal, and fills the empty `run` from it. `settings` shape the proposals.
  Records(JournalRequest request, const Json& settings, RunState& run);
  Records(const Records&) = delete;
  Records& operator=(const Records&) = delete;
  ~Records();

  /// Waits for the other workers, if there are any, and applies their records to the run, and also
  /// any corrections that were made in the file.
  [[nodiscard]] journal::Turn take_turn();
  void stop_waiting() { file_->stop_waiting(); }

  /// Marks a trial as this worker's for as long as it lives. False if it is another's.
  bool claim(Index id) { return file_->claim(id); }
  void release(Index id) noexcept { file_->release(id); }

  /// `again` are older trials that were handed out with the new ones.
  void asked(std::span<const Trial> trials, std::span<const Index> again,
             const SavedState::Entries& changes);
  void reported(Index id, Index step, double value, bool stop);
  void told(const Trial& trial);
  void added(const Trial& trial);
  void held(const std::vector<Index>& ids);
  void interrupted(const std::vector<Index>& ids);
  void retried(const std::vector<Index>& ids);

 private:
  /// Fills the empty `run` from a whole journal, and makes `replay` at its header.
  [[nodiscard]] journal::Reader reader_into(RunState& run, std::unique_ptr<Replay>& replay) const;
  [[nodiscard]] journal::Turn take_up_edit();
  void record_objective();
  void record_settings(const Json& settings);

  JournalRequest request_;
  RunState& run_;
  RunState blank_;  // the run as it was before any record
  std::unique_ptr<Replay> replay_;
  std::unique_ptr<journal::File> file_;
};

}  // namespace bogeo::trials
