// Sums runs of floating-point values from left to right. The array libraries add in other orders
// on each device, and would round differently.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

KERNEL_FN void sum_runs(Node run, const Arc* offsets, const double* values, double* sums) {
  double sum = 0;
  for (Arc i = offsets[run]; i < offsets[run + 1]; ++i) sum += values[i];
  sums[run] = sum;
}

}  // namespace overcomm
