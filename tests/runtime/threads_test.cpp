#include <sched.h>
#include <unistd.h>

#include <atomic>
#include <filesystem>
#include <fstream>
#include <latch>
#include <map>
#include <thread>

#include "bogeo/bogeo.hpp"
#include "host/tools/study/communicator.hpp"
#include "kernels/cpu/runtime/cores.hpp"
#include "kernels/cpu/runtime/workers.hpp"
#include "tests/kernels/fixture.hpp"

namespace bogeo::test {
namespace {

constexpr double much_work = 1e12;

Index threads_of_the_process() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

TEST(Workers, RunEachTaskOnce) {
  cpu::Workers workers(4, {});
  for (Index count = 0; count < 300; ++count) {
    std::vector<int> calls(count);
    workers.run(count, much_work, [&](Index task) { ++calls[task]; });
    EXPECT_THAT(calls, testing::Each(1));
  }
}

TEST(Workers, AllTakePartInALongJob) {
  cpu::Workers workers(7, {});
  for (int job = 0; job < 3; ++job) {
    std::latch all_here(7);
    std::atomic<int> passed = 0;
    workers.run(7, much_work, [&](Index) {
      all_here.arrive_and_wait();
      ++passed;
    });
    EXPECT_EQ(passed, 7);
  }
}

TEST(Workers, TheCallerCanCancelWhileItWaitsForAnother) {
  struct Stop {};
  std::atomic<bool> caller_is_done = false;
  cpu::Workers workers(2, [&] {
    if (caller_is_done) throw Stop();
  });
  const auto caller = std::this_thread::get_id();
  std::latch both_here(2);
  const auto task = [&](Index) {
    both_here.arrive_and_wait();
    if (std::this_thread::get_id() != caller) workers.wait_until([] { return false; });
    caller_is_done = true;
  };
  EXPECT_THROW(workers.run(2, much_work, task), Stop);
}

TEST(Workers, IdleThreadsEndAndComeBack) {
  cpu::Workers workers(2, {});
  std::vector<pid_t> helpers;
  for (int job = 0; job < 2; ++job) {
    std::latch both_here(2);
    const pid_t caller = gettid();
    workers.run(2, much_work, [&](Index) {
      both_here.arrive_and_wait();
      if (gettid() != caller) helpers.push_back(gettid());
    });
    while (job == 0 && std::filesystem::exists("/proc/self/task/" + std::to_string(helpers[0])))
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  EXPECT_NE(helpers.at(0), helpers.at(1));
}

TEST(Threads, SmallJobsStartNone) {
  const Index before = threads_of_the_process();
  Context context({.device = "cpu", .threads = 8});
  const Array<double> points(100, 4);
  pairwise_distances(context, points.view(), points.view());
  knn(context, points.view(), 3);
  dependence_scan(context, points.view(), points.view().slice_columns(0, 1));
  EXPECT_LE(threads_of_the_process(), before);
}

TEST(Threads, BlasStartsNoneOfItsOwn) {
  // On a new thread, which OpenMP has no team for yet.
  std::jthread([] {
    const Index before = threads_of_the_process();
    Context context({.device = "cpu", .threads = 1});
    Array<double> identity(600, 600);
    for (Index i = 0; i < identity.rows(); ++i) identity(i, i) = 1;
    cholesky(context, identity.view());
    const Benchmark branin("branin");
    minimize(context, branin, branin.bounds(), {.budget = 10});
    EXPECT_LE(threads_of_the_process(), before);
  }).join();
}

TEST(Threads, TheDefaultKeepsToTheAffinity) {
  if (std::getenv("OMP_NUM_THREADS") != nullptr) GTEST_SKIP() << "the variable decides";
  std::jthread([] {
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
    EXPECT_EQ(Context({.device = "cpu"}).threads(), 1);
  }).join();
}

template <class Read>
auto read_among(const std::map<std::string, std::string>& files, Read read) {
  const std::filesystem::path root = testing::TempDir() + "cgroups-" + std::to_string(getpid());
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  const auto limit = read(root);
  std::filesystem::remove_all(root);
  return limit;
}

std::optional<int> quota_among(const std::map<std::string, std::string>& files) {
  return read_among(files, cpu::cgroup_quota);
}

TEST(Cgroups, LimitTheMemoryInBothVersions) {
  EXPECT_EQ(read_among({{"proc/self/mountinfo", "30 23 0:26 / /cg rw - cgroup2 cgroup2 rw"},
                        {"proc/self/cgroup", "0::/job/step"},
                        {"cg/job/memory.max", "5000000"},
                        {"cg/job/step/memory.max", "max"}},
                       cpu::memory_limit),
            5e6);
  EXPECT_EQ(read_among({{"proc/self/mountinfo", "30 23 0:26 / /cg rw - cgroup cgroup rw,memory"},
                        {"proc/self/cgroup", "4:memory:/job"},
                        {"cg/job/memory.limit_in_bytes", "7000000"}},
                       cpu::memory_limit),
            7e6);
}

TEST(Cgroups, Version2TakesTheLeastOfTheAncestors) {
  std::map<std::string, std::string> files{
      {"proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw"},
      {"proc/self/cgroup", "0::/jobs/7/step"},
      {"sys/fs/cgroup/jobs/8/cpu.max", "100000 100000"},
      {"sys/fs/cgroup/jobs/7/step/cpu.max", "max 100000"}};
  EXPECT_EQ(quota_among(files), std::nullopt);
  files["sys/fs/cgroup/jobs/7/cpu.max"] = "800000 100000";
  EXPECT_EQ(quota_among(files), 8);
  files["sys/fs/cgroup/jobs/cpu.max"] = "250000 100000";
  EXPECT_EQ(quota_among(files), 3);
}

TEST(Cgroups, Version1InAContainer) {
  std::map<std::string, std::string> files{
      {"proc/self/mountinfo",
       "31 23 0:27 /docker/ab /cg/cpuset ro - cgroup cgroup rw,cpuset\n"
       "32 23 0:28 /docker/ab /cg/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct"},
      {"proc/self/cgroup", "5:cpuset:/docker/ab\n4:cpu,cpuacct:/docker/ab/inner"},
      {"cg/cpu,cpuacct/cpu.cfs_quota_us", "-1"},
      {"cg/cpu,cpuacct/cpu.cfs_period_us", "100000"}};
  EXPECT_EQ(quota_among(files), std::nullopt);
  files["cg/cpu,cpuacct/cpu.cfs_quota_us"] = "400000";
  EXPECT_EQ(quota_among(files), 4);
  files["cg/cpu,cpuacct/inner/cpu.cfs_quota_us"] = "5000";
  files["cg/cpu,cpuacct/inner/cpu.cfs_period_us"] = "50000";
  EXPECT_EQ(quota_among(files), 1);
  EXPECT_EQ(quota_among({}), std::nullopt);
}

TEST(Cgroups, TheRanksOfAStudyShareWhatTheyMayUse) {
  const auto share = [](int own, int ranks, int cores, std::optional<int> quota) {
    return studies::share_of_cores(own, {.local_count = ranks, .local_cores = cores}, quota);
  };
  EXPECT_EQ(share(8, 4, 8, std::nullopt), 2);   // all in one cpuset
  EXPECT_EQ(share(8, 4, 32, std::nullopt), 8);  // each bound to its own cores
  EXPECT_EQ(share(12, 4, 64, 12), 3);
  EXPECT_EQ(share(2, 4, 2, std::nullopt), 1);
  EXPECT_EQ(share(6, 1, 1, 6), 6);
}

}  // namespace
}  // namespace bogeo::test
