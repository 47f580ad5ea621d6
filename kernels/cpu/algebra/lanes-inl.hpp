// The lanes of a vector, for the algorithms that both backends share.

#include <cmath>
#include <numbers>

#if defined(BOGEO_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_LANES_INL
#undef BOGEO_LANES_INL
#else
#define BOGEO_LANES_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

#define BOGEO_LANE_INLINE HWY_INLINE
#define BOGEO_LANE_STEP HWY_NOINLINE
#define BOGEO_LANE_LAMBDA BOGEO_INLINE
#define BOGEO_UNROLL _Pragma("GCC unroll 4")

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

template <class T>
struct Lanes {
  using Value = Vector<T>;

  static constexpr Index count = lanes<T>;
  static constexpr Index stride = lanes<T>;

  static HWY_INLINE Value get(const T* from) { return load(from); }
  static HWY_INLINE void put(Value value, T* to) { store(value, to); }
  static HWY_INLINE Value all(T value) { return splat(value); }
  static HWY_INLINE Value root(Value value) { return hn::Sqrt(value); }
  static HWY_INLINE Value decay_by(Value value) { return decay<T>(value); }
  static HWY_INLINE Value greater(Value a, Value b) { return hn::Max(a, b); }
  static HWY_INLINE Value add_product(Value a, Value b, Value sum) { return hn::MulAdd(a, b, sum); }

  static HWY_INLINE Value subtract_product(Value a, Value b, Value sum) {
    return hn::NegMulAdd(a, b, sum);
  }

  static void turn(T half_turns, T& sine, T& cosine) {
    const T angle = std::numbers::pi_v<T> * std::remainder(half_turns, T{2});
    sine = std::sin(angle);
    cosine = std::cos(angle);
  }
};

#include "kernels/common/lane_cholesky-inl.hpp"

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
