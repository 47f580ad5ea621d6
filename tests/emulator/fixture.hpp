#pragma once

#include "host/core/runtime/trust.hpp"
#include "tests/device/fixture.hpp"
#include "tests/emulator/control.hpp"

namespace bogeo::emulator {

using namespace gpu_test;

/// Starts from a fresh machine, and fails a test that leaks anything on it.
class Emulated : public testing::Test {
 protected:
  Emulated() {
    reset();
    runtime::forget_checks();
  }
  void TearDown() override { EXPECT_EQ(live_objects(), 0); }
};

}  // namespace bogeo::emulator
