#include "host/run/journal/descriptor.hpp"

#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

#include <mutex>
#include <set>

namespace bogeo::journal {
namespace {

/// Linux has no flag that closes a file at a fork.
struct OpenDescriptors {
  std::mutex mutex;
  std::set<int> numbers;

  /// Never destroyed, because an optimizer may be a global too.
  static OpenDescriptors& all() {
    static OpenDescriptors* const only = [] {
      auto* made = new OpenDescriptors();
      ::pthread_atfork([] { all().mutex.lock(); }, [] { all().mutex.unlock(); }, drop_in_child);
      return made;
    }();
    return *only;
  }

  /// The numbers stay taken, since the child's copies of the objects will still close them.
  static void drop_in_child() {
    const int nothing = ::open("/dev/null", O_RDONLY | O_CLOEXEC);
    for (const int number : all().numbers) ::dup3(nothing, number, O_CLOEXEC);
    ::close(nothing);
    all().mutex.unlock();
  }
};

}  // namespace

Descriptor::Descriptor(int number) : number_(number) {
  if (number_ < 0) return;
  const std::lock_guard lock(OpenDescriptors::all().mutex);
  OpenDescriptors::all().numbers.insert(number_);
}

Descriptor::~Descriptor() {
  if (number_ < 0) return;
  {
    const std::lock_guard lock(OpenDescriptors::all().mutex);
    OpenDescriptors::all().numbers.erase(number_);
  }
  ::close(number_);
}

}  // namespace bogeo::journal
