#pragma once

namespace bogeo::cpu {

/// While one of these lives, BLAS does this thread's calls on this thread, because its own threads
/// would spin. Afterwards every setting is as it was.
class SerialBlas {
 public:
  SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  ~SerialBlas();

 private:
  int openmp_threads_;
};

}  // namespace bogeo::cpu
