#pragma once

#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>

#include "bogeo/view.hpp"

// The locks of a file's writers, which the system frees when a writer dies. They belong to the open
// file and not to the process, so they also part two threads.
//
// They are on the file itself, because all its hard links then share them, and because taking a
// lock is what makes an NFS client drop its cache of that file and no other. They are all byte
// ranges, because NFS and Lustre turn `flock` into a range that covers every other.
namespace bogeo::journal {

enum class Lock { taken, busy, failed };  ///< With `failed`, `errno` says why.

/// For as long as a writer has the file open. Shared writers admit each other.
BOGEO_INTERNAL Lock lock_presence(int descriptor, bool shared);

/// The right to read on and to append.
Lock lock_turn(int descriptor);

/// The process that has the turn, by its number on its own machine.
std::optional<int> holder_of_turn(int descriptor);

/// One piece of work, such as a trial.
Lock lock_work(int descriptor, Index work);
void unlock_work(int descriptor, Index work);

/// Closing alone would leave the locks, for a moment, with a program that is just being started.
BOGEO_INTERNAL void unlock_all(int descriptor);

/// If the file system of `device`, as in "0:53", keeps each machine's locks to itself: its type and
/// the option that says so. `mounts` is in the format of /proc/self/mountinfo.
BOGEO_INTERNAL std::optional<std::string> local_locking(std::string_view device,
                                                        std::istream& mounts);

}  // namespace bogeo::journal
