// Carves arrays out of a team's scratch.
//
// Kernels allocate nothing. A `measure_` kernel builds the same structures on an arena without
// memory and reports `used`, so a layout is written once and Python cannot get its size wrong.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

struct Arena {
  Byte* memory = nullptr;
  Count used = 0;

  template <class T>
  KERNEL_FN T* take(Count count) {
    T* cells = reinterpret_cast<T*>(reinterpret_cast<Word>(memory) + used);
    used += (count * Count(sizeof(T)) + 7) & ~Count(7);
    return cells;
  }
};

}  // namespace overcomm
