// A team of several blocks. A lone block needs nothing special. More must be launched as
// cooperative, which promises that they all run at once, so that they may wait for each other.
#pragma once

#include "core/team.hpp"

#ifdef __CUDACC__

namespace overcomm {

struct GridTeam : ManyLanes<GridTeam> {
  int block, n_blocks;
  Count* cells;  // the arrivals at barriers, which start at zero, and then a value for each block

  KERNEL_FN int lane() const { return block * kBlockLanes + threadIdx.x; }
  KERNEL_FN int size() const { return n_blocks * kBlockLanes; }

  KERNEL_FN void sync() const {
    __syncthreads();
    if (n_blocks == 1) return;
    if (threadIdx.x == 0) {
      __threadfence();  // so that the others see what this block wrote
      const Count all_here = (shared_add(cells, Count(1)) / n_blocks + 1) * n_blocks;
      while (shared_load(cells) < all_here) continue;
      __threadfence();  // and this block what they did
    }
    __syncthreads();
  }

  KERNEL_FN WarpTeam group() const { return {{scratch}}; }
  KERNEL_FN int group_index() const { return unsigned(lane()) / kWarpSize; }
  KERNEL_FN int groups() const { return unsigned(size()) / kWarpSize; }

  // For values of 0 or more. A `sync` must come between two of these collectives, since a slow
  // block may still be reading the last one's values.
  template <class Combine>
  KERNEL_FN Count reduce(Count value, Combine combine) const {
    publish(own_block().reduce(value, combine));
    return of_blocks(n_blocks, combine);
  }

  KERNEL_FN Scan<Count> scan(Count value) const {
    const Scan<Count> in_block = own_block().scan(value);
    publish(in_block.total);
    return {in_block.before + of_blocks(block, Sum{}), of_blocks(n_blocks, Sum{})};
  }

  KERNEL_FN WideTeam own_block() const { return {{scratch}, kBlockLanes}; }

 private:
  KERNEL_FN void publish(Count value) const {
    if (threadIdx.x == 0) cells[1 + block] = value;
    sync();
  }

  template <class Combine>
  KERNEL_FN Count of_blocks(int count, Combine combine) const {
    Count value = 0;
    KEEP_LOOP
    for (int i = group().lane(); i < count; i += kWarpSize) value = combine(value, cells[1 + i]);
    return group().reduce(value, combine);
  }
};

}  // namespace overcomm

#endif
