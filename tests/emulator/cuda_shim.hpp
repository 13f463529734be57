// Just enough of CUDA for a host compiler to build the kernels' CUDA source unchanged.
#pragma once

#include <cstring>

#include "fibers.hpp"

#define __CUDACC__
#define __device__
#define __global__
#define __grid_constant__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static  // one block runs at a time

#define threadIdx (emulator::Index{emulator::block->lane()})
#define blockIdx (emulator::Index{emulator::block->number})
#define gridDim (emulator::Index{emulator::n_blocks})
#define blockDim (emulator::Index{emulator::block->size})

inline unsigned long long block_memory[4096];  // 32 KiB, the most that the launcher asks for
#define DYNAMIC_SHARED(name) unsigned long long* name = block_memory

inline int __float_as_int(float value) { return __builtin_bit_cast(int, value); }
inline float __fsqrt_rn(float value) { return __builtin_sqrtf(value); }
inline float __int_as_float(int bits) { return __builtin_bit_cast(float, bits); }
inline long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
inline double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }
inline int __popcll(unsigned long long word) { return __builtin_popcountll(word); }
inline int __ffsll(long long word) { return __builtin_ffsll(word); }
inline int __clzll(long long word) { return __builtin_clzll(word); }

inline void __syncthreads() { emulator::block->sync_block(); }
inline void __threadfence() {}
inline void __syncwarp() { emulator::block->sync_warp(); }

template <class T>
T __shfl_sync(unsigned, T value, int lane) {
  static_assert(sizeof(T) == 4 || sizeof(T) == 8);
  unsigned long long bits = 0;
  std::memcpy(&bits, &value, sizeof value);
  bits = emulator::block->exchange(bits, unsigned(lane));
  std::memcpy(&value, &bits, sizeof value);
  return value;
}
template <class T>
T __shfl_xor_sync(unsigned mask, T value, int distance) {
  return __shfl_sync(mask, value, int(threadIdx.x % 32) ^ distance);
}
template <class T>
T __shfl_up_sync(unsigned mask, T value, int distance) {
  const int lane = int(threadIdx.x % 32);
  return __shfl_sync(mask, value, lane >= distance ? lane - distance : lane);
}

// Other lanes may run before an atomic, so that compare-and-swap loops really do lose races.
template <class T, class Change>
T atomically(T* cell, Change change) {
  emulator::block->yield();
  const T old = *cell;
  *cell = change(old);
  return old;
}
template <class T>
T atomicAdd(T* cell, T value) {
  return atomically(cell, [=](T old) { return old + value; });
}
template <class T>
T atomicOr(T* cell, T value) {
  return atomically(cell, [=](T old) { return old | value; });
}
template <class T>
T atomicMax(T* cell, T value) {
  return atomically(cell, [=](T old) { return old < value ? value : old; });
}
template <class T>
T atomicCAS(T* cell, T expected, T value) {
  return atomically(cell, [=](T old) { return old == expected ? value : old; });
}
