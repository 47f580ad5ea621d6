#pragma once

/// Marks what the libraries offer to programs. Whatever has no mark is hidden.
#define BOGEO_EXPORT __attribute__((visibility("default")))

/// Marks what bogeo's own libraries, front ends and tests share. It may change in any release.
#define BOGEO_INTERNAL BOGEO_EXPORT

/// Hides a class that is nested in an exported one.
#define BOGEO_NO_EXPORT __attribute__((visibility("hidden")))
