// The vector versions of `radial_value` and `radial_slope`.

#include "kernels/common/epilogues.hpp"

#if defined(BOGEO_RADIAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_RADIAL_INL
#undef BOGEO_RADIAL_INL
#else
#define BOGEO_RADIAL_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// to[j] = variance * radial_value(squared[j]).
template <class T>
HWY_NOINLINE void write_values(Epilogue epilogue, const T* squared, Index count, T* to) {
  const auto variance = splat<T>(epilogue.variance);
  const auto write = [=](const auto& value) BOGEO_INLINE {
    for (Index j = 0; j < count; j += lanes<T>)
      store_first(value(load(squared + j)), to + j, count - j);
  };
  switch (epilogue.function) {
    case RadialFunction::squared:
      return write([](auto s) HWY_ATTR { return s; });
    case RadialFunction::euclidean:
      return write([](auto s) HWY_ATTR { return hn::Sqrt(s); });
    case RadialFunction::matern12:
      return write([=](auto s) HWY_ATTR { return variance * decay<T>(hn::Sqrt(s)); });
    case RadialFunction::matern32:
      return write([=](auto s) HWY_ATTR {
        const auto r = hn::Sqrt(splat<T>(3) * s);
        return hn::MulAdd(variance, r, variance) * decay<T>(r);
      });
    case RadialFunction::matern52:
      return write([=](auto s) HWY_ATTR {
        const auto r = hn::Sqrt(splat<T>(5) * s);
        return variance * (hn::MulAdd(splat<T>(5.0 / 3), s, r + splat<T>(1)) * decay<T>(r));
      });
    case RadialFunction::rbf:
      return write([=](auto s) HWY_ATTR { return variance * decay<T>(splat<T>(0.5) * s); });
    case RadialFunction::rational_quadratic:
      return write([=](auto s)
                       HWY_ATTR { return variance / hn::MulAdd(splat<T>(0.5), s, splat<T>(1)); });
  }
}

/// weights[j] *= variance * radial_slope(squared[j]).
template <class T>
HWY_NOINLINE void multiply_by_slopes(Epilogue epilogue, const T* squared, Index count, T* weights) {
  const auto multiply = [=](double constant, const auto& shape) BOGEO_INLINE {
    const auto factor = splat<T>(constant * epilogue.variance);
    for (Index j = 0; j < count; j += lanes<T>) {
      const auto slope = factor * shape(load(squared + j));
      store_first(load_first(weights + j, count - j) * slope, weights + j, count - j);
    }
  };
  const auto zero = splat<T>(0);
  const auto one = splat<T>(1);
  switch (epilogue.function) {
    case RadialFunction::squared:
      return multiply(1, [&](auto) HWY_ATTR { return one; });
    case RadialFunction::euclidean:
      return multiply(
          0.5, [&](auto s) HWY_ATTR { return hn::IfThenElseZero(s > zero, one / hn::Sqrt(s)); });
    case RadialFunction::matern12:
      return multiply(-0.5, [&](auto s) HWY_ATTR {
        const auto r = hn::Sqrt(s);
        return hn::IfThenElseZero(s > zero, decay<T>(r) / r);
      });
    case RadialFunction::matern32:
      return multiply(-1.5, [&](auto s) HWY_ATTR { return decay<T>(hn::Sqrt(splat<T>(3) * s)); });
    case RadialFunction::matern52:
      return multiply(-5.0 / 6, [&](auto s) HWY_ATTR {
        const auto r = hn::Sqrt(splat<T>(5) * s);
        return (one + r) * decay<T>(r);
      });
    case RadialFunction::rbf:
      return multiply(-0.5, [&](auto s) HWY_ATTR { return decay<T>(splat<T>(0.5) * s); });
    case RadialFunction::rational_quadratic:
      return multiply(-2, [&](auto s) HWY_ATTR {
        const auto base = splat<T>(2) + s;
        return one / (base * base);
      });
  }
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
