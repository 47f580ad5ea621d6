#!/usr/bin/env bash
# Compiles the CUDA module with the oldest nvcc that it supports, with the newest, and with clang.
# They are installed in build/compilers, by pip and by micromamba.
# Name compilers to use only those: tests/cuda_compilers.sh oldest newest clang
set -euo pipefail
cd "$(dirname "$0")/.."

root=$PWD/build/compilers
architecture=${BOGEO_ARCHITECTURE:-80}

# from_conda NAME PACKAGES...
from_conda() {
  [[ -f $root/$1/complete ]] && return
  if ! command -v micromamba >/dev/null; then
    echo "nvcc 12.0 and clang come from conda-forge, so micromamba has to be on the PATH." >&2
    exit 1
  fi
  micromamba create --yes --prefix "$root/$1" --channel conda-forge "${@:2}" >/dev/null
  touch "$root/$1/complete"
}

oldest_toolkit=$root/cuda-12.0/targets/x86_64-linux

# PyPI has the libraries of CUDA 12.0, but not its nvcc. clang includes a header of cuRAND.
install_oldest() {
  from_conda cuda-12.0 cuda-version=12.0 cuda-nvcc-impl cuda-cudart-dev cuda-cccl
  [[ -e $oldest_toolkit/include/nvtx3 ]] && return
  local packages=$root/pip-12.0/nvidia
  python3 -m pip install --quiet --no-deps --upgrade --target "$root/pip-12.0" \
    "nvidia-cublas-cu12==12.0.*" "nvidia-cusolver-cu12<11.4.4" "nvidia-curand-cu12<10.3.2" \
    "nvidia-nvtx-cu12==12.0.*"
  ln -sf "$packages"/cu*/lib/lib* "$root/cuda-12.0/lib/"
  ln -sf "$packages"/cu*/include/*.h "$packages/nvtx/include/nvtx3" "$oldest_toolkit/include/"
}

# build_module NAME CMAKE_ARGUMENTS...
build_module() {
  cmake --preset release -B "$root/$1-build" -DBOGEO_CUDA=ON \
    -DCMAKE_CUDA_ARCHITECTURES="$architecture-real" "${@:2}" | grep "bogeo: CUDA"
  cmake --build "$root/$1-build" --target bogeo_cuda
}

with_oldest() {
  install_oldest
  build_module oldest -DCMAKE_CUDA_COMPILER="$root/cuda-12.0/bin/nvcc"
}

path_without_nvcc() {
  local folder
  tr : '\n' <<<"$PATH" | while read -r folder; do
    [[ -x $folder/nvcc ]] || echo "$folder"
  done | paste -sd:
}

# As on a machine whose only toolkit came from pip, where the build has to find it by itself.
with_newest() {
  python3 -m pip install --quiet --upgrade --target "$root/pip" \
    "cuda-toolkit[nvcc,cudart,cccl,cublas,cusolver,cusparse,nvjitlink,nvtx]"
  (
    unset CUDACXX CUDA_PATH CUDA_HOME CUDAToolkit_ROOT LD_LIBRARY_PATH LIBRARY_PATH
    PATH=$(path_without_nvcc) PYTHONPATH=$root/pip build_module newest
    local libraries
    libraries=$(ldd "$root/newest-build/lib/libbogeo_cuda.so" | grep -E 'lib(cu|nv)')
    if grep -vF "$root/pip/" <<<"$libraries"; then
      echo "These libraries are not pip's." >&2
      exit 1
    fi
  )
}

# CMake 3.25 cannot drive a recent clang for CUDA, so this only compiles.
with_clang() {
  install_oldest
  from_conda clang clangxx=20
  local source
  for source in kernels/cuda/*/*.cu; do
    echo "$source"
    PATH=$root/cuda-12.0/bin:$PATH "$root/clang/bin/clang++" -std=c++20 -O2 -fPIC \
      -c "$source" -o "$root/clang/object.o" \
      --cuda-path="$oldest_toolkit" --cuda-gpu-arch="sm_$architecture" \
      -I. -Iinclude -idirafter /usr/include
  done
}

(($# > 0)) || set -- oldest newest clang
for compiler in "$@"; do
  echo "== $compiler"
  "with_$compiler"
done
