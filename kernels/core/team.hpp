// A team is the lanes that work on one item: a thread, a warp or a block.
//
// Every lane must reach each collective (`sync`, `sum`, `min`, `max`, `scan`). Only `sync` orders
// memory. `add`, `gather`, `load`, `set_bits` and `swap_if` use cells that belong to this team
// alone, so a team of one lane needs no atomics for them. A block splits into groups (its warps)
// for nested loops.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

template <class T>
struct Scan {
  T before;  // the sum over the lower lanes
  T total;
};

struct ThreadTeam {
  Byte* scratch;

  KERNEL_FN int lane() const { return 0; }
  KERNEL_FN int size() const { return 1; }
  KERNEL_FN void sync() const {}

  KERNEL_FN ThreadTeam group() const { return *this; }
  KERNEL_FN int group_index() const { return 0; }
  KERNEL_FN int groups() const { return 1; }

  template <class T>
  KERNEL_FN T sum(T value) const {
    return value;
  }
  template <class T>
  KERNEL_FN T min(T value) const {
    return value;
  }
  template <class T>
  KERNEL_FN T max(T value) const {
    return value;
  }
  template <class T>
  KERNEL_FN Scan<T> scan(T value) const {
    return {0, value};
  }

  template <class T>
  KERNEL_FN T add(T* cell, T value) const {
    *cell += value;
    return *cell - value;
  }
  KERNEL_FN void gather(Count* cell, Count value) const { *cell += value; }
  KERNEL_FN Word load(const Word* cell) const { return *cell; }
  KERNEL_FN void set_bits(Word* cell, Word bits) const { *cell |= bits; }
  KERNEL_FN int swap_if(int* cell, int expected, int value) const {
    const int found = *cell;
    if (found == expected) *cell = value;
    return found;
  }
};

#ifdef __CUDACC__

constexpr int kWarpSize = 32, kBlockLanes = 256;
constexpr unsigned kWholeWarp = 0xffffffffu;

struct Sum {
  template <class T>
  KERNEL_FN T operator()(T a, T b) const {
    return a + b;
  }
};
struct Least {
  template <class T>
  KERNEL_FN T operator()(T a, T b) const {
    return lesser(a, b);
  }
};
struct Most {
  template <class T>
  KERNEL_FN T operator()(T a, T b) const {
    return greater(a, b);
  }
};

// What warps and blocks have in common, given `Team::reduce`.
template <class Team>
struct ManyLanes {
  Byte* scratch;

  template <class T>
  KERNEL_FN T sum(T value) const {
    return static_cast<const Team*>(this)->reduce(value, Sum{});
  }
  template <class T>
  KERNEL_FN T min(T value) const {
    return static_cast<const Team*>(this)->reduce(value, Least{});
  }
  template <class T>
  KERNEL_FN T max(T value) const {
    return static_cast<const Team*>(this)->reduce(value, Most{});
  }

  template <class T>
  KERNEL_FN T add(T* cell, T value) const {
    return shared_add(cell, value);
  }
  // As `add`, in halves: in shared memory, many GPUs add 64 bits only by trying again and again.
  KERNEL_FN void gather(Count* cell, Count value) const {
    unsigned *halves = reinterpret_cast<unsigned*>(cell), low = unsigned(value);
    const unsigned high = unsigned(Word(value) >> 32) + (atomicAdd(halves, low) + low < low);
    if (high) atomicAdd(halves + 1, high);
  }
  KERNEL_FN Word load(const Word* cell) const { return shared_load(cell); }
  KERNEL_FN void set_bits(Word* cell, Word bits) const {
    if (bits) atomicOr(cell, bits);
  }
  KERNEL_FN int swap_if(int* cell, int expected, int value) const {
    return shared_swap_if(cell, expected, value);
  }
};

struct WarpTeam : ManyLanes<WarpTeam> {
  KERNEL_FN int lane() const { return threadIdx.x % kWarpSize; }
  KERNEL_FN int size() const { return kWarpSize; }
  KERNEL_FN void sync() const { __syncwarp(); }

  KERNEL_FN WarpTeam group() const { return *this; }
  KERNEL_FN int group_index() const { return 0; }
  KERNEL_FN int groups() const { return 1; }

  template <class T, class Combine>
  KERNEL_FN T reduce(T value, Combine combine) const {
    for (int distance = kWarpSize / 2; distance > 0; distance /= 2)
      value = combine(value, __shfl_xor_sync(kWholeWarp, value, distance));
    return value;
  }
#if __CUDA_ARCH__ >= 800  // these have an instruction of their own
  KERNEL_FN int reduce(int value, Sum) const { return __reduce_add_sync(kWholeWarp, value); }
  KERNEL_FN int reduce(int value, Least) const { return __reduce_min_sync(kWholeWarp, value); }
  KERNEL_FN int reduce(int value, Most) const { return __reduce_max_sync(kWholeWarp, value); }

