// Rows of sums that Python adds up afterwards, so that nobody queues for a few cells.
//
// Each stretch of 2^shift nodes has a row. A negative `shift` gives each CPU thread its own
// instead, that many rows after the last thread's, and its adds then need no lock.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

struct SumRows {
  int shift;

  KERNEL_FN Count of(Node u) const { return shift < 0 ? -shift * own_thread() : u >> shift; }
  KERNEL_FN void add(Count* cell, Count value) const {
    if (shift < 0)
      *cell += value;
    else
      shared_add(cell, value);
  }
};

}  // namespace overcomm
