// The CUDA entry points. `TEAM_ENTRY(kernel)`, or one of its kin, defines `run_<kernel>`.
//
// One launch runs items of every size. Its blocks are divided into degree bins, and a degree bin's
// teams have one size, and stride through items of like cost. See
// gpu_overcomm/runtime/degree_bins.py.
#include "core/launch.hpp"
#include "cuda/grid.hpp"

#ifndef DYNAMIC_SHARED
#define DYNAMIC_SHARED(name) extern __shared__ Word name[]
#endif

namespace overcomm {

constexpr int kMostBins = 16;

struct DegreeBin {
  int end_block;  // it begins where the last degree bin ends
  int lanes;      // of each team
  int teams;
  int first_item, count;
  Count scratch_bytes;  // for each team
  Count scratch_start;  // or kNone if there is so little that it lies in the block's shared memory
};

struct DegreeBins {
  DegreeBin bins[kMostBins];
};

template <class Kernel, class Team>
KERNEL_FN void run_items(Team team, int index, const Work& work, const DegreeBin& degree_bin,
                         const typename Kernel::Arguments& arguments) {
  for (Count i = index; i < degree_bin.count; i += degree_bin.teams) {
    const Node item = work.item(degree_bin.first_item + i);
    const bool wanted = work.wants(item);
    team.sync();  // the kernel may now change the item's tag and reuse the last item's scratch
    if (wanted) arguments.template apply<Kernel>(team, item);
  }
}

// `block` counts from the degree bin's first.
template <class Kernel, bool TakesTeam>
KERNEL_FN void run_block(int block, const Work& work, const DegreeBin& degree_bin,
                         const typename Kernel::Arguments& arguments) {
  const int shift = count_bits(degree_bin.lanes - 1), in_block = threadIdx.x >> shift;
  const int index = block * (kBlockLanes >> shift) + in_block;
  if (index >= degree_bin.teams) return;

  DYNAMIC_SHARED(on_chip);
  Byte* scratch = degree_bin.scratch_start == kNone
                      ? reinterpret_cast<Byte*>(on_chip) + in_block * degree_bin.scratch_bytes
                      : &work.scratch[degree_bin.scratch_start + index * degree_bin.scratch_bytes];
  if constexpr (TakesTeam) {
    if (degree_bin.lanes > 1)
      return run_items<Kernel>(WideTeam{{scratch}, degree_bin.lanes}, index, work, degree_bin,
                               arguments);
  }
  run_items<Kernel>(ThreadTeam{scratch}, index, work, degree_bin, arguments);
}

template <class Kernel, bool TakesTeam>
KERNEL_FN void run_bin(int block, const Work& work, const DegreeBins& all,
                       const typename Kernel::Arguments& arguments) {
  int number = 0, first_block = 0;
  while (block >= all.bins[number].end_block) first_block = all.bins[number++].end_block;
  const DegreeBin degree_bin = all.bins[number];
  run_block<Kernel, TakesTeam>(block - first_block, work, degree_bin, arguments);
}

// The blocks are divided equally among the items, and an item's scratch has its team's cells.
template <class Kernel>
KERNEL_FN void run_spread(const Work& work, const typename Kernel::Arguments& arguments) {
  const int n_blocks = gridDim.x / int(work.count), item = blockIdx.x / n_blocks;
  Count* cells = reinterpret_cast<Count*>(work.scratch_of(item));
  arguments.template apply<Kernel>(GridTeam{{nullptr}, int(blockIdx.x) % n_blocks, n_blocks, cells},
                                   item);
}

}  // namespace overcomm

#define ENTRY(name, ...)                                                                        \
  extern "C" __global__ void __launch_bounds__(kBlockLanes, 1) run_##name(                      \
      Work work, const __grid_constant__ DegreeBins bins, name##_kernel::Arguments arguments) { \
    __VA_ARGS__;                                                                                \
  }
#define TEAM_ENTRY(name)    \
  DECLARE_TEAM_KERNEL(name) \
  ENTRY(name, run_bin<name##_kernel, true>(blockIdx.x, work, bins, arguments))
#define THREAD_ENTRY(name)    \
  DECLARE_THREAD_KERNEL(name) \
  ENTRY(name, run_bin<name##_kernel, false>(blockIdx.x, work, bins, arguments))
#define SPREAD_ENTRY(name) \
  DECLARE_TEAM_KERNEL(name) ENTRY(name, run_spread<name##_kernel>(work, arguments))
