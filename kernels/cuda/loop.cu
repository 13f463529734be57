// A whole `Loop` in one launch: rounds of several kernels, and the test for the end.
// All blocks wait for each other between two steps.
#include "cuda/entry.cu"

namespace overcomm {

constexpr int kMostSteps = 32;

// Mirrored in gpu_overcomm/runtime/loops.py.
struct Program {
  Sized<const Byte> flags;
  Count tolerated, most_rounds;
  Count* cells;  // for the GridTeam
  Count n_steps;
  Byte kernels[kMostSteps], tags[kMostSteps];
};

// What a launch of one kernel would be given. `n_blocks` may be more than there are.
template <class Kernel, bool TakesTeam>
struct Stage {
  Count n_blocks;
  Work work;
  DegreeBins bins;
  typename Kernel::Arguments arguments;

  KERNEL_FN void run(Byte tag) const {
    Work tagged = work;
    tagged.tag = tag;
    for (int block = blockIdx.x; block < n_blocks; block += gridDim.x) {
      run_bin<Kernel, TakesTeam>(block, tagged, bins, arguments);
      __syncthreads();  // the next degree bin may divide the shared memory otherwise
    }
  }
};

template <class First, class... Rest>
struct Stages {
  First first;
  Stages<Rest...> rest;

  KERNEL_FN void run(int number, Byte tag) const {
    number == 0 ? first.run(tag) : rest.run(number - 1, tag);
  }
};

template <class Last>
struct Stages<Last> {
  Last last;

  KERNEL_FN void run(int, Byte tag) const { last.run(tag); }
};

template <class AllStages>
KERNEL_FN void run_rounds(const Program& program, const AllStages& stages) {
  const GridTeam grid{{nullptr}, int(blockIdx.x), int(gridDim.x), program.cells};
  for (Count round = 0; round < program.most_rounds; ++round) {
    Count n_set = 0;
    for (Count i = grid.lane(); i < program.flags.size; i += grid.size())
      n_set += program.flags[i] != 0;
    if (grid.sum(n_set) <= program.tolerated) return;
    for (int step = 0; step < program.n_steps; ++step) {
      stages.run(program.kernels[step], program.tags[step]);
      grid.sync();
    }
  }
}

}  // namespace overcomm

#define LOOP_ENTRY(...)                                              \
  extern "C" __global__ void __launch_bounds__(kBlockLanes, 1)       \
      run_loop(const __grid_constant__ Program program,              \
               const __grid_constant__ Stages<__VA_ARGS__> stages) { \
    run_rounds(program, stages);                                     \
  }
