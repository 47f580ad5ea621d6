#!/usr/bin/env bash
# Runs the tests of build/test on the library and the program of build/sanitize. The tests
# themselves are not instrumented, which saves compiling them twice.
set -euo pipefail
cd "$(dirname "$0")/.."

export BOGEO_TEST_SMALL=1 OMP_WAIT_POLICY=passive UBSAN_OPTIONS=print_stacktrace=1

on_sanitized_library() {
  LD_PRELOAD=$("${CXX:-c++}" -print-file-name=libasan.so) \
    LD_LIBRARY_PATH=$PWD/build/sanitize/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH} "$@" --gtest_brief=1
}

on_sanitized_library build/test/bin/test_host &
host=$!
on_sanitized_library build/test/bin/test_kernels
on_sanitized_library build/test/bin/test_model
BOGEO_PROGRAM=$PWD/build/sanitize/bin/bogeo PYTHONPATH=build/test/python \
  python3 -m pytest tests/python/test_*_command.py
wait $host
