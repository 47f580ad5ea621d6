#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "bogeo/export.hpp"

namespace bogeo::studies {

/// The processes that mpirun or srun started together. Only one thread may use it.
class Communicator {
 public:
  struct Place {
    int rank = 0;
    int count = 1;
    int local_rank = 0;  ///< Among those on this machine.
    int local_count = 1;
    int local_cores = 1;  ///< How many cores those may run on, all together.
  };

  struct Message {
    int sender = 0;
    std::string text;
  };

  /// Waits for the other ranks to end.
  virtual ~Communicator() = default;

  [[nodiscard]] virtual Place place() const = 0;

  /// Messages to one rank arrive in order.
  virtual void send(int rank, std::string_view text) = 0;

  /// Does not wait.
  virtual std::optional<Message> receive() = 0;

  /// Ends every rank, this one included.
  virtual void abort(int status) = 0;
};

/// Null unless this process is one of several. Throws if it is, but cannot reach the others.
BOGEO_INTERNAL std::unique_ptr<Communicator> join_ranks(
    const std::function<void(const std::string&)>& warn);

/// How many of its `own` cores a rank should use. Ranks that are not bound to cores each see all
/// that their cpuset and their cgroup's `quota` allow, and have to share those.
BOGEO_INTERNAL int share_of_cores(int own, const Communicator::Place& place,
                                  std::optional<int> quota);

}  // namespace bogeo::studies

/// The MPI module's entry point. Null if `version` is not that of its own build.
extern "C" bogeo::studies::Communicator* bogeo_mpi_module(const char* version);
