#include <algorithm>
#include <cstddef>

// L-BFGS-B 3.0 prints two routine remarks on standard output whatever its print level, and asks
// the kernel for the CPU time six times an iteration. So its static archive is linked against
// these in place of the Fortran runtime. They are hidden: other Fortran code never sees them.
#pragma GCC visibility push(hidden)
extern "C" {

void _gfortran_st_write(void* /*unit*/) {}
void _gfortran_st_write_done(void* /*unit*/) {}
void _gfortran_transfer_array_write(void* /*unit*/, void* /*array*/, int /*kind*/,
                                    std::size_t /*length*/) {}
void _gfortran_transfer_character_write(void* /*unit*/, void* /*text*/, std::size_t /*length*/) {}
void _gfortran_transfer_integer_write(void* /*unit*/, void* /*number*/, int /*kind*/) {}
void _gfortran_transfer_real_write(void* /*unit*/, void* /*number*/, int /*kind*/) {}

void _gfortran_cpu_time_4(float* seconds) {
  *seconds = 0;
}

/// The shorter string counts as padded with blanks.
int _gfortran_compare_string(std::size_t a_length, const char* a, std::size_t b_length,
                             const char* b) {
  for (std::size_t i = 0; i < std::max(a_length, b_length); ++i) {
    const int difference = (i < a_length ? a[i] : ' ') - (i < b_length ? b[i] : ' ');
    if (difference != 0) return difference;
  }
  return 0;
}

}  // extern "C"
#pragma GCC visibility pop
