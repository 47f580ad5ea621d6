#include "host/tools/study/communicator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

#include "host/core/runtime/modules.hpp"

namespace bogeo::studies {
namespace {

/// From the variable of Open MPI, of MPICH and its derivatives, or of Slurm. A batch script's own
/// shell is not a Slurm step, and has none of these.
long launched_count() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* count = std::getenv(name)) return std::strtol(count, nullptr, 10);
  }
  return 1;
}

/// Every launcher that MPI can start under leaves one of these.
bool offers_process_manager() {
  constexpr const char* names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMI_RANK", "PMI_FD",
                                   "PMIX_RANK"};
  return std::ranges::any_of(names, [](const char* name) { return std::getenv(name) != nullptr; });
}

}  // namespace

std::unique_ptr<Communicator> join_ranks(const std::function<void(const std::string&)>& warn) {
  const long count = launched_count();
  if (count <= 1) return nullptr;
  if (!offers_process_manager()) {
    warn(fmt::format(
        "Slurm's step has {} tasks but no MPI, so this one works alone; to share the study among "
        "them, launch it with srun --mpi=pmix or with mpirun",
        count));
    return nullptr;
  }
  const std::string path = runtime::module_path("libbogeo_mpi.so");
  // Open MPI's plug-ins look for its symbols.
  void* module = runtime::open_library(
      path, fmt::format("to run on {} ranks, bogeo must be built where MPI is installed", count),
      true);
  std::unique_ptr<Communicator> ranks(runtime::find_function<decltype(bogeo_mpi_module)>(
      module, "bogeo_mpi_module", path)(BOGEO_VERSION));
  if (!ranks) throw std::runtime_error(path + " belongs to another version of bogeo");
  if (ranks->place().count == 1) {
    throw std::runtime_error(fmt::format(
        "{} ranks were started, but MPI sees each alone: use the mpirun that bogeo was built with, "
        "or give srun its --mpi option",
        count));
  }
  return ranks;
}

int share_of_cores(int own, const Communicator::Place& place, std::optional<int> quota) {
  if (place.local_count == 1) return own;
  const int cores = std::max(place.local_cores, own);
  return std::clamp(std::min(cores, quota.value_or(cores)) / place.local_count, 1, own);
}

}  // namespace bogeo::studies
