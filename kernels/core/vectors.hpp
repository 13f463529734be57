// A CPU's vectors, which have `kCells` cells. A GPU shares such work among lanes instead.
//
// A loop over the cells has a fixed length and no branch, so the compiler makes it a few
// instructions of the vector path that it is building (cpu/vector_paths.hpp). No result depends on
// `kCells`.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

#ifdef __CUDACC__
#define VECTOR_LOOP
#else
// GCC makes vectors of the next loop only if it has not unrolled it first.
#define VECTOR_LOOP _Pragma("GCC unroll 1")
#endif

template <int kCount, class Visit>
KERNEL_FN void for_each_cell(Visit visit) {
  VECTOR_LOOP
  for (int cell = 0; cell < kCount; ++cell) visit(cell);
}

#ifndef __CUDACC__

#ifdef __AVX2__
constexpr int kCells = 8;
#else
constexpr int kCells = 4;
#endif

// For a vector that must stay in a register from one loop to the next. A comparison gives 0 or ~0.
using Ints = int __attribute__((vector_size(kCells * sizeof(int))));

KERNEL_FN Ints ints_at(const int* cells) {
  Ints vector;
  __builtin_memcpy(&vector, cells, sizeof vector);
  return vector;
}

KERNEL_FN bool has_any(Ints vector) {
  Word words[kCells / 2], any = 0;
  __builtin_memcpy(words, &vector, sizeof vector);
  for (const Word word : words) any |= word;
  return any;
}

#endif

}  // namespace overcomm