  // Wider values go through it in parts. Those of a sum leave room for the carries.
  KERNEL_FN Count reduce(Count value, Sum sum) const {
    constexpr int kPart = (1 << 22) - 1;
    const Word low = reduce(int(value) & kPart, sum),
               middle = reduce(int(value >> 22) & kPart, sum);
    return Count(low + (middle << 22) + (Word(reduce(int(value >> 44), sum)) << 44));
  }
  KERNEL_FN Word reduce(Word value, Most) const {
    const unsigned high = __reduce_max_sync(kWholeWarp, unsigned(value >> 32));
    return Word(high) << 32 |
           __reduce_max_sync(kWholeWarp, high == value >> 32 ? unsigned(value) : 0u);
  }
  KERNEL_FN Count reduce(Count value, Most most) const {
    constexpr Word kSign = Word(1) << 63;
    return Count(reduce(Word(value) ^ kSign, most) ^ kSign);
  }
#endif

  template <class T>
  KERNEL_FN Scan<T> scan(T value) const {
    T through = value;
    for (int distance = 1; distance < kWarpSize; distance *= 2) {
      const T lower = __shfl_up_sync(kWholeWarp, through, distance);
      if (lane() >= distance) through += lower;
    }
    return {through - value, __shfl_sync(kWholeWarp, through, kWarpSize - 1)};
  }
};

// A warp or a whole block. It is one type, so that a kernel is compiled once for both.
struct WideTeam : ManyLanes<WideTeam> {
  int lanes;

  KERNEL_FN int lane() const { return threadIdx.x & (lanes - 1); }
  KERNEL_FN int size() const { return lanes; }
  KERNEL_FN void sync() const { is_warp() ? __syncwarp() : __syncthreads(); }

  KERNEL_FN WarpTeam group() const { return {{scratch}}; }
  KERNEL_FN int group_index() const { return unsigned(lane()) / kWarpSize; }
  KERNEL_FN int groups() const { return unsigned(lanes) / kWarpSize; }

  template <class T, class Combine>
  KERNEL_FN T reduce(T value, Combine combine) const {
    value = group().reduce(value, combine);
    if (is_warp()) return value;
    const T* of_warp = publish(value);
    value = of_warp[0];
    KEEP_LOOP
    for (int warp = 1; warp < groups(); ++warp) value = combine(value, of_warp[warp]);
    return value;
  }

  template <class T>
  KERNEL_FN Scan<T> scan(T value) const {
    const Scan<T> in_warp = group().scan(value);
    if (is_warp()) return in_warp;
    const T* of_warp = publish(in_warp.total);
    Scan<T> result{in_warp.before, 0};
    KEEP_LOOP
    for (int warp = 0; warp < groups(); ++warp) {
      if (warp < group_index()) result.before += of_warp[warp];
      result.total += of_warp[warp];
    }
    return result;
  }

 private:
  KERNEL_FN bool is_warp() const { return lanes == kWarpSize; }

  // Shows every lane of the block one value from each warp.
  template <class T>
  KERNEL_FN const T* publish(T value) const {
    __shared__ T of_warp[kWarpSize];
    __syncthreads();  // a slow warp may still be reading the last values
    if (threadIdx.x % kWarpSize == 0) of_warp[group_index()] = value;
    __syncthreads();
    return of_warp;
  }
};

#endif

// The first of first .. end - 1 that passes `test`, or `end`. Every lane gets the answer.
template <class Team, class Test>
KERNEL_FN Count find_first(Team team, Count first, Count end, Test test) {
  for (; first < end; first += team.size()) {
    const Count mine = first + team.lane();
    const Count found = team.min(mine < end && test(mine) ? mine : end);
    if (found < end) return found;
  }
  return end;
}

// Appends in lane order to a list that has a cell to spare. Every lane makes every call.
template <class Team, class T>
KERNEL_FN void append_if(Team team, bool wanted, T value, T* list, int& size) {
  const Scan<int> place = team.scan(int(wanted));
  // A lone lane writes either way, which is quicker than a branch that it cannot predict.
  if (team.size() == 1 || wanted) list[size + place.before] = value;
  size += place.total;
}

template <class Team, class T>
KERNEL_FN void fill(Team team, T* cells, Count count, T value) {
  for (Count i = team.lane(); i < count; i += team.size()) cells[i] = value;
}

}  // namespace overcomm
