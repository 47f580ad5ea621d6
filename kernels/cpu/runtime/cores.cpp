#include "kernels/cpu/runtime/cores.hpp"

#include <dlfcn.h>
#include <link.h>
#include <omp.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <sstream>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

namespace bogeo::cpu {
namespace {

constexpr double no_quota = std::numeric_limits<double>::infinity();

bool lists(const std::string& controllers, const std::string& controller) {
  return ("," + controllers + ",").find("," + controller + ",") != std::string::npos;
}

/// Where there is no limit, version 2 writes "max" and version 1 writes -1.
double quota_in(const std::filesystem::path& folder) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(folder / "cpu.max") >> quota >> period)) {
    std::ifstream(folder / "cpu.cfs_quota_us") >> quota;
    std::ifstream(folder / "cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? quota / period : no_quota;
}

/// The group's path within its hierarchy, from lines such as "3:cpu,cpuacct:/job" and "0::/job".
std::filesystem::path own_cgroup(const std::filesystem::path& root, bool version_2,
                                 const std::string& controller) {
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    if (version_2 ? controllers.empty() : lists(controllers, controller)) return path;
  }
  return "/";
}

/// The files of the OpenMP runtimes that may be in this process. The program's own name is empty.
std::vector<std::string> openmp_candidates() {
  std::vector<std::string> files;
  dl_iterate_phdr(
      [](dl_phdr_info* object, std::size_t /*size*/, void* found) {
        const std::string_view file = object->dlpi_name;
        if (file.empty() || file.find("omp") != std::string_view::npos)
          static_cast<std::vector<std::string>*>(found)->emplace_back(file);
        return 0;
      },
      &files);
  return files;
}

void add_places(void* library, cpu_set_t& cores) {
  const auto find = [&]<class Function>(const char* name, Function*& function) {
    function = reinterpret_cast<Function*>(dlsym(library, name));
    return function != nullptr;
  };
  decltype(&omp_get_num_places) count = nullptr;
  decltype(&omp_get_place_num_procs) size = nullptr;
  decltype(&omp_get_place_proc_ids) list = nullptr;
  if (!find("omp_get_num_places", count) || !find("omp_get_place_num_procs", size) ||
      !find("omp_get_place_proc_ids", list))
    return;
  for (int place = 0; place < count(); ++place) {
    std::vector<int> numbers(size(place));
    list(place, numbers.data());
    for (const int number : numbers) CPU_SET(number, &cores);
  }
}

/// The cores in OpenMP's places; none if it binds no threads. The wheels link no OpenMP, but the
/// program may load a runtime at any time. Python keeps its symbols out of the global scope, so
/// each runtime is asked through its own handle.
cpu_set_t openmp_places() {
  cpu_set_t cores;
  CPU_ZERO(&cores);
  const auto variables = {"OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY"};
  if (std::ranges::none_of(variables, [](auto name) { return std::getenv(name); })) return cores;
  for (const std::string& file : openmp_candidates()) {
    if (void* library = dlopen(file.empty() ? nullptr : file.c_str(), RTLD_LAZY | RTLD_NOLOAD)) {
      add_places(library, cores);
      dlclose(library);
    }
  }
  return cores;
}

#ifdef _OPENMP
int requested_threads(const char* /*variable*/) {
  return omp_get_max_threads();
}

int allowed_cores() {
  return std::min(omp_get_max_threads(), omp_get_num_procs());
}
#else
int requested_threads(const char* variable) {
  return std::atoi(variable);
}

int allowed_cores() {
  cpu_set_t cores = openmp_places();
  if (CPU_COUNT(&cores) > 0 || sched_getaffinity(0, sizeof cores, &cores) == 0)
    return CPU_COUNT(&cores);
  return static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
}
#endif

/// The least limit of a controller, among this process's cgroups and their ancestors.
double least_limit(const std::filesystem::path& root, const std::string& controller,
                   double (*limit_in)(const std::filesystem::path&)) {
  double least = no_quota;
  std::ifstream mounts(root / "proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    std::istringstream fields(line);
    std::string skipped;
    std::string top;  // a container mounts only its own part of the hierarchy
    std::string mount_point;
    std::string type;
    std::string options;
    fields >> skipped >> skipped >> skipped >> top >> mount_point;
    while (fields >> skipped && skipped != "-") continue;
    fields >> type >> skipped >> options;
    if (type != "cgroup2" && !(type == "cgroup" && lists(options, controller))) continue;

    std::filesystem::path folder = root / std::filesystem::path(mount_point).relative_path();
    least = std::min(least, limit_in(folder));
    for (const auto& part :
         own_cgroup(root, type == "cgroup2", controller).lexically_relative(top)) {
      if (part == "..") break;
      folder /= part;
      least = std::min(least, limit_in(folder));
    }
  }
  return least;
}

double memory_in(const std::filesystem::path& folder) {
  double bytes = 0;
  if (!(std::ifstream(folder / "memory.max") >> bytes))
    std::ifstream(folder / "memory.limit_in_bytes") >> bytes;
  return bytes > 0 ? bytes : no_quota;
}

}  // namespace

double memory_limit(const std::filesystem::path& root) {
  return std::min(least_limit(root, "memory", memory_in),
                  static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE));
}

std::optional<int> cgroup_quota(const std::filesystem::path& root) {
  const double least = least_limit(root, "cpu", quota_in);
  if (least > std::numeric_limits<int>::max()) return std::nullopt;
  return static_cast<int>(std::ceil(least));
}

int default_threads() {
  const char* variable = std::getenv("OMP_NUM_THREADS");
  if (variable != nullptr && std::atoi(variable) > 0) return requested_threads(variable);
  static const std::optional<int> quota = cgroup_quota();
  const int cores = allowed_cores();
  return std::min(cores, quota.value_or(cores));
}

void undo_openmp_binding() {
  const cpu_set_t cores = openmp_places();
  if (CPU_COUNT(&cores) > 0) sched_setaffinity(0, sizeof cores, &cores);
}

}  // namespace bogeo::cpu
