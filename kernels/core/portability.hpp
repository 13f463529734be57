// The types and intrinsics that differ between a host compiler and CUDA.
// No kernel header includes a standard header: NVRTC has none.
#pragma once

#ifdef __CUDACC__
#define KERNEL_FN __device__ __forceinline__
#else
#define KERNEL_FN inline __attribute__((always_inline))
#endif

// Unrolling the next loop would cost a GPU more registers than it saves steps.
#ifdef __CUDACC_RTC__
#define KEEP_LOOP _Pragma("unroll 1")
#else
#define KEEP_LOOP
#endif

namespace overcomm {

using Node = int;         // a node, persona, label or set number
using Arc = long long;    // a position in an adjacency array
using Count = long long;  // a size or a sum that may pass 2^31
using Weight = int;       // fixed point: kUnit is the mean weight of an edge
using Word = unsigned long long;
using Byte = unsigned char;

// Decimal, so that a penalty such as 0.1 is exact and its ties are real ties.
constexpr Count kUnit = 1000;
constexpr Node kNone = -1;

// An array parameter for which Python may pass None.
template <class T>
struct Optional {
  T* data;
  KERNEL_FN explicit operator bool() const { return data != nullptr; }
  KERNEL_FN T& operator[](Count i) const { return data[i]; }
};

// An array parameter that Python passes with its length.
template <class T>
struct Sized {
  T* data;
  Count size;
  KERNEL_FN operator T*() const { return data; }
};

template <class T>
KERNEL_FN T lesser(T a, T b) {
  return b < a ? b : a;
}

template <class T>
KERNEL_FN T greater(T a, T b) {
  return a < b ? b : a;
}

// The `shared_` functions touch memory that other teams use during the same launch.
#ifdef __CUDACC__

KERNEL_FN int count_bits(Word word) { return __popcll(word); }
KERNEL_FN int lowest_bit(Word word) { return __ffsll(word) - 1; }
KERNEL_FN int highest_bit(Word word) { return 63 - __clzll(word); }
constexpr int kPrefetchedRows = 0;          // other warps hide the wait
KERNEL_FN Count own_thread() { return 0; }  // only a CPU's have numbers
KERNEL_FN void prefetch(const void*) {}
KERNEL_FN bool likely(bool condition) { return condition; }
KERNEL_FN void store_if(bool wanted, int* cell, int value) {
  if (wanted) *cell = value;
}
KERNEL_FN int bits_of(float value) { return __float_as_int(value); }
KERNEL_FN float float_of(int bits) { return __int_as_float(bits); }
KERNEL_FN Count bits_of(double value) { return __double_as_longlong(value); }
KERNEL_FN double double_of(Count bits) { return __longlong_as_double(bits); }
KERNEL_FN float square_root(float value) { return __fsqrt_rn(value); }

template <class T>
KERNEL_FN T shared_load(const T* cell) {
  return *static_cast<const volatile T*>(cell);
}
template <class T>
KERNEL_FN void shared_store(T* cell, T value) {
  *static_cast<volatile T*>(cell) = value;
}
KERNEL_FN int shared_add(int* cell, int value) { return atomicAdd(cell, value); }
KERNEL_FN Count shared_add(Count* cell, Count value) {
  return Count(atomicAdd(reinterpret_cast<Word*>(cell), Word(value)));
}
KERNEL_FN int shared_swap_if(int* cell, int expected, int value) {
  return atomicCAS(cell, expected, value);
}
template <class T>
KERNEL_FN void shared_raise(T* cell, T value) {
  if (shared_load(cell) < value) atomicMax(cell, value);
}

#else

// Whether no other thread touches what this one's items do, so that an add needs no lock.
inline thread_local bool is_alone = false;
inline thread_local Count thread_number = 0;  // in its launch
KERNEL_FN Count own_thread() { return thread_number; }

KERNEL_FN int count_bits(Word word) { return __builtin_popcountll(word); }
KERNEL_FN int lowest_bit(Word word) { return __builtin_ctzll(word); }
KERNEL_FN int highest_bit(Word word) { return 63 - __builtin_clzll(word); }
constexpr int kPrefetchedRows = 256;
KERNEL_FN void prefetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");  // or GCC removes a function or a loop that does nothing else
}
KERNEL_FN bool likely(bool condition) { return __builtin_expect(condition, true); }
// Without a branch, which would often be mispredicted.
KERNEL_FN void store_if(bool wanted, int* cell, int value) {
  int unwanted;
  int* const cells[] = {&unwanted, cell};
  *cells[wanted] = value;
}
KERNEL_FN int bits_of(float value) { return __builtin_bit_cast(int, value); }
KERNEL_FN float float_of(int bits) { return __builtin_bit_cast(float, bits); }
KERNEL_FN Count bits_of(double value) { return __builtin_bit_cast(Count, value); }
KERNEL_FN double double_of(Count bits) { return __builtin_bit_cast(double, bits); }
KERNEL_FN float square_root(float value) { return __builtin_sqrtf(value); }

template <class T>
KERNEL_FN T shared_load(const T* cell) {
  return __atomic_load_n(cell, __ATOMIC_RELAXED);
}
template <class T>
KERNEL_FN void shared_store(T* cell, T value) {
  __atomic_store_n(cell, value, __ATOMIC_RELAXED);
}
template <class T>
KERNEL_FN T shared_add(T* cell, T value) {
  if (is_alone) return (*cell += value) - value;
  return __atomic_fetch_add(cell, value, __ATOMIC_RELAXED);
}
template <class T>
KERNEL_FN T shared_swap_if(T* cell, T expected, T value) {
  __atomic_compare_exchange_n(cell, &expected, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  return expected;
}
template <class T>
KERNEL_FN void shared_raise(T* cell, T value) {
  for (T seen = shared_load(cell); seen < value;) {
    const T found = shared_swap_if(cell, seen, value);
    seen = found == seen ? value : found;
  }
}

#endif

}  // namespace overcomm
