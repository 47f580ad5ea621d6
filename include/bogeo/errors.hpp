#pragma once

#include <stdexcept>

#include "bogeo/export.hpp"

namespace bogeo {

/// The caller passed something unusable. The message names the argument, its value and the rule.
class BOGEO_EXPORT InvalidArgument : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// The arguments were well formed, but the arithmetic has no answer.
class BOGEO_EXPORT NumericalError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The device that was asked for cannot be had, or it failed.
class BOGEO_EXPORT DeviceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The host or the GPU has too little memory for the request.
class BOGEO_EXPORT OutOfMemory : public DeviceError {
 public:
  using DeviceError::DeviceError;
};

/// Every point of a finite space has been proposed or added.
class BOGEO_EXPORT SpaceExhausted : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace bogeo
