// The vector versions of `form_value` and `form_slope`.

#include "kernels/common/endings.hpp"

#if defined(BOGEO_FORMS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_FORMS_INL
#undef BOGEO_FORMS_INL
#else
#define BOGEO_FORMS_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// to[j] = variance * form_value(squared[j]).
template <class T>
HWY_NOINLINE void write_values(Ending ending, const T* squared, Index count, T* to) {
  const auto variance = splat<T>(ending.variance);
  const auto write = [=](const auto& value) BOGEO_INLINE {
    for (Index j = 0; j < count; j += lanes<T>)
      store_first(value(load(squared + j)), to + j, count - j);
  };
  switch (ending.form) {
    case Form::squared:
      return write([](auto s) HWY_ATTR { return s; });
    case Form::euclidean:
      return write([](auto s) HWY_ATTR { return hn::Sqrt(s); });
    case Form::matern12:
      return write([=](auto s) HWY_ATTR { return variance * decay<T>(hn::Sqrt(s)); });
    case Form::matern32:
      return write([=](auto s) HWY_ATTR {
        const auto r = hn::Sqrt(splat<T>(3) * s);
        return hn::MulAdd(variance, r, variance) * decay<T>(r);
      });
    case Form::matern52:
      return write([=](auto s) HWY_ATTR {
        const auto r = hn::Sqrt(splat<T>(5) * s);
        return variance * (hn::MulAdd(splat<T>(5.0 / 3), s, r + splat<T>(1)) * decay<T>(r));
      });
    case Form::rbf:
      return write([=](auto s) HWY_ATTR { return variance * decay<T>(splat<T>(0.5) * s); });
    case Form::rational_quadratic:
      return write([=](auto s)
                       HWY_ATTR { return variance / hn::MulAdd(splat<T>(0.5), s, splat<T>(1)); });
  }
}

/// weights[j] *= variance * form_slope(squared[j]).
template <class T>
HWY_NOINLINE void multiply_by_slopes(Ending ending, const T* squared, Index count, T* weights) {
  const auto multiply = [=](double constant, const auto& shape) BOGEO_INLINE {
    const auto factor = splat<T>(constant * ending.variance);
    for (Index j = 0; j < count; j += lanes<T>) {
      const auto slope = factor * shape(load(squared + j));
      store_first(load_first(weights + j, count - j) * slope, weights + j, count - j);
    }
  };
  const auto zero = splat<T>(0);
  const auto one = splat<T>(1);
  switch (ending.form) {
    case Form::squared:
      return multiply(1, [&](auto) HWY_ATTR { return one; });
    case Form::euclidean:
      return multiply(
          0.5, [&](auto s) HWY_ATTR { return hn::IfThenElseZero(s > zero, one / hn::Sqrt(s)); });
    case Form::matern12:
      return multiply(-0.5, [&](auto s) HWY_ATTR {
        const auto r = hn::Sqrt(s);
        return hn::IfThenElseZero(s > zero, decay<T>(r) / r);
      });
    case Form::matern32:
      return multiply(-1.5, [&](auto s) HWY_ATTR { return decay<T>(hn::Sqrt(splat<T>(3) * s)); });
    case Form::matern52:
      return multiply(-5.0 / 6, [&](auto s) HWY_ATTR {
        const auto r = hn::Sqrt(splat<T>(5) * s);
        return (one + r) * decay<T>(r);
      });
    case Form::rbf:
      return multiply(-0.5, [&](auto s) HWY_ATTR { return decay<T>(splat<T>(0.5) * s); });
    case Form::rational_quadratic:
      return multiply(-2, [&](auto s) HWY_ATTR {
        const auto base = splat<T>(2) + s;
        return one / (base * base);
      });
  }
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
