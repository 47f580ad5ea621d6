// MPI's default error handler ends the whole job, so no call here can return a failure.

#include <mpi.h>
#include <sched.h>

#include <cstring>
#include <list>

#include "host/tools/study/communicator.hpp"

namespace bogeo::studies {
namespace {

constexpr int tag = 0;

class MpiCommunicator final : public Communicator {
 public:
  MpiCommunicator() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &place_.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &place_.count);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &place_.local_rank);
    MPI_Comm_size(machine, &place_.local_count);
    cpu_set_t cores;
    CPU_ZERO(&cores);
    sched_getaffinity(0, sizeof cores, &cores);
    MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof cores, MPI_BYTE, MPI_BOR, machine);
    place_.local_cores = CPU_COUNT(&cores);
    MPI_Comm_free(&machine);
  }
  MpiCommunicator(const MpiCommunicator&) = delete;
  MpiCommunicator& operator=(const MpiCommunicator&) = delete;
  ~MpiCommunicator() override {
    for (Outgoing& outgoing : outgoing_) MPI_Wait(&outgoing.request, MPI_STATUS_IGNORE);
    MPI_Finalize();
  }

  [[nodiscard]] Place place() const override { return place_; }

  // MPI_Send may wait for the receiver, who may be sending too.
  void send(int rank, std::string_view text) override {
    Outgoing& outgoing = outgoing_.emplace_back(Outgoing{std::string(text)});
    MPI_Isend(outgoing.text.data(), static_cast<int>(text.size()), MPI_CHAR, rank, tag,
              MPI_COMM_WORLD, &outgoing.request);
  }

  std::optional<Message> receive() override {
    outgoing_.remove_if([](Outgoing& outgoing) {
      int delivered = 0;
      MPI_Test(&outgoing.request, &delivered, MPI_STATUS_IGNORE);
      return delivered != 0;
    });
    int arrived = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, tag, MPI_COMM_WORLD, &arrived, &status);
    if (arrived == 0) return std::nullopt;
    int size = 0;
    MPI_Get_count(&status, MPI_CHAR, &size);
    Message message{status.MPI_SOURCE, std::string(size, '\0')};
    MPI_Recv(message.text.data(), size, MPI_CHAR, message.sender, tag, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    return message;
  }

  void abort(int status) override { MPI_Abort(MPI_COMM_WORLD, status); }

 private:
  struct Outgoing {
    std::string text;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  Place place_;
  std::list<Outgoing> outgoing_;
};

}  // namespace
}  // namespace bogeo::studies

bogeo::studies::Communicator* bogeo_mpi_module(const char* version) {
  return std::strcmp(version, BOGEO_VERSION) == 0 ? new bogeo::studies::MpiCommunicator() : nullptr;
}
